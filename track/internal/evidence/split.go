package evidence

import (
	"cmp"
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
	for _, l := range m.journal.lives {
		if l.kind == Split {
			m.nameParts(l.from[0], l.to)
		}
	}
}

// nameParts leaves the id of g to the largest of its parts that does not have
// an old one to go back to, and names the others.
func (m *Model) nameParts(g int32, parts []int32) {
	claim := func(part int32) int {
		return m.groups[part].size + len(m.home)*one(m.archive.recall(m.members(part)) == nil)
	}
	heir := slices.MaxFunc(parts, func(a, b int32) int { return cmp.Compare(claim(a), claim(b)) })
	habit := m.groups[g].habit
	for _, part := range parts {
		if part != heir {
			m.name(part)
		}
	}
	if heir != g {
		m.groups[heir].announced, m.groups[heir].habit = m.step, habit
		m.journal.renumber(g, heir)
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
		p.polish(s, depth)
	}
	if d, evidence := p.weigh(s, depth); depth >= m.lasting() && evidence/m.spread.groups.factor() >= bar && d.mixing() < d.apart() {
		return p.fissure(s, depth)
	}
	if !m.provisional(p.groups[0]) {
		return fissure{}
	}
	depth = len(p.layers)
	p.polish(s, depth)
	d, evidence := p.weigh(s, depth)
	atMost := ratio(d.cross+2*math.Sqrt(d.cross), d.crossIfOne()) // two deviations above its mixing
	if evidence >= bar/guessing && (d.mixing() < d.apart() || atMost < d.breakEven()) {
		return p.fissure(s, depth)
	}
	return fissure{}
}

// polish improves the sides on the newest depth slots. Its resolution is that of
// the likelihood, as plain modularity would fill a small side up.
func (p *patch) polish(s sides, depth int) {
	d := p.divide(s)[depth-1]
	inside := 1 / (1 - (1-d.background())*ratio(d.crossIfOne(), d.union().inside)) // the sides' density
	polish(p.graph(depth), s, inside*d.breakEven(), 0)
}

// weigh returns the division of p's newest depth slots into the given sides,
// and the evidence for it beyond what the best of all divisions has by chance.
// There is none unless each side could be a group.
func (p *patch) weigh(s sides, depth int) (d division, evidence float64) {
	g := p.graph(depth)
	d, a, b := p.divide(s)[depth-1], shapeOf(g, s, 0), shapeOf(g, s, 1)
	if min(a.nodes, b.nodes) < smallest || a.pairs <= a.nodes || b.pairs <= b.nodes {
		return d, 0
	}
	// A side that mostly talks to others has joined them.
	if x, y := d.side(0).cohesion(), d.side(1).cohesion(); 2*min(x, y) < max(x, y) {
		return d, 0
	}
	burstiness := max(1, (a.burstiness*a.pairs+b.burstiness*b.pairs)/(a.pairs+b.pairs))
	return d, d.forTwo()/burstiness - namingCost(a.nodes, a.nodes+b.nodes)
}

// fissure puts the larger side, which keeps the id, first. Members without a
// contact in the newest depth slots go with it.
func (p *patch) fissure(s sides, depth int) fissure {
	heard := make([]bool, len(s))
	for _, e := range p.newest(depth) {
		heard[e.a], heard[e.b] = true, true
	}
	var sizes [2]int
	for v, side := range s {
		sizes[side] += one(heard[v])
	}
	larger := uint8(one(sizes[1] > sizes[0]))
	for v := range s {
		s[v] = (s[v] ^ larger) * uint8(one(heard[v]))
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
		m.groups[h].id = m.groups[g].id // until all parts are known
		m.journal.split(g, h, Proof{Since: m.slots[f.depth-1].index, Seen: d.cross, Expected: d.crossIfOne()})
	}
	return h
}
