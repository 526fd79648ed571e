package evidence

import (
	"math"
	"slices"

	"github.com/halley-project/halley/graph"
)

// A patch is the contacts of one or two groups' members, from the newest slot
// back to some age. It numbers the members from zero.
type patch struct {
	nodes  []int32 // by number
	since  []int32
	groups [2]int32
	pairs  []pair  // the contacts among them, newest slot first
	exits  []int32 // the member of each contact with somebody else, likewise
	layers []layer // by age

	rows [][]int32 // scratch space
	ends []pair
}

type pair struct{ a, b int32 }

// A layer says where a slot's pairs and exits end.
type layer struct {
	pairs, exits int
	network      float64 // the slot's contacts
}

// Sides put each member of a patch on side 0 or side 1.
type sides []uint8

// start makes p an empty patch of g and h, which may be None. The patches that
// are in use at one time must have no group in common.
func (m *Model) start(p *patch, g, h int32) {
	p.since, p.pairs, p.exits, p.layers = p.since[:0], p.pairs[:0], p.exits[:0], p.layers[:0]
	p.nodes, p.groups = append(p.nodes[:0], m.members(g)...), [2]int32{g, g}
	if h != None {
		p.nodes, p.groups[1] = append(p.nodes, m.members(h)...), h
	}
	for i, v := range p.nodes {
		m.rank[v] = int32(i)
		p.since = append(p.since, m.since[v])
	}
}

// extend adds older slots to p until it has depth of them, or until its members
// have the given number of contacts among themselves on average.
func (m *Model) extend(p *patch, depth int, degree float64) {
	for len(p.layers) < depth && float64(2*len(p.pairs)) < degree*float64(len(p.nodes)) {
		s, step := m.slots[len(p.layers)], m.stepOf(len(p.layers))
		m.sift(p, p.fetch(s, step), step)
		p.layers = append(p.layers, layer{len(p.pairs), len(p.exits), float64(s.Edges())})
	}
}

// fetch returns the members' contacts in s, as pairs of a member's number and a node.
//
// The rows lie all over memory. Each loop here is free of branches that wait
// for a load, so that the processor has many loads under way at a time.
func (p *patch) fetch(s slot, step int32) []pair {
	rows, total := p.rows[:0], 0
	for a, v := range p.nodes {
		if p.since[a] > step {
			rows = append(rows, nil)
			continue
		}
		row := s.Neighbours(v)
		rows, total = append(rows, row), total+len(row)
	}
	ends := slices.Grow(p.ends[:0], total+1)[:total+1]
	at := 0
	for _, row := range rows {
		if len(row) > 0 {
			ends[at].b = row[0]
		}
		at += len(row)
	}
	at = 0
	for a, row := range rows {
		for i, u := range row {
			ends[at+i] = pair{int32(a), u}
		}
		at += len(row)
	}
	clear(rows)
	p.rows, p.ends = rows, ends
	return ends[:total]
}

