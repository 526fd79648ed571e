package ingest

import (
	"bytes"
	"slices"
	"strings"

	"github.com/halley-project/halley/ingest/internal/stamp"
)

// A preset knows one kind of log, as a table and as JSON alike.
type preset struct {
	name string

	// marks give the preset away: a header or an object has all the folded
	// names of one of these lists.
	marks [][]string
	// names are each role's folded names. They go before the usual ones.
	names [roles][]string

	// columns name those of a table without a header, and fits knows its rows.
	columns []string
	fits    func(row [][]byte) bool

	unset     []string                // what the log writes for no value
	kind      string                  // the value of roleKind in rows that are records
	addresses bool                    // a row with neither end is no fault
	trailer   func(row [][]byte) bool // knows the rows that follow the records
	dstPrefix string                  // keeps destinations apart from sources with the same number
}

// The presets are never written to.
var (
	noPreset = &preset{}
	presets  = []*preset{zeek, suricata, goflow2, nfdump16, nfdump17, awsVPC, asterisk, freeswitch, konect, {name: "snap"}}

	// Zeek's Kafka writer may wrap a record in an object named for its log.
	zeek = &preset{
		name:  "zeek",
		marks: lists("idorigh idresph", "connidorigh connidresph", "path writets"),
		names: [roles][]string{
			roleSrc: {"idorigh", "connidorigh"}, roleDst: {"idresph", "connidresph"}, roleTime: {"ts", "connts"},
			roleLabel: {"service", "connservice"}, roleProtocol: {"proto", "connproto"}, roleKind: {"path"},
			roleSrcPort: {"idorigp", "connidorigp"}, roleDstPort: {"idrespp", "connidrespp"},
		},
		columns: strings.Fields("ts uid id.orig_h id.orig_p id.resp_h id.resp_p proto service duration orig_bytes resp_bytes conn_state"),
		fits: func(row [][]byte) bool {
			return len(row) >= 20 && stamp.IsNumber(row[3]) && stamp.IsNumber(row[5]) && isOneOf(row[6], "tcp", "udp", "icmp", "unknown_transport")
		},
		unset: []string{"-", "(empty)"},
		kind:  "conn",
	}

	// An EVE event's own timestamp is when the flow was logged, after its end.
	suricata = &preset{
		name:  "suricata",
		marks: lists("eventtype flowid", "eventtype timestamp srcip destip proto", "eventtype statsuptime", "eventtype enginemessage", "eventtype anomalytype", "eventtype alertsignatureid"),
		names: [roles][]string{
			roleSrc: {"srcip"}, roleDst: {"destip"}, roleTime: {"flowstart"}, roleKind: {"eventtype"},
			roleLabel: {"appproto"}, roleProtocol: {"proto"}, roleSrcPort: {"srcport"}, roleDstPort: {"destport"},
		},
		unset: []string{"failed", "unknown"},
		kind:  "flow",
	}

	// Version 1 of goflow2 writes TimeFlowStart and version 2 time_flow_start_ns.
	goflow2 = &preset{
		name:  "goflow2",
		marks: lists("timeflowstartns", "timereceivedns", "timeflowstart", "timereceived sampleraddress"),
		names: [roles][]string{
			roleSrc: {"srcaddr"}, roleDst: {"dstaddr"}, roleProtocol: {"proto"}, roleSrcPort: {"srcport"}, roleDstPort: {"dstport"},
			roleTime:      {"timeflowstartns", "timeflowstartms", "timeflowstart", "timereceivedns", "timereceived"},
			roleOtherTime: {"timereceivedns", "timereceived"},
		},
		addresses: true,
	}

	nfdump16 = &preset{
		name:    "nfdump",
		marks:   lists("ts sa da"),
		names:   [roles][]string{roleSrc: {"sa"}, roleDst: {"da"}, roleTime: {"ts"}, roleProtocol: {"pr"}, roleSrcPort: {"sp"}, roleDstPort: {"dp"}},
		columns: strings.Fields("ts te td sa da sp dp pr"),
		fits: func(row [][]byte) bool {
			return len(row) >= 48 && stamp.IsDate(row[0]) && stamp.IsDate(row[1]) && isAddress(row[3]) && isAddress(row[4])
		},
		trailer: isNfdumpSummary,
	}

	nfdump17 = &preset{
		name:  "nfdump",
		marks: lists("firstseen srcaddr dstaddr"),
		names: [roles][]string{
			roleSrc: {"srcaddr"}, roleDst: {"dstaddr"}, roleTime: {"firstseen"},
			roleProtocol: {"proto"}, roleSrcPort: {"srcport"}, roleDstPort: {"dstport"},
		},
		columns: strings.Fields("firstSeen duration proto srcAddr srcPort dstAddr dstPort packets bytes flows"),
		fits: func(row [][]byte) bool {
			return len(row) == 10 && stamp.IsDate(row[0]) && stamp.IsNumber(row[1]) && isAddress(row[3]) && isAddress(row[5])
		},
		trailer: isNfdumpSummary,
	}

	awsVPC = &preset{
		name:  "aws-vpc",
		marks: lists("srcaddr dstaddr start", "srcaddr dstaddr logstatus", "pktsrcaddr pktdstaddr"),
		names: [roles][]string{
			roleSrc: {"srcaddr", "pktsrcaddr"}, roleDst: {"dstaddr", "pktdstaddr"}, roleTime: {"start", "end"},
			roleProtocol: {"protocol"}, roleSrcPort: {"srcport"}, roleDstPort: {"dstport"},
		},
		columns: strings.Fields("version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status"),
		fits: func(row [][]byte) bool {
			return len(row) >= 14 && bytes.HasPrefix(row[2], []byte("eni-")) && isOneOf(row[13], "OK", "NODATA", "SKIPDATA")
		},
		unset:     []string{"-"},
		addresses: true,
	}

	// Asterisk's Master.csv, or an export of its cdr table.
	asterisk = &preset{
		name:    "asterisk",
		marks:   lists("src dst dcontext", "src dst disposition billsec"),
		names:   [roles][]string{roleSrc: {"src"}, roleDst: {"dst"}, roleTime: {"start", "calldate"}, roleLabel: {"disposition"}},
		columns: strings.Fields("accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end duration billsec disposition amaflags uniqueid userfield"),
		fits: func(row [][]byte) bool {
			return len(row) >= 16 && isOneOf(row[14], "ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION", "CANCEL")
		},
	}

	// FreeSWITCH's mod_cdr_csv with its default template, "example".
	freeswitch = &preset{
		name:    "freeswitch",
		marks:   lists("calleridnumber destinationnumber"),
		names:   [roles][]string{roleSrc: {"calleridnumber"}, roleDst: {"destinationnumber"}, roleTime: {"startstamp", "startepoch"}, roleLabel: {"hangupcause"}},
		columns: strings.Fields("caller_id_name caller_id_number destination_number context start_stamp answer_stamp end_stamp duration billsec hangup_cause uuid bleg_uuid accountcode read_codec write_codec"),
		fits: func(row [][]byte) bool {
			return len(row) >= 13 && stamp.IsDate(row[4]) && stamp.IsDate(row[6]) && stamp.IsNumber(row[8]) && bytes.Count(row[10], []byte("-")) == 4
		},
	}

	// KONECT's lists are known by their first line; see konectPreset.
	konect          = &preset{name: "konect", columns: strings.Fields("src dst weight time")}
	konectBipartite = &preset{name: "konect", columns: konect.columns, dstPrefix: "right:"}
)

