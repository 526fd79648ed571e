package egoten

import (
	"slices"

	"github.com/halley-project/halley/graph"
)

// A Stage is the result of a part of Detect.
type Stage struct {
	Cover graph.Cover
	Fit   float64
}

// Stages returns what the seed gives, and what three sweeps from it give when C is
// cut at a threshold instead of being tried.
func Stages(g *graph.Graph, threshold float64) (seeded, swept Stage) {
	s := newStatic(g, seed(g, Options{}))
	seeded = Stage{s.cover(s.members, s.places), s.updateSlots(0)}
	for range 3 {
		s.sweep(allNodes(g.Nodes()))
		swept.Fit = s.updateSlots(0)
	}
	swept.Cover = s.cover(s.above(slices.Repeat([]float64{threshold}, s.rank)), s.places)
	return seeded, swept
}