// sift sorts fetched contacts into pairs and exits. It writes each to both
// lists and then keeps or drops it, as no branch could foresee which.
func (m *Model) sift(p *patch, ends []pair, step int32) {
	first, n, x := len(p.pairs), len(p.pairs), len(p.exits)
	pairs := slices.Grow(p.pairs, len(ends))[:n+len(ends)]
	exits := slices.Grow(p.exits, len(ends))[:x+len(ends)]
	for _, e := range ends {
		g := m.home[e.b]
		among := one(g == p.groups[0]) | one(g == p.groups[1])
		pairs[n], exits[x] = e, e.a
		n += among & one(e.b > p.nodes[e.a])
		x += 1 - among
	}
	p.pairs, p.exits = pairs[:first], exits[:x]
	for _, e := range pairs[first:n] {
		if b := m.rank[e.b]; p.since[b] <= step {
			p.pairs = append(p.pairs, pair{e.a, b})
		}
	}
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// newest returns the pairs of the newest depth slots.
func (p *patch) newest(depth int) []pair { return p.pairs[:p.layers[depth-1].pairs] }

// divide returns the counts of each suffix: element i has the newest i+1 slots.
func (p *patch) divide(s sides) []division {
	suffixes := make([]division, len(p.layers))
	var sum division
	var done layer
	for age, l := range p.layers {
		var pairs [3]int // by the number of ends on side 1
		var exits [2]int
		for _, e := range p.pairs[done.pairs:l.pairs] {
			pairs[s[e.a]+s[e.b]]++
		}
		for _, a := range p.exits[done.exits:l.exits] {
			exits[s[a]]++
		}
		sum = sum.plus(division{cross: float64(pairs[1]), sides: [2]traffic{
			{float64(pairs[0]), float64(exits[0]), l.network},
			{float64(pairs[2]), float64(exits[1]), l.network},
		}})
		suffixes[age], done = sum, l
	}
	return suffixes
}

// strongest returns the length of the suffix with the most evidence.
func strongest(suffixes []division, evidence func(division) float64) int {
	depth, most := 1, math.Inf(-1)
	for i, d := range suffixes {
		if e := evidence(d); e > most {
			depth, most = i+1, e
		}
	}
	return depth
}

// graph returns the newest depth slots as one graph, weighted by contacts.
func (p *patch) graph(depth int) *graph.Graph {
	pairs := p.newest(depth)
	edges := make([]graph.Edge, len(pairs))
	for i, e := range pairs {
		edges[i] = graph.Edge{U: e.a, V: e.b, Weight: 1}
	}
	return graph.New(len(p.nodes), edges)
}

// strengths returns each node's contacts with its own side, and with the other.
func strengths(g *graph.Graph, s sides, v int32) (own, other float64) {
	weights := g.Weights(v)
	for i, u := range g.Neighbours(v) {
		if s[u] == s[v] {
			own += float64(weights[i])
		} else {
			other += float64(weights[i])
		}
	}
	return own, other
}

// polishPasses bounds polish, which has mostly settled after two.
const polishPasses = 4

// polish moves nodes to the other side while that raises the modularity at the
// given resolution by more than toll contacts each.
func polish(g *graph.Graph, s sides, resolution, toll float64) {
	var volume [2]float64
	for v := range int32(len(s)) {
		own, other := strengths(g, s, v)
		volume[s[v]] += own + other
	}
	for range polishPasses {
		moved := false
		for v := range int32(len(s)) {
			own, other := strengths(g, s, v)
			degree := own + other
			byChance := degree * ratio(volume[1-s[v]]-volume[s[v]]+degree, volume[0]+volume[1])
			if other-own-resolution*byChance > toll {
				volume[s[v]] -= degree
				s[v] = 1 - s[v]
				volume[s[v]] += degree
				moved = true
			}
		}
		if !moved {
			return
		}
	}
}

// A shape describes one side of a graph.
type shape struct {
	nodes, pairs float64 // the nodes with a contact, and the pairs among them
	// burstiness is the variance of a pair's contacts over their mean, given the
	// degrees: 1 if they are independent, more if the same pairs keep in touch.
	burstiness float64
}

func shapeOf(g *graph.Graph, s sides, side uint8) shape {
	var sh shape
	var volume, squares, degrees2, degrees4 float64
	for v := range int32(len(s)) {
		if s[v] != side || len(g.Neighbours(v)) == 0 {
			continue
		}
		degree := 0.0
		for i, u := range g.Neighbours(v) {
			if w := float64(g.Weights(v)[i]); s[u] == side {
				sh.pairs += 0.5
				degree += w
				squares += w * w
			}
		}
		sh.nodes++
		volume += degree
		degrees2 += degree * degree
		degrees4 += degree * degree * degree * degree
	}
	sh.burstiness = ratio(squares, volume) - ratio(degrees2*degrees2-degrees4, volume*volume*volume)
	return sh
}

// reckon restarts the running sums of p's members from the newest depth slots,
// in which they are taken to have been on the given sides.
func (m *Model) reckon(p *patch, s sides, depth int) {
	for _, v := range p.nodes {
		n := &m.nodes[v]
		n.inside, n.total, n.doubt, n.confirmed = 0, 0, 0, false
		if depth < len(m.slots) {
			m.since[v] = max(m.since[v], m.stepOf(depth-1))
		}
	}
	for _, e := range p.newest(depth) {
		for _, end := range [...]int32{e.a, e.b} {
			n := &m.nodes[p.nodes[end]]
			n.total++
			if s[e.a] == s[e.b] {
				n.inside++
			}
		}
	}
	for _, a := range p.exits[:p.layers[depth-1].exits] {
		m.nodes[p.nodes[a]].total++
	}
}

// on returns the members on one side.
func (p *patch) on(s sides, side uint8) []int32 {
	var nodes []int32
	for i, v := range p.nodes {
		if s[i] == side {
			nodes = append(nodes, v)
		}
	}
	return slices.Clip(nodes)
}
