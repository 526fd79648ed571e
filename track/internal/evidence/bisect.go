package evidence

import "math/rand/v2"

const (
	// sweeps is the degree of the polynomial by which bisect filters a random
	// vector. A clean split then stands out some twentyfold at the least degree
	// that is searched.
	sweeps = 12
	// damped is the eigenvalue up to which the filter holds components down.
	// Those of a group's random contacts lie mostly below it.
	damped = 0.5
)

// bisect returns a rough division of p into two sides with few contacts across.
//
// It seeks the leading eigenvector of the modularity matrix, normalised by the
// degrees plus one lest dangling nodes draw it to themselves, by a Chebyshev
// iteration that damps the eigenvalues in [-1, damped].
func (w *worker) bisect(p *patch, seed uint64) sides {
	n := len(p.nodes)
	if len(w.vectors) < 5*n {
		w.vectors = make([]float32, 10*n)
	}
	clear(w.vectors[:5*n])
	vector := func(i int) []float32 { return w.vectors[i*n : (i+1)*n : (i+1)*n] }
	x, previous, sum, degree, scale := vector(0), vector(1), vector(2), vector(3), vector(4)
	for _, e := range p.pairs {
		degree[e.a]++
		degree[e.b]++
	}
	const centre, radius = (damped - 1) / 2, (damped + 1) / 2
	random := rand.NewPCG(seed, uint64(p.nodes[0]))
	volume := float32(2*len(p.pairs) + 1)
	var mean float32
	for i, d := range degree {
		if d > 0 {
			x[i] = float32(int32(random.Uint64())) / (1 << 31)
		}
		scale[i] = 2 / radius / (d + 1)
		mean += d * x[i]
	}
	for range sweeps {
		for _, e := range p.pairs {
			sum[e.a] += x[e.b]
			sum[e.b] += x[e.a]
		}
		level := mean / volume
		mean = 0
		for i, d := range degree {
			next := scale[i]*(sum[i]-d*level) - 2*centre/radius*x[i] - previous[i]
			previous[i], x[i], sum[i] = x[i], next, 0
			mean += d * next
		}
	}
	return twoMeans(x, degree)
}

// twoMeans divides weighted values into low and high ones. A cut at zero would
// miss a small side, beside which the large one lies all around zero.
func twoMeans(values, weights []float32) sides {
	const passes = 3
	var low, high float32
	for _, x := range values {
		low, high = min(low, x), max(high, x)
	}
	s := make(sides, len(values))
	for range passes {
		var sum, weight [2]float32
		for i, x := range values {
			s[i] = uint8(one(x > (low+high)/2))
			sum[s[i]] += weights[i] * x
			weight[s[i]] += weights[i]
		}
		if weight[0] == 0 || weight[1] == 0 {
			break
		}
		low, high = sum[0]/weight[0], sum[1]/weight[1]
	}
	return s
}