// konectPreset returns the preset that a line such as "% sym unweighted"
// declares, or nil.
func konectPreset(line []byte) *preset {
	rest, ok := bytes.CutPrefix(line, []byte("%"))
	if !ok {
		return nil
	}
	switch words := bytes.Fields(rest); {
	case len(words) == 0:
		return nil
	case isOneOf(words[0], "sym", "asym"):
		return konect
	case isOneOf(words[0], "bip"):
		return konectBipartite
	}
	return nil
}

// isNfdumpSummary knows "Summary", its six names and its six totals.
func isNfdumpSummary(row [][]byte) bool {
	for len(row) > 1 && len(row[len(row)-1]) == 0 {
		row = row[:len(row)-1]
	}
	return bytes.HasPrefix(row[0], []byte("Summary")) || bytes.HasPrefix(row[0], []byte("No match")) ||
		len(row) == 6 && (string(row[0]) == "flows" || !slices.ContainsFunc(row, func(f []byte) bool { return !stamp.IsNumber(f) }))
}

func (p *preset) marked(folded []string) bool {
	return slices.ContainsFunc(p.marks, func(marks []string) bool {
		return !slices.ContainsFunc(marks, func(mark string) bool { return !slices.Contains(folded, mark) })
	})
}

func lists(spaced ...string) (lists [][]string) {
	for _, words := range spaced {
		lists = append(lists, strings.Fields(words))
	}
	return lists
}

func isOneOf(text []byte, words ...string) bool { return slices.Contains(words, string(text)) }

// isAddress is true of text with the look of an IPv4 or IPv6 address.
func isAddress(text []byte) bool {
	return (bytes.Count(text, []byte(".")) == 3 || bytes.Count(text, []byte(":")) >= 2) &&
		len(bytes.Trim(text, "0123456789abcdefABCDEF.:")) == 0
}
