//go:build !amd64 || purego

package egoten

import "github.com/halley-project/halley/temporal"

func sumLinks(block []lanes, pairs []temporal.Link, weights []float32) [laneCount]float32 {
	return sumLinksPortable(block, pairs, weights)
}
