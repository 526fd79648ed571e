package ingest

import (
	"unicode"
	"unicode/utf8"
)

// A role is what a field means to a record.
type role uint8

const (
	roleSrc role = iota
	roleDst
	roleTime
	roleLabel
	roleWeight

	// Users cannot name the rest.
	roleDate      // goes before a time that is only a time of day
	roleOtherTime // stands in for a time that is empty or zero
	roleKind      // tells a preset's records from its other rows
	roleProtocol  // with the ports, labels a flow that has no label
	roleSrcPort
	roleDstPort
	roles // their number
)

func (r role) String() string {
	return [...]string{"source", "destination", "time", "label", "weight"}[r]
}

func (r role) flag() string {
	return [...]string{"--src", "--dst", "--time", "--label", "--weight"}[r]
}

// The usual names of fields, folded, the most telling first. A log that has both
// "source" and "src_ip" means its own origin by the first.
var (
	usualEnds = [][2]string{
		{"src", "dst"}, {"src", "dest"},
		{"srcip", "dstip"}, {"srcip", "destip"}, {"sourceip", "destinationip"}, {"ipsrc", "ipdst"},
		{"srcaddr", "dstaddr"}, {"sourceaddress", "destinationaddress"}, {"ipv4srcaddr", "ipv4dstaddr"},
		{"caller", "callee"}, {"caller", "called"}, {"calling", "called"}, {"callerid", "calleeid"},
		{"callingnumber", "callednumber"}, {"callernumber", "calleenumber"},
		{"callingparty", "calledparty"}, {"callingpartynumber", "finalcalledpartynumber"},
		{"anumber", "bnumber"}, {"aparty", "bparty"},
		{"sender", "recipient"}, {"sender", "receiver"}, {"senderid", "recipientid"}, {"senderid", "receiverid"},
		{"from", "to"}, {"fromnumber", "tonumber"}, {"fromid", "toid"}, {"fromnode", "tonode"}, {"fromnodeid", "tonodeid"},
		{"source", "target"}, {"source", "destination"}, {"origin", "destination"}, {"src", "tgt"},
		{"sourceid", "targetid"}, {"srcid", "dstid"},
	}
	usualTimes = []string{
		"time", "timestamp", "ts", "datetime", "eventtime", "starttime", "start", "startedat", "calltime",
		"calldate", "startdate", "datetimeorigination", "unixtime", "unixts", "epoch", "createdat", "sentat", "date",
	}
	usualDates  = []string{"date", "calldate", "startdate", "day"}
	usualLabels = []string{"label", "calltype", "service", "type", "airline"}

	// These could as well be ids, so they count only in a row that is known to
	// be a header.
	weakEnds  = [][2]string{{"u", "v"}, {"i", "j"}, {"a", "b"}, {"node1", "node2"}, {"id1", "id2"}, {"user1", "user2"}, {"nodea", "nodeb"}, {"usera", "userb"}}
	weakTimes = []string{"t"}
)

// fold keeps a name's letters and digits, in lower case, so that "Src IP",
// "src_ip" and the JSON path "src.ip" are one name.
func fold(name string) string { return string(appendFolded(nil, []byte(name))) }

func appendFolded(dst, name []byte) []byte {
	for len(name) > 0 {
		r, size := utf8.DecodeRune(name)
		if name = name[size:]; unicode.IsLetter(r) || unicode.IsDigit(r) {
			dst = utf8.AppendRune(dst, unicode.ToLower(r))
		}
	}
	return dst
}
