package leiden

import (
	"cmp"
	"slices"
)

const (
	// resolutionStep is the factor between the resolutions that are tried on the
	// way to a number of parts.
	resolutionStep = 1.5
	// maxSteps takes the resolution further than any graph needs.
	maxSteps = 60
)

// reach turns r into a partition with the wanted number of parts that have edges.
// It raises the resolution until there are enough, lowers it on the network of
// the parts while there are still enough, and joins the few that are too many.
func (s *search) reach(net *network, r Result, wanted int) Result {
	for resolution, step := r.Resolution, 0; populated(net, r) < wanted && r.Count < net.nodes() && step < maxSteps; step++ {
		resolution *= resolutionStep
		r = s.partition(net, r.Parts, resolution)
	}
	coarse := s.contract(net, r.Parts, r.Count)
	join := func(parts []int32, count int) {
		for v, part := range r.Parts {
			r.Parts[v] = parts[part]
		}
		r.Count, coarse = count, s.contract(coarse, parts, count)
	}
	for step := 0; len(coarse.arcs) > 0 && step < maxSteps; step++ {
		lower := s.partition(coarse, identity(coarse.nodes()), r.Resolution/resolutionStep)
		if populated(coarse, lower) < wanted {
			break
		}
		r.Resolution = lower.Resolution
		join(lower.Parts, lower.Count)
	}
	for len(coarse.arcs) > 0 {
		parts := identity(coarse.nodes())
		excess := populated(coarse, Result{Parts: parts, Count: len(parts)}) - wanted
		if excess <= 0 {
			break
		}
		pairClosest(coarse, parts, (excess+3)/4) // a quarter at a time keeps the order nearly greedy
		join(parts, renumber(parts))
	}
	r.Count = renumber(r.Parts)
	return r
}

// populated returns the number of r's parts that have an edge.
func populated(net *network, r Result) int {
	seen, count := make([]bool, r.Count), 0
	for v, part := range r.Parts {
		if net.strengths[v] > 0 && !seen[part] {
			seen[part], count = true, count+1
		}
	}
	return count
}

// pairClosest joins up to the given number of nodes to a neighbour, starting with
// the pairs that have the most weight for their strengths.
func pairClosest(net *network, parts []int32, joins int) {
	type pair struct {
		weak, strong int32
		closeness    float64
	}
	var pairs []pair
	for v := range int32(net.nodes()) {
		for _, a := range net.from(v) {
			if cmp.Or(cmp.Compare(net.strengths[v], net.strengths[a.to]), cmp.Compare(v, a.to)) < 0 {
				pairs = append(pairs, pair{v, a.to, float64(a.weight) / (net.strengths[v] * net.strengths[a.to])})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(b.closeness, a.closeness) })
	grown := make([]bool, net.nodes())
	for _, p := range pairs {
		if joins > 0 && !grown[p.weak] && parts[p.weak] == p.weak && parts[p.strong] == p.strong {
			parts[p.weak], grown[p.strong] = p.strong, true
			joins--
		}
	}
}
