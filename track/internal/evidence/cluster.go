package evidence

import (
	"cmp"
	"math"
	"slices"

	"github.com/halley-project/halley/detect/leiden"
)

// A cluster is a set of a pool's nodes that may be a group.
type cluster struct {
	nodes         []int32 // by the pool's numbers, ascending
	pairs, volume float64
	twoSided      bool
}

// fusions bounds the rounds in which clusters are fused, two by two.
const fusions = 6

// cluster divides the pool by Leiden's method. That knows nothing of the network
// around the pool, and would cut up a lone group, so the parts that mix as one
// are fused again.
func (p *pool) cluster(o leiden.Options) (parts []int32, clusters []cluster, resolution float64) {
	var linked []int32
	for v := range int32(len(p.nodes)) {
		if len(p.graph.Neighbours(v)) > 0 {
			linked = append(linked, v)
		}
	}
	g := p.graph
	if 2*len(linked) < len(p.nodes) {
		g = g.Subgraph(linked)
	}
	found := leiden.Partition(g, o)
	parts = slices.Repeat([]int32{None}, len(p.nodes))
	for i, v := range linked {
		if g == p.graph {
			i = int(v)
		}
		parts[v] = found.Parts[i]
	}
	for range fusions {
		if !p.fuse(parts, found.Count) {
			break
		}
	}
	return parts, p.collect(parts, found.Count), found.Resolution
}

// collect returns the clusters that parts describes.
func (p *pool) collect(parts []int32, count int) []cluster {
	clusters := make([]cluster, count)
	for v, part := range parts {
		if part != None {
			c := &clusters[part]
			c.nodes = append(c.nodes, int32(v))
			c.volume += p.partners[v]
			c.pairs += p.partnersIn(parts, int32(v)) / 2
		}
	}
	return clusters
}

// age returns the mean number of slots in which c's nodes have been in the pool.
func (p *pool) age(c cluster) float64 {
	sum := 0.0
	for _, v := range c.nodes {
		sum += float64(p.ages[v])
	}
	return sum / float64(len(c.nodes))
}

// partnersIn returns the number of v's partners in its own part.
func (p *pool) partnersIn(parts []int32, v int32) float64 {
	count := 0.0
	for _, u := range p.graph.Neighbours(v) {
		if parts[u] == parts[v] {
			count++
		}
	}
	return count
}

// fuse joins pairs of parts that mix as one group, and reports whether there were any.
func (p *pool) fuse(parts []int32, count int) bool {
	clusters := p.collect(parts, count)
	var matches []match
	cross := make([]float64, count)
	var touched []int32
	for a, c := range clusters {
		for _, v := range c.nodes {
			for _, u := range p.graph.Neighbours(v) {
				if b := parts[u]; b > int32(a) {
					if cross[b]++; cross[b] == 1 {
						touched = append(touched, b)
					}
				}
			}
		}
		for _, b := range touched {
			if d := p.division(c, clusters[b], cross[b]); d.cross > 1 && d.mixing() >= d.breakEven() && d.contrast() <= leakiest {
				matches = append(matches, match{int32(a), b, d.mixing()})
			}
			cross[b] = 0
		}
		touched = touched[:0]
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(b.evidence, a.evidence) })
	taken := make([]bool, count)
	for _, pair := range matches {
		if !taken[pair.g] && !taken[pair.h] {
			taken[pair.g], taken[pair.h] = true, true
			for _, v := range clusters[pair.h].nodes {
				parts[v] = pair.g
			}
		}
	}
	return len(matches) > 0
}

func (p *pool) division(a, b cluster, cross float64) division {
	side := func(c cluster) traffic { return traffic{c.pairs, c.volume - 2*c.pairs - cross, p.volume / 2} }
	return division{[2]traffic{side(a), side(b)}, cross}
}

const (
	// leastBackground is the share of all traffic that is taken to go anywhere,
	// however closed the groups are.
	leastBackground = 0.02
	// closeKnit is the product of density and cohesion at which a cluster is
	// surely more than the nodes that no group wants.
	closeKnit = 0.2
	// aloof is how many times better than by chance the odds must be that a
	// contact stays among the nodes that no group wants, for them to be a group
	// themselves. Nodes that call anybody reach 2 if no member calls them back.
	aloof = 4
)

// traffic returns c's pairs among those that could have been its by chance.
// These are the ones that no group explains, or else all free nodes would be a
// group for not being members. But the closer knit c is, the less it can be that.
func (p *pool) traffic(c cluster) traffic {
	if p.isLastGroup(c) {
		return traffic{c.pairs, c.volume - 2*c.pairs, p.volume / 2}
	}
	n := float64(len(c.nodes))
	knit := ratio(2*c.pairs, n*(n-1)) * ratio(2*c.pairs, c.volume) / closeKnit
	others := max(p.background-c.volume, min(max(knit, leastBackground), 1)*(p.volume-c.volume))
	return traffic{c.pairs, c.volume - 2*c.pairs, (c.volume + others) / 2}
}

// isLastGroup reports whether c is most of the pool, and keeps away from the
// members of groups. Then no unexplained traffic is left to compare it with.
func (p *pool) isLastGroup(c cluster) bool {
	if 2*c.volume < p.own {
		return false
	}
	// Callers may pick anybody alike, or by their activity.
	share := max(ratio(float64(len(c.nodes)), p.active+p.settled), ratio(c.volume, p.volume))
	o := newOdds(ratio(2*c.pairs, c.volume), share)
	return o.inside-o.outside >= math.Log(aloof)
}
