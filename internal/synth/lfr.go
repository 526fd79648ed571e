package synth

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/halley-project/halley/graph"
)

// LFROptions describe a benchmark graph of Lancichinetti and Fortunato,
// "Benchmarks for testing community detection algorithms on directed and
// weighted graphs with overlapping communities" (2009). Start from DefaultLFR.
type LFROptions struct {
	Seed      uint64
	Nodes     int
	Degree    float64 // the mean
	MaxDegree int     // zero means 2.5 times Degree
	// The range of the groups' sizes. A zero means that end of the degrees' range.
	MinGroup, MaxGroup int
	// The exponents of the power laws of degrees and of the groups' sizes.
	DegreeExponent, GroupExponent float64
	Mixing                        float64 // the share of a node's edges that leave its groups
	Overlap                       float64 // the share of nodes that are in several groups
	Memberships                   int     // how many groups those are in
}

// DefaultLFR returns the options of a small sparse graph with some overlap.
func DefaultLFR() LFROptions {
	return LFROptions{Seed: 1, Nodes: 1000, Degree: 20, DegreeExponent: 2, GroupExponent: 1, Mixing: 0.2, Overlap: 0.1, Memberships: 2}
}

const (
	maxLFREdges    = 30_000_000 // about two gigabytes
	maxMemberships = 20
	maxExponent    = 5
	// attempts is how often a random choice is drawn again before it is given up.
	attempts = 200
)

// LFR returns a graph and its groups. Where a group is too small for a member's
// share of edges, those that do not fit are left out.
func LFR(o LFROptions) (*graph.Graph, graph.Cover, error) {
	degrees, err := o.complete()
	if err != nil {
		return nil, nil, err
	}
	b := &lfrBuilder{LFROptions: o, rng: rand.New(rand.NewPCG(o.Seed, 0)), present: map[[2]int32]bool{}}
	seats, outward := b.drawSeats(degrees)
	groups := b.fillGroups(seats, b.drawSizes(len(seats)))
	var truth graph.Cover
	for _, g := range groups {
		var stubs []int32
		var members graph.Community
		for _, s := range g {
			stubs = append(stubs, slices.Repeat([]int32{s.node}, min(s.edges, len(g)-1))...)
			members = append(members, graph.Member{Node: s.node, Weight: 1 / float32(len(b.homes[s.node]))})
		}
		b.wire(stubs, func(_, _ int32) bool { return true })
		if slices.SortFunc(members, func(a, b graph.Member) int { return cmp.Compare(a.Node, b.Node) }); members != nil {
			truth = append(truth, members)
		}
	}
	b.wire(outward, b.strangers)
	return graph.New(o.Nodes, b.edges), truth, nil
}

// complete checks the options, fills in their zeros, and returns the law of the degrees.
func (o *LFROptions) complete() (powerLaw, error) {
	o.MaxDegree = cmp.Or(o.MaxDegree, min(int(2.5*o.Degree), o.Nodes-1))
	if err := cmp.Or(
		within("nodes", o.Nodes, 3, maxNodes),
		within("degree", o.Degree, 1, min(float64(o.Nodes-1), 2*maxLFREdges/float64(o.Nodes))),
		within("max-degree", float64(o.MaxDegree), o.Degree, float64(o.Nodes-1)),
		within("degree-exponent", o.DegreeExponent, 0, maxExponent),
		within("group-exponent", o.GroupExponent, 0, maxExponent),
		within("mixing", o.Mixing, 0, 1),
		within("overlap", o.Overlap, 0, 1),
		within("memberships", o.Memberships, 1, maxMemberships),
	); err != nil {
		return powerLaw{}, err
	}
	degrees := powerLaw{1, float64(o.MaxDegree), o.DegreeExponent}
	if least := degrees.mean(); least > o.Degree {
		return degrees, fmt.Errorf("degree: degrees of up to %d have a mean of at least %.1f; lower max-degree", o.MaxDegree, least)
	}
	degrees.raiseMeanTo(o.Degree)
	o.MaxGroup = cmp.Or(o.MaxGroup, max(o.MaxDegree+1, o.MinGroup))
	o.MinGroup = cmp.Or(o.MinGroup, min(int(degrees.least)+1, o.MaxGroup))
	return degrees, cmp.Or(within("min-group", o.MinGroup, 2, o.Nodes), within("max-group", o.MaxGroup, o.MinGroup, o.Nodes))
}

// A powerLaw has a density proportional to x^−exponent from least to most.
type powerLaw struct{ least, most, exponent float64 }

func (l powerLaw) quantile(p float64) float64 {
	e := 1 - l.exponent
	if e == 0 {
		return l.least * math.Pow(l.most/l.least, p)
	}
	return math.Pow((1-p)*math.Pow(l.least, e)+p*math.Pow(l.most, e), 1/e)
}

func (l powerLaw) mean() float64 {
	const steps = 1000
	sum := 0.0
	for i := range steps {
		sum += l.quantile((float64(i) + 0.5) / steps)
	}
	return sum / steps
}

