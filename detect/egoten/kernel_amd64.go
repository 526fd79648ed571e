//go:build !purego

package egoten

import (
	"golang.org/x/sys/cpu"

	"github.com/halley-project/halley/temporal"
)

// sumLinks is sumLinksPortable to the bit. The pairs must lie within block, and
// weights must be nil or as long as pairs: the vector code checks neither.
func sumLinks(block []lanes, pairs []temporal.Link, weights []float32) (sums [laneCount]float32) {
	if !cpu.X86.HasAVX {
		return sumLinksPortable(block, pairs, weights)
	}
	sumLinksAVX(&sums, block, pairs, weights)
	return sums
}

//go:noescape
func sumLinksAVX(sums *[laneCount]float32, block []lanes, pairs []temporal.Link, weights []float32)
