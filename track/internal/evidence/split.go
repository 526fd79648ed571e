package evidence

import (
	"math"
	"slices"
)

// A review is a length of suffix in which a group is searched for a split, and
// how often. Both are in contacts per member, so that the work follows the
// traffic and not the window.
type review struct{ degree, every float64 }

// reviews returns the lengths: the least at which a clean split shows, and
// longer ones for the splits of small groups and of those that keep in touch.
func reviews() [3]review { return [...]review{{4, 1}, {16, 16}, {deepest, 2 * deepest}} }

const (
	// guessing divides the evidence needed to split a provisional group, which a
	// merge can undo unnoticed.
	guessing = 4
	// smallSlot is the number of contacts in a slot up to which every length is
	// searched in every step of the baseline.
	smallSlot = 1 << 15
)

// A fissure is a way to split a group that the evidence supports.
type fissure struct {
	sides sides // by the order of the members; side 1 is the smaller
	depth int   // the slots that show it
}

// splitGroups splits the groups that have come apart, and then their parts.
func (m *Model) splitGroups() {
	var due []int32
	for g := range int32(len(m.groups)) {
		if m.groups[g].alive && m.groups[g].size >= 2*smallest {
			due = append(due, g)
		}
	}
	for len(due) > 0 {
		found := make([]fissure, len(due))
		bar := m.groupThreshold()
		m.each(len(due), 16, func(w *worker, i int) { found[i] = m.review(w, due[i], bar) })
		var parts []int32
		for i, f := range found {
			if f.sides != nil {
				parts = append(parts, due[i], m.split(due[i], f))
			}
		}
		due = parts
	}
}

// review searches g at each length that is due. It changes nothing but w and
// what belongs to g.
func (m *Model) review(w *worker, g int32, bar float64) fissure {
	state, p := &m.groups[g], &w.patch
	depth, searched := m.depthSince(state.since), 0
	for _, r := range reviews() {
		// The offset makes groups of one age take turns.
		done := state.seasoning/r.every + math.Mod(float64(g)*math.Phi, 1)
		due := math.Floor(done+state.degree()/r.every) > math.Floor(done)
		if !due && !state.measured && (!m.baseline || m.slots[0].Edges() > smallSlot) {
			continue
		}
		if searched == 0 {
			m.start(p, g, None)
		}
		m.extend(p, depth, r.degree)
		if len(p.layers) == searched {
			continue
		}
		searched = len(p.layers)
		s := w.bisect(p, m.options.Seed+uint64(m.step))
		if !promising(p, s) {
			continue
		}
		m.extend(p, depth, deepest)
		if f := m.weighSplit(p, s, bar); f.sides != nil {
			return f
		}
	}
	return fissure{}
}

// promising reports whether a rough bisection is worth polishing: it must
// nearly pay for naming its sides, which the best one of a whole group does not.
func promising(p *patch, s sides) bool {
	const nearly = 0.9
	if len(p.pairs) == 0 {
		return false
	}
	ones := 0
	for _, side := range s {
		ones += int(side)
	}
	whole := p.divide(s)[len(p.layers)-1]
	return ones > 1 && ones < len(s)-1 && whole.forTwo() > nearly*namingCost(float64(ones), float64(len(s)))
}

// weighSplit finds when the sides parted, and returns them if they have stayed
// apart beyond doubt. A provisional group is also split if it never was one.
func (m *Model) weighSplit(p *patch, s sides, bar float64) fissure {
	var depth int
	for range 2 {
		depth = strongest(p.divide(s), division.forTwo)
		polish(p.graph(depth), s, 0)
	}
	if depth >= m.lasting() {
		if f := p.fissure(s, depth, bar, m.spread.groups.factor()); f.sides != nil {
			return f
		}
	}
	if !m.provisional(p.groups[0]) {
		return fissure{}
	}
	depth = len(p.layers)
	polish(p.graph(depth), s, 0)
	return p.fissure(s, depth, bar/guessing, 1)
}

// fissure returns the split of p into the given sides, if its newest depth slots
// support it. The evidence must stand against two kinds of chance: that the best
// of all divisions looks good, and that groups come apart for a while.
func (p *patch) fissure(s sides, depth int, bar, spread float64) fissure {
	g := p.graph(depth)
	d, a, b := p.divide(s)[depth-1], shapeOf(g, s, 0), shapeOf(g, s, 1)
	burstiness := max(1, ratio(a.burstiness*a.pairs+b.burstiness*b.pairs, a.pairs+b.pairs))
	evidence := min(d.forTwo()/burstiness-namingCost(a.nodes, a.nodes+b.nodes), d.forTwo()/spread)
	whole := func(side shape) bool { return side.nodes >= smallest && side.pairs > side.nodes }
	if evidence < bar || !whole(a) || !whole(b) || d.mixing() >= d.apart() {
		return fissure{}
	}
	// Members without a contact stay with the larger side, which keeps the id.
	larger := uint8(0)
	if b.nodes > a.nodes {
		larger = 1
	}
	s = slices.Clone(s)
	for v := range s {
		if s[v] ^= larger; len(g.Neighbours(int32(v))) == 0 {
			s[v] = 0
		}
	}
	return fissure{s, depth}
}

// split makes a new group of the smaller side of g, and returns it.
func (m *Model) split(g int32, f fissure) int32 {
	p := &m.worker(0).patch
	m.start(p, g, None)
	m.extend(p, f.depth, math.Inf(1))
	d := p.divide(f.sides)[f.depth-1]
	h := m.open()
	for _, v := range p.on(f.sides, 1) {
		m.place(v, h)
	}
	m.reckon(p, f.sides, f.depth)
	m.groups[h].twoSided, m.groups[h].urgent = m.groups[g].twoSided, m.groups[g].urgent
	for side, part := range [...]int32{g, h} {
		m.restart(part, f.depth-1, d.side(side))
		m.groups[part].seasoning = 0
	}
	if !m.groups[g].pending() {
		m.name(h)
		m.journal.split(g, h, Proof{Since: m.slots[f.depth-1].index, Seen: d.cross, Expected: d.crossIfOne()})
	}
	return h
}