// raiseMeanTo moves least up, by bisection.
func (l *powerLaw) raiseMeanTo(mean float64) {
	for lo, hi := l.least, l.most; hi-lo > 1e-6; {
		if l.least = (lo + hi) / 2; l.mean() < mean {
			lo = l.least
		} else {
			hi = l.least
		}
	}
}

type lfrBuilder struct {
	LFROptions
	rng     *rand.Rand
	homes   [][]int32 // each node's groups
	edges   []graph.Edge
	present map[[2]int32]bool
}

// A seat is one membership of a node, with the edges that it should have there.
type seat struct {
	node  int32
	edges int
}

// drawSeats returns all memberships, and one stub for each end of an edge between groups.
func (b *lfrBuilder) drawSeats(degrees powerLaw) (seats []seat, outward []int32) {
	overlapping := int(math.Round(b.Overlap * float64(b.Nodes)))
	for i, v := range b.rng.Perm(b.Nodes) {
		degree := int(math.Round(degrees.quantile(b.rng.Float64())))
		inward := int((1-b.Mixing)*float64(degree) + b.rng.Float64())
		outward = append(outward, slices.Repeat([]int32{int32(v)}, degree-inward)...)
		memberships := 1
		if i < overlapping {
			memberships = b.Memberships
		}
		for k := range memberships {
			seats = append(seats, seat{int32(v), (inward + k) / memberships})
		}
	}
	return seats, outward
}

// drawSizes returns sizes that add up to seats, the largest first.
func (b *lfrBuilder) drawSizes(seats int) []int {
	law := powerLaw{float64(b.MinGroup), float64(b.MaxGroup), b.GroupExponent}
	var sizes []int
	for seats >= b.MinGroup {
		size := min(int(math.Round(law.quantile(b.rng.Float64()))), seats)
		sizes, seats = append(sizes, size), seats-size
	}
	slices.Sort(sizes)
	for i := range seats {
		sizes[i%len(sizes)]++
	}
	slices.SortFunc(sizes, func(a, b int) int { return b - a })
	return sizes
}

// fillGroups gives each seat a random free place in a group that is large enough
// for its edges, or else in the largest that has one. The most demanding go first.
func (b *lfrBuilder) fillGroups(seats []seat, sizes []int) [][]seat {
	slices.SortStableFunc(seats, func(a, b seat) int { return b.edges - a.edges })
	groups := make([][]seat, len(sizes))
	b.homes = make([][]int32, b.Nodes)
	var places []int32 // the free places of the groups below opened
	opened := 0
	for _, s := range seats {
		var at int
		for {
			if opened == len(sizes) || sizes[opened] <= s.edges {
				if at = b.drawPlace(places, s.node); at >= 0 || opened == len(sizes) {
					break
				}
			}
			places = append(places, slices.Repeat([]int32{int32(opened)}, sizes[opened])...)
			opened++
		}
		if at < 0 {
			continue // every free place is in a group that has the node already
		}
		g := places[at]
		places[at] = places[len(places)-1]
		places = places[:len(places)-1]
		groups[g], b.homes[s.node] = append(groups[g], s), append(b.homes[s.node], g)
	}
	return groups
}

// drawPlace returns the index of a place in a group that node is not in, or -1.
func (b *lfrBuilder) drawPlace(places []int32, node int32) int {
	if len(places) == 0 {
		return -1
	}
	for range attempts {
		if at := b.rng.IntN(len(places)); !slices.Contains(b.homes[node], places[at]) {
			return at
		}
	}
	return -1
}

func (b *lfrBuilder) strangers(u, v int32) bool {
	return !slices.ContainsFunc(b.homes[u], func(g int32) bool { return slices.Contains(b.homes[v], g) })
}

// wire pairs stubs at random. A pair that would be a loop, a repeat or not
// allowed trades ends with an edge made before it, which keeps every degree.
func (b *lfrBuilder) wire(stubs []int32, allowed func(u, v int32) bool) {
	key := func(u, v int32) [2]int32 { return [2]int32{min(u, v), max(u, v)} }
	fits := func(u, v int32) bool { return u != v && !b.present[key(u, v)] && allowed(u, v) }
	add := func(u, v int32) { b.edges, b.present[key(u, v)] = append(b.edges, graph.Edge{U: u, V: v}), true }

	b.rng.Shuffle(len(stubs), func(i, j int) { stubs[i], stubs[j] = stubs[j], stubs[i] })
	first := len(b.edges)
	var misfits []graph.Edge
	for ; len(stubs) >= 2; stubs = stubs[2:] {
		if u, v := stubs[0], stubs[1]; fits(u, v) {
			add(u, v)
		} else {
			misfits = append(misfits, graph.Edge{U: u, V: v})
		}
	}
	if len(b.edges) == first {
		return
	}
	for _, m := range misfits {
		for range attempts {
			e := &b.edges[first+b.rng.IntN(len(b.edges)-first)]
			e.U, e.V = e.V, e.U // so that both ways round are tried
			if other := e.V; fits(m.U, e.U) && fits(m.V, other) {
				delete(b.present, key(e.U, e.V))
				e.V, b.present[key(e.U, m.U)] = m.U, true
				add(m.V, other)
				break
			}
		}
	}
}
