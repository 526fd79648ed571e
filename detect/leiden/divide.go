package leiden

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/halley-project/halley/internal/parallel"
)

// A contrast describes a partition as a degree-corrected planted partition: one
// rate of edges inside parts, and one between them.
type contrast struct {
	inside   float64 // the share of the weight that is inside parts
	expected float64 // what that share would be by chance
	edges    float64
}

func measure(net *network, parts []int32) contrast {
	volumes := make([]float64, net.nodes())
	c := contrast{edges: float64(len(net.arcs)) / 2}
	for v, part := range parts {
		volumes[part] += net.strengths[v] / net.volume
		inside := 0.0
		for _, a := range net.from(int32(v)) {
			if parts[a.to] == part {
				inside += float64(a.weight)
			}
		}
		c.inside += inside / net.volume
	}
	for _, share := range volumes {
		c.expected += share * share
	}
	return c
}

// rates returns the observed over the expected weight inside parts and between
// them. One edge's worth on each side keeps both positive.
func (c contrast) rates() (within, between float64) {
	one := 1 / c.edges
	return (c.inside + one) / (c.expected + one), (1 - c.inside + one) / (1 - c.expected + one)
}

// resolution returns the one at which modularity is the likelihood of c: Newman,
// "Equivalence between modularity optimization and maximum likelihood methods for
// community detection".
func (c contrast) resolution() float64 {
	within, between := c.rates()
	if within <= between*(1+settled) {
		return 1 // the formula's limit when the rates are equal
	}
	return (within - between) / math.Log(within/between)
}

// evidence returns the log-likelihood ratio of the partition against none. Each
// edge is one observation, whatever the unit of the weights.
func (c contrast) evidence() float64 {
	within, between := c.rates()
	if within <= between {
		return 0
	}
	return c.edges * (c.inside*math.Log(within) + (1-c.inside)*math.Log(between))
}

// significant reports whether naming each node's part costs fewer nats than it
// saves in describing the edges. Random graphs have partitions of high
// modularity too, but none that passes this test.
func significant(net *network, r Result) bool {
	shares := make([]float64, r.Count)
	for _, part := range r.Parts {
		shares[part] += 1 / float64(net.nodes())
	}
	return r.Count > 1 && measure(net, r.Parts).evidence() > float64(net.nodes())*stat.Entropy(shares)
}

// smallestDivisible is the size of two triangles.
const smallestDivisible = 6

// divide replaces each part by its significant parts, and those by theirs. It
// numbers the result as renumber does, and returns the number of parts.
func divide(net *network, parts []int32, count int, seed uint64) int {
	divideOn(parallel.Workers(), net, parts, count, seed)
	return renumber(parts)
}

// divideOn leaves each part named by one of its nodes.
func divideOn(workers int, net *network, parts []int32, count int, seed uint64) {
	members := group(parts, count, identity(net.nodes()))
	local := make([]int32, net.nodes()) // each node's number within its part
	for part := range int32(count) {
		for i, v := range members.of(part) {
			local[v] = int32(i)
		}
	}
	names := make([]int32, net.nodes())
	parallel.For(workers, count, 1, func(_, part, _ int) {
		nodes := members.of(int32(part))
		for _, v := range nodes {
			names[v] = nodes[0]
		}
		if len(nodes) < smallestDivisible {
			return
		}
		sub := induce(net, nodes, parts, local)
		r := newSearch(seed, 1).partition(sub, identity(len(nodes)), 0)
		if significant(sub, r) {
			divideOn(1, sub, r.Parts, r.Count, seed)
			for i, v := range nodes {
				names[v] = nodes[r.Parts[i]]
			}
		}
	})
	copy(parts, names)
}

// induce returns the network of one part's nodes and the edges among them.
func induce(net *network, nodes, parts, local []int32) *network {
	arcs := 0
	for _, v := range nodes {
		arcs += len(net.from(v))
	}
	sub := emptyNetwork(len(nodes), arcs)
	for _, v := range nodes {
		sub.arcs = appendWithin(sub.arcs, net.from(v), parts, parts[v])
		sub.endNode()
	}
	for i, a := range sub.arcs {
		sub.arcs[i].to = local[a.to]
	}
	return sub
}
