package leiden

import (
	"math"
	"slices"
)

const (
	// settled is the relative change of resolution at which a fit ends.
	settled = 0.05
	// maxRising bounds the passes of a fit from below, which has further to go.
	maxRising = 8
	// coarse is the resolution up to which a fit from below would find nothing new.
	coarse = 2
)

// fit returns a partition and the resolution that suits it, by taking turns at
// finding one for the other.
//
// That has several fixed points. Coming from above finds the small communities
// that a coarse partition would fuse for good. But it can also stop at shreds of
// large sparse ones, which give themselves away by hardly paying for their
// description. Then a second fit comes from below, and the shorter description wins.
func (s *search) fit(net *network, start []int32) (best []int32, fitted float64) {
	best = slices.Clone(start)
	s.pass(net, best, fineResolution(net))
	fitted = measure(net, best).resolution() // one turn comes close, and stays on the fine side
	s.pass(net, best, fitted)
	c := measure(net, best)
	if c.saving() > c.cost || fitted <= coarse {
		return best, fitted
	}
	for pass, resolution := 1, 1.0; pass <= maxRising; pass++ {
		s.pass(net, start, resolution)
		rising := measure(net, start)
		if rising.saving() > c.saving() {
			c, fitted = rising, resolution
			copy(best, start)
		}
		if pass >= passes && near(rising.resolution(), resolution) {
			break
		}
		resolution = rising.resolution()
	}
	return best, fitted
}

func near(next, last float64) bool { return math.Abs(next-last) <= settled*last }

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
