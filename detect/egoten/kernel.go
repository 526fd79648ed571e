package egoten

import "github.com/halley-project/halley/temporal"

const laneCount = 8

// lanes holds a neighbour's values in two factors for eight components. It fills
// one cache line.
type lanes struct {
	x, y [laneCount]float32
}

// sumLinksPortable returns, lane by lane, the sum over the pairs (i,j) of
// weight * (x_i*y_j + x_j*y_i). Without weights, each is 1.
//
// The conversions forbid fused multiply-adds, so that it rounds as the vector
// code does.
func sumLinksPortable(block []lanes, pairs []temporal.Link, weights []float32) (sums [laneCount]float32) {
	weight := float32(1)
	for n, p := range pairs {
		if weights != nil {
			weight = weights[n]
		}
		i, j := &block[p.I], &block[p.J]
		for lane := range sums {
			sums[lane] += float32(weight * (float32(i.x[lane]*j.y[lane]) + float32(j.x[lane]*i.y[lane])))
		}
	}
	return sums
}
