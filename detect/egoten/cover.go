package egoten

import (
	"cmp"
	"math"
	"slices"

	"github.com/halley-project/halley/graph"
)

// A choice appends a node's memberships to out. The heaviest is its primary one.
type choice func(node int32, out []Membership) []Membership

// cover returns the communities of the chosen memberships, largest first, with
// the weights of the factors. It leaves out those with only one member.
func (r reading) cover(choose choice) graph.Cover {
	var chosen []Membership
	sizes := make([]int, r.rank)
	for node := range int32(r.rows.nodes()) {
		chosen = choose(node, chosen[:0])
		for _, m := range chosen {
			sizes[m.Component]++
		}
	}
	cover := make(graph.Cover, r.rank)
	for node := range int32(r.rows.nodes()) {
		chosen = slices.DeleteFunc(choose(node, chosen[:0]), func(m Membership) bool { return sizes[m.Component] < 2 })
		if len(chosen) == 0 {
			continue
		}
		primary := slices.MaxFunc(chosen, func(a, b Membership) int { return cmp.Compare(a.Weight, b.Weight) })
		r.weigh(node, chosen)
		for _, m := range chosen {
			k := m.Component
			if cover[k] == nil {
				cover[k] = make(graph.Community, 0, sizes[k])
			}
			cover[k] = append(cover[k], graph.Member{Node: node, Weight: m.Weight, Primary: k == primary.Component})
		}
	}
	cover = slices.DeleteFunc(cover, func(c graph.Community) bool { return c == nil })
	slices.SortStableFunc(cover, func(a, b graph.Community) int { return cmp.Or(len(b)-len(a), cmp.Compare(a[0].Node, b[0].Node)) })
	return cover
}

// shares appends all of a node's components, each with its share of the node.
func (r reading) shares(node int32, out []Membership) []Membership {
	total := 0.0
	for _, e := range r.rows.of(node) {
		total += r.explained(e)
	}
	for _, e := range r.rows.of(node) {
		if explained := r.explained(e); explained > 0 {
			out = append(out, Membership{e.component, float32(explained / total)})
		}
	}
	return out
}

// above chooses the shares that exceed their component's threshold.
func (r reading) above(thresholds []float64) choice {
	return func(node int32, out []Membership) []Membership {
		return slices.DeleteFunc(r.shares(node, out), func(m Membership) bool { return float64(m.Weight) <= thresholds[m.Component] })
	}
}

// leastConductance chooses for each component the threshold at which it has the
// least conductance, as in Sheikholeslami and Giannakis, "Overlapping Community
// Detection via Constrained PARAFAC: A Divide and Conquer Approach". As there, a
// share must be at least 1/K; but every threshold is tried, not only its multiples.
func (r reading) leastConductance(g *graph.Graph) choice {
	columns := make([]graph.Community, r.rank)
	var shares []Membership
	volume := 0.0
	for node := range int32(g.Nodes()) {
		volume += strength(g, node)
		shares = r.shares(node, shares[:0])
		for _, m := range shares {
			if m.Weight >= 1/float32(r.rank) {
				columns[m.Component] = append(columns[m.Component], graph.Member{Node: node, Weight: m.Weight})
			}
		}
	}
	thresholds, taken := make([]float64, r.rank), make([]bool, g.Nodes())
	for k, column := range columns {
		thresholds[k] = bestCut(g, volume, column, taken)
	}
	return r.above(thresholds)
}

// bestCut takes the nodes of a column by falling share, and returns a threshold
// just below the share at which they had the least conductance. It leaves taken
// all false, as it must find it.
func bestCut(g *graph.Graph, total float64, column graph.Community, taken []bool) float64 {
	slices.SortStableFunc(column, func(a, b graph.Member) int { return cmp.Compare(b.Weight, a.Weight) })
	threshold, least := 1.0, math.Inf(1)
	cut, volume := 0.0, 0.0
	for i, m := range column {
		weights, weight := g.Weights(m.Node), 1.0
		for j, v := range g.Neighbours(m.Node) {
			if weights != nil {
				weight = float64(weights[j])
			}
			volume, cut = volume+weight, cut+weight
			if taken[v] {
				cut -= 2 * weight
			}
		}
		taken[m.Node] = true
		if i+1 < len(column) && column[i+1].Weight == m.Weight {
			continue // no threshold parts equal shares
		}
		conductance := 1.0 // of the whole graph, which is no community unless there is no other
		if smaller := min(volume, total-volume); smaller > 0 {
			conductance = cut / smaller
		}
		if conductance <= least {
			threshold, least = float64(math.Nextafter32(m.Weight, 0)), conductance
		}
	}
	for _, m := range column {
		taken[m.Node] = false
	}
	return threshold
}
