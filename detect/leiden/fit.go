package leiden

import (
	"math"
	"slices"
)

const (
	// settled is the relative change at which a fit ends.
	settled = 0.05
	// maxRising bounds the passes of a fit from below.
	maxRising = 8
	// coarse is the resolution up to which a fit from below would find nothing new.
	coarse = 2
)

// A fitted is a partition, with the resolution that gave it.
type fitted struct {
	parts      []int32
	resolution float64
	contrast   contrast
}

// improve runs a pass on parts, and returns a copy of the outcome.
func (s *search) improve(net *network, parts []int32, resolution float64) fitted {
	s.pass(net, parts, resolution)
	return fitted{slices.Clone(parts), resolution, s.measure(net, parts)}
}

// fit returns a partition and the resolution that suits it, by taking turns at
// finding one for the other.
//
// That has several fixed points. Coming from above finds the small communities
// that a coarse partition would fuse for good. But it can also stop at shreds of
// large sparse ones, which give themselves away by saving less than they cost.
// Then a second fit comes from below, and the shorter description wins.
func (s *search) fit(net *network, start []int32) fitted {
	parts := slices.Clone(start)
	best := s.improve(net, parts, fineResolution(net))
	best = s.improve(net, parts, best.contrast.resolution()) // one turn comes close, and stays on the fine side
	if best.contrast.saving() > best.contrast.cost || best.resolution <= coarse {
		return best
	}

	from := s.join(net, best)
	if from.resolution == best.resolution && best.contrast.saving() > 0 {
		return best
	}
	if from.contrast.saving() <= from.contrast.cost/2 { // the shreds are too impure to build on
		for range passes {
			from = s.improve(net, start, 1)
		}
	}
	if rising := s.rise(net, from); rising.contrast.saving() > best.contrast.saving() {
		return rising
	}
	return best
}

// rise refits the resolution and improves the partition until either settles.
func (s *search) rise(net *network, last fitted) fitted {
	for range maxRising {
		next := s.improve(net, slices.Clone(last.parts), last.contrast.resolution())
		gain := next.contrast.saving() - last.contrast.saving()
		if gain <= 0 {
			break
		}
		if last = next; gain < settled*next.contrast.saving() {
			break
		}
	}
	return last
}

// join halves the resolution, and joins whole parts at it, for as long as that
// shortens the description. Only the small network of the parts is searched.
func (s *search) join(net *network, f fitted) fitted {
	f.parts = slices.Clone(f.parts)
	for small := s.contract(net, f.parts, renumber(f.parts)); f.resolution > coarse; {
		joined, next := identity(small.nodes()), fitted{parts: make([]int32, len(f.parts)), resolution: f.resolution / 2}
		s.pass(small, joined, next.resolution)
		count := renumber(joined)
		for v, part := range f.parts {
			next.parts[v] = joined[part]
		}
		if next.contrast = s.measure(net, next.parts); next.contrast.saving() <= f.contrast.saving() {
			break
		}
		f, small = next, s.contract(small, joined, count)
	}
	return f
}

// fineResolution returns about that of parts which have twice as many nodes as a
// node has neighbours.
func fineResolution(net *network) float64 {
	nodes := 0.0
	for _, strength := range net.strengths {
		if strength > 0 {
			nodes++
		}
	}
	parts := max(math.E, nodes/(2*float64(len(net.arcs))/nodes))
	return parts / math.Log(parts)
}
