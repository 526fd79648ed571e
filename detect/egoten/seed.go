package egoten

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/halley-project/halley/detect/leiden"
	"github.com/halley-project/halley/graph"
)

// seed returns each node's first component, or -1 for none. The components are
// the parts of a partition that have an edge: the largest few, if o gives a rank.
func seed(g *graph.Graph, o Options) []int32 {
	p := leiden.Partition(g, leiden.Options{Seed: o.Seed, Divide: true, Count: o.Rank})
	if o.Rank == 0 {
		p.Count = regroup(g, p, o.Seed)
		dissolve(g, p)
	}
	volumes := make([]float64, p.Count)
	for v, part := range p.Parts {
		volumes[part] += strength(g, int32(v))
	}
	parts := slices.DeleteFunc(allNodes(p.Count), func(part int32) bool { return volumes[part] == 0 })
	if o.Rank > 0 && o.Rank < len(parts) {
		slices.SortStableFunc(parts, func(a, b int32) int { return cmp.Compare(volumes[b], volumes[a]) })
		parts = parts[:o.Rank]
	}
	components := slices.Repeat([]int32{-1}, p.Count)
	for k, part := range parts {
		components[part] = int32(k)
	}
	for v, part := range p.Parts {
		p.Parts[v] = components[part]
	}
	return p.Parts
}

// namingShare is the part of the cost of naming a part's nodes that it must earn
// back. It is below 1 because the nodes need naming wherever they go.
const namingShare = 0.5

// regroup partitions the nodes of the weak parts again, by themselves, and returns
// the new bound on the parts' numbers. A resolution that suits many small
// communities grinds a large dense one to dust.
func regroup(g *graph.Graph, p leiden.Result, seed uint64) int {
	weak, _, _ := weakParts(g, p)
	nodes := nodesOf(p, weak)
	again := leiden.Partition(g.Subgraph(nodes), leiden.Options{Seed: seed, Divide: true})
	for i, v := range nodes {
		p.Parts[v] = int32(p.Count) + again.Parts[i]
	}
	return p.Count + again.Count
}

// nodesOf returns the nodes of the marked parts.
func nodesOf(p leiden.Result, marked []bool) []int32 {
	return slices.DeleteFunc(allNodes(len(p.Parts)), func(v int32) bool { return !marked[p.Parts[v]] })
}

// dissolve hands the nodes of the parts that chance explains to the neighbouring
// parts that they have most to do with. Modularity must put every node somewhere,
// and gathers those that fit nowhere into small parts of their own.
func dissolve(g *graph.Graph, p leiden.Result) {
	weak, volumes, total := weakParts(g, p)
	pending, pull := nodesOf(p, weak), make([]float64, p.Count)
	for before := len(pending) + 1; len(pending) < before; {
		before = len(pending)
		left := pending[:0]
		for _, v := range pending {
			own := 0.0
			for u, weight := range edgesOf(g, v) {
				pull[p.Parts[u]] += weight
				own += weight
			}
			best, most := p.Parts[v], math.Inf(-1)
			for _, u := range g.Neighbours(v) {
				part := p.Parts[u]
				if worth := pull[part] - p.Resolution*own*volumes[part]/total; pull[part] > 0 && !weak[part] && worth > most {
					best, most = part, worth
				}
				pull[part] = 0
			}
			if p.Parts[v] = best; weak[best] {
				left = append(left, v)
			}
		}
		pending = left
	}
}

// weakParts marks the parts whose edges mostly leave them, and whose other edges
// do not pay for saying which nodes they are.
func weakParts(g *graph.Graph, p leiden.Result) (weak []bool, volumes []float64, total float64) {
	volumes = make([]float64, p.Count)
	inside, sizes := make([]float64, p.Count), make([]float64, p.Count)
	for v, part := range p.Parts {
		sizes[part]++
		for u, weight := range edgesOf(g, int32(v)) {
			volumes[part], total = volumes[part]+weight, total+weight
			if p.Parts[u] == part {
				inside[part] += weight
			}
		}
	}
	weak = make([]bool, p.Count)
	for part, volume := range volumes {
		if inside[part] >= volume/2 {
			continue
		}
		edges := float64(g.Edges())
		seen, expected := edges*inside[part]/total, edges*(volume/total)*(volume/total)
		evidence := 0.0
		if seen > expected {
			evidence = seen*math.Log(seen/expected) - seen + expected
		}
		weak[part] = evidence < namingShare*combin.LogGeneralizedBinomial(float64(g.Nodes()), sizes[part])
	}
	return weak, volumes, total
}
