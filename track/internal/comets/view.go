package comets

import (
	"slices"

	"github.com/halley-project/halley/internal/blocks"
)

// A View is a comet as of the newest slot. Its lists are never nil and never
// change, and its names are in byte order.
type View struct {
	ID                            int
	Sources, Destinations, Labels []string
	Slots                         []int64
	Rhythm                        Rhythm
	Density, BitsSaved            float64
}

// A Type names a change.
type Type int

// The types of change, as in package track.
const (
	Emerged Type = iota
	Returned
	Vanished
	Grew
	Shrank
	Replaced
)

// A Change is an event in a comet's life.
type Change struct {
	Type  Type
	Comet View
	Nodes []string
	Evidence
}

// Evidence is the reason for a change.
type Evidence struct {
	Since    int64 // a slot's index
	Seen     int
	Expected float64
	Summary  string
}

func (t *Tracker) view(c *comet) View {
	if c.names == nil {
		labels := make([]string, len(c.labels))
		for i, l := range c.labels {
			labels[i] = l.name
		}
		if len(labels) == 1 && labels[0] == "" { // the records have no label
			labels = labels[:0]
		}
		c.names = &[3][]string{t.names(c.nodes(source)), t.names(c.nodes(destination)), labels}
	}
	v := View{
		ID: c.id, Sources: c.names[0], Destinations: c.names[1], Labels: c.names[2],
		Slots: make([]int64, len(c.slots)), Rhythm: c.rhythm(t.window.Length()), Density: c.density, BitsSaved: c.saved,
	}
	for i, s := range c.slots {
		v.Slots[i] = s.index
	}
	return v
}

func (t *Tracker) names(nodes []int32) []string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = t.window.Nodes.Name(node)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// tell reports a change. Without nodes, it names all the members.
func (t *Tracker) tell(what Type, c *comet, nodes []string, why Evidence) {
	v := t.view(c)
	if nodes == nil {
		nodes = union(v.Sources, v.Destinations)
	}
	t.changes = append(t.changes, Change{Type: what, Comet: v, Nodes: nodes, Evidence: why})
}

// union merges two lists that are in order.
func union(a, b []string) []string {
	all := make([]string, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if b[0] < a[0] {
			a, b = b, a
		}
		all, a = append(all, a[0]), a[1:]
	}
	return slices.Compact(append(append(all, a...), b...))
}

// code returns the description length of the window's tensor.
func (t *Tracker) code() blocks.Code {
	nodes := t.window.Nodes.Len()
	return blocks.NewCode(nodes, nodes, t.window.Labels.Len(), t.window.Length())
}

// measure restates a comet's density and the bits that it saves.
func (t *Tracker) measure(c *comet) {
	tally := blocks.Tally{Size: [blocks.Modes]int{len(c.sides[source]), len(c.sides[destination]), len(c.labels), len(c.slots)}}
	if !c.isStar() {
		tally.Shared = c.shares(source, c.nodes(destination))
	}
	code, slotBySlot := t.code(), 0.0
	for _, s := range c.slots {
		tally.Ones += s.cells
		slotBySlot += code.Saved(blocks.Tally{Size: [blocks.Modes]int{1, s.cells, 1, 1}, Ones: s.cells, New: s.cells})
	}
	tally.Ones = min(tally.Ones, int(tally.Volume())) // some cells may be those of former members
	tally.New = tally.Ones
	c.density, c.saved = float64(tally.Ones)/max(tally.Volume(), 1), max(code.Saved(tally), 0)
	if c.isStar() { // a server with many rare clients is cheaper to describe as one star a slot
		c.saved = max(c.saved, slotBySlot)
	}
}
