package render

import (
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode"

	"github.com/halley-project/halley/ingest"
	"github.com/halley-project/halley/internal/query"
	"github.com/halley-project/halley/snapshot"
	"github.com/halley-project/halley/track"
)

// A sheet is CSV under a header, whose cells are all inert.
type sheet struct{ out *csv.Writer }

func newSheet(out io.Writer, header string) sheet {
	s := sheet{csv.NewWriter(out)}
	s.row(strings.Fields(header)...)
	return s
}

func (s sheet) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = inert(cell)
	}
	_ = s.out.Write(cells) // flush has the error
}

func (s sheet) flush() error {
	s.out.Flush()
	return s.out.Error()
}

// inert escapes a cell as for a terminal, and puts an apostrophe before one that
// a spreadsheet would run as a formula. A sign followed by only digits and their
// punctuation is a phone number, which can call nothing, and stays as it is.
func inert(cell string) string {
	cell = Escape(cell)
	text := strings.TrimLeftFunc(cell, unicode.IsSpace)
	if strings.IndexAny(text, "=@+-＝＠＋－") == 0 && strings.Trim(text, "0123456789 .+-()") != "" {
		return "'" + cell
	}
	return cell
}

// roles yields the sources of a comet and then its destinations.
func roles(c *track.Comet) iter.Seq2[string, string] {
	return func(yield func(node, role string) bool) {
		for i, nodes := range [][]string{c.Sources, c.Destinations} {
			for _, node := range nodes {
				if !yield(node, [...]string{"source", "destination"}[i]) {
					return
				}
			}
		}
	}
}

// WindowCSV writes a row for each node of each community.
func WindowCSV(out io.Writer, w *track.Window) error {
	s, at := newSheet(out, "time community kind node role weight"), stamp(w.End)
	for _, g := range w.Groups {
		for _, m := range g.Members {
			s.row(at, g.ID, string(track.KindGroup), m.Node, standing(m.Primary), number(m.Weight))
		}
	}
	for _, c := range w.Comets {
		for node, role := range roles(&c) {
			s.row(at, c.ID, string(track.KindComet), node, role, "")
		}
	}
	return s.flush()
}

// CommunityCSV writes a row for each node, as WindowCSV does.
func CommunityCSV(out io.Writer, c *snapshot.Community) error {
	w := track.Window{End: c.At}
	if c.Group != nil {
		w.Groups = append(w.Groups, *c.Group)
	} else if c.Comet != nil {
		w.Comets = append(w.Comets, *c.Comet)
	}
	return WindowCSV(out, &w)
}

// HistoryCSV writes a row for each interval and each event of a node. An event
// has its time as from and to; other is the group that the node left, or the
// other hub.
func HistoryCSV(out io.Writer, h *snapshot.History) error {
	s := newSheet(out, "node type community from to ongoing role weight other")
	for _, m := range h.Memberships {
		s.row(h.Node, "group", m.Group, stamp(m.From), stamp(m.To), strconv.FormatBool(m.Ongoing), standing(m.Primary), number(m.Weight), "")
	}
	for _, c := range h.Comets {
		s.row(h.Node, "comet", c.Comet, stamp(c.From), stamp(c.To), strconv.FormatBool(c.Ongoing), c.Role, "", "")
	}
	for _, c := range moves(h) {
		role, other := "", words(c.From)
		switch h.Node {
		case c.OldHub:
			role, other = "old_hub", c.NewHub
		case c.NewHub:
			role, other = "new_hub", c.OldHub
		}
		s.row(h.Node, string(c.Type), words(c.To), stamp(c.Time), stamp(c.Time), "", role, "", other)
	}
	return s.flush()
}

// CommunitiesCSV writes a row for each community.
func CommunitiesCSV(out io.Writer, list []snapshot.Summary) error {
	s := newSheet(out, "id kind from to ongoing size peak_size shape rhythm hub labels")
	for _, c := range list {
		s.row(c.ID, string(c.Kind), stamp(c.From), stamp(c.To), strconv.FormatBool(c.Ongoing), strconv.Itoa(c.Size),
			strconv.Itoa(c.PeakSize), string(c.Shape), string(c.Rhythm), c.Hub, words(c.Labels))
	}
	return s.flush()
}

// EventsCSV writes a row for each event.
func EventsCSV(out io.Writer, list []track.Event) error {
	s := newSheet(out, "id time type kind from to shape labels since seen expected summary size nodes")
	for _, e := range list {
		s.row(e.ID, stamp(e.Time), string(e.Type), string(e.Kind), words(e.From), words(e.To), string(e.Shape), words(e.Labels),
			stamp(e.Evidence.Since), strconv.Itoa(e.Evidence.Seen), number(e.Evidence.Expected), e.Evidence.Summary,
			strconv.Itoa(len(e.Nodes)), words(e.Nodes))
	}
	return s.flush()
}

// words puts a list in one cell, with spaces between its items, and quotes
// around one that has a space or a quote.
func words(list []string) string {
	items := make([]string, len(list))
	for i, item := range list {
		if items[i] = item; strings.ContainsAny(item, ` "`) {
			items[i] = strconv.QuoteToGraphic(item)
		}
	}
	return strings.Join(items, " ")
}

// NodesCSV writes a row for each node.
func NodesCSV(out io.Writer, list []string) error {
	s := newSheet(out, "node")
	for _, node := range list {
		s.row(node)
	}
	return s.flush()
}

// CoresCSV writes a row for each node of each core.
func CoresCSV(out io.Writer, c *query.Cores) error {
	s := newSheet(out, "core support groups node weight")
	for i, core := range c.Cores {
		for _, m := range core.Members {
			s.row(strconv.Itoa(i+1), number(core.Support), words(core.Groups), m.Node, number(m.Weight))
		}
	}
	return s.flush()
}

// RejectsCSV writes a row for each reject.
func RejectsCSV(out io.Writer, list []ingest.Reject) error {
	s := newSheet(out, "source offset reason detail text")
	for _, r := range list {
		s.row(r.Source, strconv.FormatInt(r.Offset, 10), string(r.Reason), r.Detail, r.Text)
	}
	return s.flush()
}
