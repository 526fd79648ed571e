package egoten

import (
	"cmp"
	"math"
	"slices"

	"github.com/halley-project/halley/graph"
)

// A choice appends a node's memberships to out.
type choice func(node int32, out []Membership) []Membership

// cover returns the communities of the chosen memberships, largest first, and
// leaves out those with only one member. Node v of the cover has row places[v].
func (m *model) cover(choose choice, places []int32) graph.Cover {
	var chosen []Membership
	sizes := make([]int, m.rank)
	for node := range int32(len(places)) {
		chosen = choose(node, chosen[:0])
		for _, c := range chosen {
			sizes[c.Component]++
		}
	}
	cover := make(graph.Cover, m.rank)
	for node, place := range places {
		chosen = slices.DeleteFunc(choose(place, chosen[:0]), func(c Membership) bool { return sizes[c.Component] < 2 })
		if len(chosen) == 0 {
			continue
		}
		m.weigh(place, chosen)
		primary := slices.MaxFunc(chosen, func(a, b Membership) int { return cmp.Compare(a.Weight, b.Weight) })
		for _, c := range chosen {
			k := c.Component
			if cover[k] == nil {
				cover[k] = make(graph.Community, 0, sizes[k])
			}
			cover[k] = append(cover[k], graph.Member{Node: int32(node), Weight: c.Weight, Primary: c == primary})
		}
	}
	cover = slices.DeleteFunc(cover, func(c graph.Community) bool { return c == nil })
	slices.SortStableFunc(cover, func(a, b graph.Community) int {
		return cmp.Or(cmp.Compare(len(b), len(a)), cmp.Compare(a[0].Node, b[0].Node))
	})
	return cover
}

// shares appends a node's whole row of C, scaled to add up to 1.
func (m *model) shares(node int32, out []Membership) []Membership {
	total := float32(0)
	for _, e := range m.rows.of(node) {
		total += e.value[modeC]
	}
	for _, e := range m.rows.of(node) {
		if e.value[modeC] > 0 {
			out = append(out, Membership{e.component, e.value[modeC] / total})
		}
	}
	return out
}

// above chooses the shares that exceed their component's threshold.
func (m *model) above(thresholds []float64) choice {
	return func(node int32, out []Membership) []Membership {
		return slices.DeleteFunc(m.shares(node, out), func(c Membership) bool {
			return float64(c.Weight) <= thresholds[c.Component]
		})
	}
}

// leastConductance chooses for each component the threshold at which it has the
// least conductance, as in Sheikholeslami and Giannakis, "Robust Overlapping
// Community Detection via Constrained Egonet Tensor Decomposition". As there, a
// share must be at least 1/K; but every threshold is tried, not only its multiples.
func (m *model) leastConductance(g *graph.Graph) choice {
	columns := make([]graph.Community, m.rank)
	var shares []Membership
	volume := 0.0
	for node := range int32(g.Nodes()) {
		volume += strength(g, node)
		shares = m.shares(node, shares[:0])
		for _, c := range shares {
			if c.Weight >= 1/float32(m.rank) {
				columns[c.Component] = append(columns[c.Component], graph.Member{Node: node, Weight: c.Weight})
			}
		}
	}
	thresholds, taken := make([]float64, m.rank), make([]bool, g.Nodes())
	for k, column := range columns {
		thresholds[k] = bestCut(g, volume, column, taken)
	}
	return m.above(thresholds)
}

// bestCut takes the nodes of a column by falling share, and returns a threshold
// just below the share at which they had the least conductance. It leaves taken
// all false, as it must find it.
func bestCut(g *graph.Graph, total float64, column graph.Community, taken []bool) float64 {
	slices.SortStableFunc(column, func(a, b graph.Member) int { return cmp.Compare(b.Weight, a.Weight) })
	threshold, least := 1.0, math.Inf(1)
	cut, volume := 0.0, 0.0
	for i, m := range column {
		for v, weight := range edgesOf(g, m.Node) {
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
