package egoten_test

import (
	"context"
	"fmt"
	"log"

	"github.com/halley-project/halley/detect/egoten"
	"github.com/halley-project/halley/graph"
)

func ExampleDivide() {
	// Four cliques of five nodes, in a row.
	var edges []graph.Edge
	for u := range int32(20) {
		for v := max(min(u-u%5, u-1), 0); v < u; v++ {
			edges = append(edges, graph.Edge{U: u, V: v})
		}
	}
	cover, tree, err := egoten.Divide(context.Background(), graph.New(20, edges), 6, egoten.Options{Rank: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tree.Size, "nodes in", len(tree.Children), "subtrees")
	for _, c := range cover {
		fmt.Println(c.Nodes())
	}
	// Unordered output:
	// 20 nodes in 2 subtrees
	// [0 1 2 3 4]
	// [5 6 7 8 9]
	// [10 11 12 13 14]
	// [15 16 17 18 19]
}

func ExampleDetect_admm() {
	// Two cliques of six share node 5.
	var edges []graph.Edge
	for u := range int32(6) {
		for v := range u {
			edges = append(edges, graph.Edge{U: u, V: v}, graph.Edge{U: 5 + u, V: 5 + v})
		}
	}
	cover, err := egoten.Detect(context.Background(), graph.New(11, edges), egoten.Options{Solver: egoten.ADMM, Threshold: 0.25})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cover[0].Nodes(), cover[1].Nodes())
	fmt.Printf("node 5 weighs %.1f and %.1f\n", cover[0][5].Weight, cover[1][0].Weight)
	// Output:
	// [0 1 2 3 4 5] [5 6 7 8 9 10]
	// node 5 weighs 0.5 and 0.5
}
