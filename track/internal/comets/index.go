package comets

import (
	"cmp"
	"iter"
	"slices"

	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/window"
)

// An index finds comets by node. A star is anchored at its hub, and a core at
// each of its sources. A comet must leave the index while its members change.
type index struct {
	held     []int32 // how many memberships each node has
	anchored []uint8 // bit s: the node is in anchors[s]
	anchors  [2]map[int32][]*comet
}

func newIndex() index { return index{anchors: [2]map[int32][]*comet{{}, {}}} }

func (x *index) grow(nodes int) { x.held, x.anchored = grown(x.held, nodes), grown(x.anchored, nodes) }

func (c *comet) anchorSide() side {
	if c.isStar() {
		return c.hubSide
	}
	return source
}

func (x *index) enter(c *comet) {
	x.hold(c, 1)
	for s, members := range c.sides {
		c.sets[s] = bitSet(members)
	}
	s := c.anchorSide()
	for _, m := range c.sides[s] {
		x.anchors[s][m.node] = append(x.anchors[s][m.node], c)
		slices.SortFunc(x.anchors[s][m.node], func(a, b *comet) int { return cmp.Compare(a.id, b.id) })
		x.anchored[m.node] |= 1 << s
	}
}

func (x *index) leave(c *comet) {
	x.hold(c, -1)
	c.sets = [2][]uint64{}
	s := c.anchorSide()
	for _, m := range c.sides[s] {
		x.anchors[s][m.node] = slices.DeleteFunc(x.anchors[s][m.node], func(other *comet) bool { return other == c })
		if len(x.anchors[s][m.node]) == 0 {
			delete(x.anchors[s], m.node)
			x.anchored[m.node] &^= 1 << s
		}
	}
}

// bitSet returns a bit for each member, or nil if that takes more room than the members do.
func bitSet(members []member) []uint64 {
	words := int(members[len(members)-1].node>>6) + 1
	if words > len(members) {
		return nil
	}
	set := make([]uint64, words)
	for _, m := range members {
		set[m.node>>6] |= 1 << (m.node & 63)
	}
	return set
}

func (x *index) hold(c *comet, change int32) {
	for _, members := range c.sides {
		for _, m := range members {
			x.held[m.node] += change
		}
	}
}

// star returns the youngest living star with the given hub, or nil.
func (x *index) star(s side, hub int32) *comet {
	for _, c := range slices.Backward(x.anchors[s][hub]) {
		if c.isStar() && !c.dormant {
			return c
		}
	}
	return nil
}

// free reports whether a cell is left after deflation by the living comets, or
// belongs to self, which may be nil.
func (x *index) free(cell window.Cell, self *comet) bool {
	if x.anchored[cell.Src]&(1<<source)|x.anchored[cell.Dst]&(1<<destination) == 0 {
		return true
	}
	return self != nil && self.contains(cell) || !x.taken(source, cell) && !x.taken(destination, cell)
}

func (x *index) taken(s side, cell window.Cell) bool {
	node := s.of(cell)
	return x.anchored[node]&(1<<s) != 0 &&
		slices.ContainsFunc(x.anchors[s][node], func(c *comet) bool { return !c.dormant && c.contains(cell) })
}

// line returns all the cells of a layer that have node on side s, ordered by
// their other end.
func line(l *temporal.Layer, s side, node int32) iter.Seq[window.Cell] {
	return func(yield func(window.Cell) bool) {
		if s == source {
			for _, cell := range l.From(node) {
				if !yield(cell) {
					return
				}
			}
			return
		}
		for _, i := range l.To(node) {
			if !yield(l.Cells[i]) {
				return
			}
		}
	}
}

func lineLength(l *temporal.Layer, s side, node int32) int {
	if s == source {
		return len(l.From(node))
	}
	return len(l.To(node))
}

// freeLine returns the cells of a line that are free.
func (x *index) freeLine(l *temporal.Layer, s side, node int32, self *comet) []window.Cell {
	cells := make([]window.Cell, 0, lineLength(l, s, node))
	for cell := range line(l, s, node) {
		if x.free(cell, self) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// ends returns the distinct nodes on side s of the cells.
func ends(s side, lists ...[]window.Cell) []int32 {
	var nodes []int32
	for _, cells := range lists {
		for _, cell := range cells {
			nodes = append(nodes, s.of(cell))
		}
	}
	return distinct(nodes)
}

// marks hold a number for each node, and can be cleared in constant time.
type marks struct {
	round uint32
	nodes []mark
}

type mark struct {
	round uint32
	value int32
}

func (m *marks) grow(nodes int) { m.nodes = grown(m.nodes, nodes) }

func (m *marks) clear() {
	if m.round++; m.round == 0 {
		clear(m.nodes)
	}
}

// at returns the node's number, which starts at zero.
func (m *marks) at(node int32) *int32 {
	mk := &m.nodes[node]
	if mk.round != m.round {
		*mk = mark{round: m.round}
	}
	return &mk.value
}
