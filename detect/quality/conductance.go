package quality

import (
	"cmp"
	"slices"

	"github.com/halley-project/halley/graph"
)

// Conductances returns, for each community of c, the weight of the edges that
// leave it over the smaller of its volume and the rest's. A volume is a sum of
// weighted degrees. A community that no edge leaves has 0, and one without any
// edge has 1. The nodes of c must be nodes of g, here and below.
func Conductances(g *graph.Graph, c graph.Cover) []float64 {
	degrees, total := make([]float64, g.Nodes()), 0.0
	for v := range int32(g.Nodes()) {
		for i := range g.Neighbours(v) {
			degrees[v] += weight(g.Weights(v), i)
		}
		total += degrees[v]
	}
	conductances := make([]float64, len(c))
	home := make([]int32, g.Nodes()) // the last community, from 1, that holds the node
	for k, community := range c {
		for _, m := range community {
			home[m.Node] = int32(k + 1)
		}
		cut, volume := 0.0, 0.0
		for _, m := range community {
			volume += degrees[m.Node]
			weights := g.Weights(m.Node)
			for i, u := range g.Neighbours(m.Node) {
				if home[u] != int32(k+1) {
					cut += weight(weights, i)
				}
			}
		}
		if volume == 0 {
			conductances[k] = 1
		} else if cut > 0 {
			conductances[k] = cut / max(min(volume, total-volume), cut) // rounding cannot take it above 1
		}
	}
	return conductances
}

func weight(weights []float32, i int) float64 {
	if weights == nil {
		return 1
	}
	return float64(weights[i])
}

// AverageConductance returns the sum of the communities' conductances, each
// times its share of the graph's nodes: equation 14 of the EgoTen paper.
// Overlap raises it, and nodes that are left out lower it.
func AverageConductance(g *graph.Graph, c graph.Cover) float64 {
	sum := 0.0
	for k, conductance := range Conductances(g, c) {
		sum += conductance * float64(len(c[k]))
	}
	return sum / float64(max(g.Nodes(), 1))
}

// Coverage returns the share of the graph's nodes that are in some community.
func Coverage(g *graph.Graph, c graph.Cover) float64 {
	return float64(covered(c)) / float64(max(g.Nodes(), 1))
}

// A Point says that the communities of at most this conductance cover this
// share of the nodes.
type Point struct {
	Coverage    float64 `json:"coverage"`
	Conductance float64 `json:"conductance"`
}

// A Curve is the conductance-coverage curve: its points rise in both.
type Curve []Point

// NewCurve returns the curve of c.
func NewCurve(g *graph.Graph, c graph.Cover) Curve {
	conductances := Conductances(g, c)
	order := make([]int, len(c))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(conductances[a], conductances[b]) })
	curve, seen, count := Curve{}, make([]bool, g.Nodes()), 0
	for _, k := range order {
		fresh := mark(seen, c[k])
		if fresh == 0 {
			continue
		}
		if last := len(curve) - 1; last >= 0 && curve[last].Conductance == conductances[k] {
			curve = curve[:last]
		}
		count += fresh
		curve = append(curve, Point{float64(count) / float64(g.Nodes()), conductances[k]})
	}
	return curve
}

// Area returns the area under the curve's steps, from coverage 0 to 1. Lower is
// better. Nodes that are left out count at conductance 1, so that leaving
// them out gains nothing. For a partition it equals AverageConductance.
func (c Curve) Area() float64 {
	area, coverage := 0.0, 0.0
	for _, p := range c {
		area, coverage = area+p.Conductance*(p.Coverage-coverage), p.Coverage
	}
	return area + 1 - coverage
}
