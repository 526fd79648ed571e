package quality_test

import (
	"fmt"

	"github.com/halley-project/halley/detect/quality"
	"github.com/halley-project/halley/graph"
)

func Example() {
	// Two triangles and a bridge. The cover found puts node 3 in both.
	g := graph.New(6, []graph.Edge{{U: 0, V: 1}, {U: 0, V: 2}, {U: 1, V: 2}, {U: 2, V: 3}, {U: 3, V: 4}, {U: 3, V: 5}, {U: 4, V: 5}})
	truth := graph.Cover{{{Node: 0}, {Node: 1}, {Node: 2}}, {{Node: 3}, {Node: 4}, {Node: 5}}}
	found := graph.Cover{{{Node: 0}, {Node: 1}, {Node: 2}, {Node: 3}}, {{Node: 3}, {Node: 4}, {Node: 5}}}

	fmt.Printf("ONMI %.2f, F1 %.2f\n", quality.ONMI(truth, found), quality.AverageF1(truth, found))
	fmt.Printf("conductances %.2f, area %.2f\n", quality.Conductances(g, found), quality.NewCurve(g, found).Area())
	// Output:
	// ONMI 0.74, F1 0.93
	// conductances [0.50 0.14], area 0.32
}
