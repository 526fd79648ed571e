package evidence

import (
	"slices"

	"github.com/halley-project/halley/graph"
)

// A pool is the nodes that a new group could be made of, with their contacts in
// a suffix of the window. It numbers them from zero. Here a pair counts once
// however often it was in touch, since otherwise every few friends are a group.
type pool struct {
	nodes []int32
	// graph has the pairs among them, weighted by contacts, but for the trees
	// that hang off it.
	graph *graph.Graph
	// partners counts each node's partners anywhere, and atHome those in its
	// own group that are not in the pool.
	partners, atHome []float64
	ages             []int32 // the slots in which each has been free or adrift
	active           float64 // the nodes with a partner
	settled          float64 // the members of groups outside the pool that have one
	// own is the sum of its nodes' degrees, background that in the traffic that
	// no group explains, and volume that in all traffic.
	own, background, volume float64
	work                    int // the contacts that were read
}

// sampled is the number of members from which the volumes of all are estimated,
// to within a few percent.
const sampled = 1024

// fill returns the pool of the free nodes and of those adrift, over the newest depth slots.
func (m *Model) fill(adrift []drifter, depth int) *pool {
	p := new(pool)
	var since []int32
	enter := func(v, step int32) {
		m.rank[v] = int32(len(p.nodes))
		p.nodes, since = append(p.nodes, v), append(since, max(step, m.since[v]))
	}
	for v, g := range m.home {
		if g == None && m.nodes[v].total > 0 {
			enter(int32(v), 0)
		}
	}
	for _, d := range adrift {
		if m.home[d.node] != None && !m.groups[m.home[d.node]].measured {
			enter(d.node, m.stepOf(d.depth-1))
		}
	}
	if len(p.nodes) < smallest {
		return nil
	}
	edges := m.connect(p, since, depth)
	p.graph = core(graph.New(len(p.nodes), edges))
	if p.graph.Edges() > 0 {
		m.survey(p, depth)
	}
	return p
}

// has reports whether v is in the pool, which was the last to number nodes.
func (p *pool) has(v int32, rank []int32) bool {
	return int(rank[v]) < len(p.nodes) && p.nodes[rank[v]] == v
}

// connect counts the partners of the pool's nodes, each from the given step on,
// and returns the contacts among them.
func (m *Model) connect(p *pool, since []int32, depth int) []graph.Edge {
	var edges []graph.Edge
	seen := &m.worker(0).partners
	p.partners, p.atHome = make([]float64, len(p.nodes)), make([]float64, len(p.nodes))
	for a, v := range p.nodes {
		seen.reset(len(m.home))
		p.ages = append(p.ages, int32(min(depth, m.depthSince(since[a]))))
		for age := range int(p.ages[a]) {
			row := m.slots[age].Neighbours(v)
			p.work += len(row) + 1
			for _, u := range row {
				pooled := p.has(u, m.rank)
				if pooled && u > v && since[m.rank[u]] <= m.stepOf(age) {
					edges = append(edges, graph.Edge{U: int32(a), V: m.rank[u], Weight: 1})
				}
				if seen.add(u) {
					p.partners[a]++
					if !pooled && m.home[u] == m.home[v] {
						p.atHome[a]++
					}
				}
			}
		}
		p.active += min(p.partners[a], 1)
		p.background += p.partners[a]
	}
	p.own, p.volume = p.background, p.background
	return edges
}

// survey adds the members of groups to the pool's volumes, from a sample.
func (m *Model) survey(p *pool, depth int) {
	seen := &m.worker(0).partners
	stride := max(1, (len(m.home)-len(p.nodes))/sampled)
	for v := int32(0); int(v) < len(m.home); v += int32(stride) {
		g := m.home[v]
		if g == None || p.has(v, m.rank) {
			continue
		}
		seen.reset(len(m.home))
		var partners, outside float64
		for _, s := range m.slots[:depth] {
			for _, u := range s.Neighbours(v) {
				if seen.add(u) {
					partners++
					if m.home[u] != g {
						outside++
					}
				}
			}
		}
		// Some of a member's contacts at random land in its own group.
		p.background += float64(stride) * min(partners, outside/(1-m.groups[g].odds.share))
		p.volume += float64(stride) * partners
		p.settled += float64(stride) * min(partners, 1)
	}
}

// peel returns each node's degree in the k-core of g, the largest subgraph in
// which every node has k neighbours. That of a node outside it is below k.
func peel(g *graph.Graph, k int32) []int32 {
	degree := make([]int32, g.Nodes())
	var peeled []int32
	for v := range int32(g.Nodes()) {
		if degree[v] = int32(len(g.Neighbours(v))); degree[v] < k {
			peeled = append(peeled, v)
		}
	}
	for i := 0; i < len(peeled); i++ {
		for _, u := range g.Neighbours(peeled[i]) {
			if degree[u]--; degree[u] == k-1 {
				peeled = append(peeled, u)
			}
		}
	}
	return degree
}

// core returns g without the trees that hang off it, or no edge at all if no
// part of it is dense enough for a group.
func core(g *graph.Graph) *graph.Graph {
	if g.Edges() == 0 || slices.Max(peel(g, leastDegree)) < leastDegree {
		return graph.New(0, nil)
	}
	degree := peel(g, 2)
	return without(g, func(v int32) bool { return degree[v] < 2 })
}

// aroundTriangles returns g without the edges of the nodes that are on no
// triangle. It looks no further through a node with a great many partners.
func aroundTriangles(g *graph.Graph) *graph.Graph {
	kept := make([]bool, g.Nodes())
	var around marks
	for v := range int32(g.Nodes()) {
		around.reset(g.Nodes())
		for _, u := range g.Neighbours(v) {
			around.add(u)
		}
		kept[v] = slices.ContainsFunc(g.Neighbours(v), func(u int32) bool {
			return len(g.Neighbours(u)) <= deepest && slices.ContainsFunc(g.Neighbours(u), around.has)
		})
	}
	return without(g, func(v int32) bool { return !kept[v] })
}
