package evidence

import (
	"math"

	"github.com/halley-project/halley/graph"
)

// twoSided reports whether the contacts of g run between two sets of nodes, as
// those of a core or a star do. Triangles tell in a sparse graph, and a cut in a
// dense one, where a few stray contacts close many triangles.
func twoSided(g *graph.Graph) bool {
	// The greatest cut of a random graph holds about 0.5 + 0.76/sqrt(degree) of its edges.
	const beyondChance, clearCut = 0.85, 0.8
	degree := 2 * float64(g.Edges()) / float64(g.Nodes())
	return lacksTriangles(g) || greatestCut(g) >= max(clearCut, 0.5+beyondChance/math.Sqrt(degree))
}

// greatestCut returns the share of the weight of g that a good division cuts.
// Each node in turn takes the opposite of its neighbours' mean.
func greatestCut(g *graph.Graph) float64 {
	x := make([]float64, g.Nodes())
	x[0] = 1
	for range sweeps {
		for v := range int32(len(x)) {
			var sum, weight float64
			for i, u := range g.Neighbours(v) {
				w := float64(g.Weights(v)[i])
				sum, weight = sum+w*x[u], weight+w
			}
			if sum != 0 {
				x[v] = -math.Tanh(2 * sum / weight)
			}
		}
	}
	var cut, all float64
	for v := range int32(len(x)) {
		for i, u := range g.Neighbours(v) {
			w := float64(g.Weights(v)[i])
			cut, all = cut+w*float64(one(x[u]*x[v] < 0)), all+w
		}
	}
	return ratio(cut, all)
}

// closure is the share of the triangles of a random graph with its degrees
// below which a cluster counts as two-sided.
const closure = 0.2

// lacksTriangles reports whether g has far fewer triangles than its degrees promise.
func lacksTriangles(g *graph.Graph) bool {
	var ends, paths float64
	for v := range int32(g.Nodes()) {
		degree := float64(len(g.Neighbours(v)))
		ends += degree
		paths += degree * (degree - 1)
	}
	branching := ratio(paths, ends)
	wanted := closure * branching * branching * branching / 6
	var around marks
	const mostSteps = 1 << 22 // the count is scaled up from as many
	triangles, steps := 0.0, 0.0
	for v := int32(0); int(v) < g.Nodes() && steps < mostSteps; v++ {
		around.reset(g.Nodes())
		for _, u := range g.Neighbours(v) {
			around.add(u)
		}
		for _, u := range g.Neighbours(v) {
			steps += float64(len(g.Neighbours(u)) - 1)
			for _, w := range g.Neighbours(u) {
				if around.has(w) {
					triangles += 1.0 / 6
				}
			}
		}
	}
	return triangles*ratio(paths, steps) < wanted
}
