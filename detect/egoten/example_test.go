package egoten_test

import (
	"context"
	"fmt"
	"log"
	"strconv"
	"time"

	"github.com/halley-project/halley/detect/egoten"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/window"
)

// cliques returns the edges within each range of nodes, both ends included.
func cliques(ranges ...[2]int32) (edges []graph.Edge) {
	for _, r := range ranges {
		for u := r[0]; u <= r[1]; u++ {
			for v := r[0]; v < u; v++ {
				edges = append(edges, graph.Edge{U: u, V: v})
			}
		}
	}
	return edges
}

func ExampleDetect() {
	g := graph.New(23, cliques([2]int32{0, 7}, [2]int32{7, 14}, [2]int32{15, 22}))
	cover, err := egoten.Detect(context.Background(), g, egoten.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, community := range cover {
		fmt.Println(community.Nodes())
	}
	// Output:
	// [0 1 2 3 4 5 6 7]
	// [7 8 9 10 11 12 13 14]
	// [15 16 17 18 19 20 21 22]
}

func ExampleStream() {
	w := window.New(time.Hour, 12)
	tensor := temporal.NewEgonet(w)
	stream := egoten.NewStream(tensor, egoten.ALS)

	// Three teams, of which the first two share node 120.
	name := func(v int32) []byte { return []byte(strconv.Itoa(int(v))) }
	primary := make([]int32, 61) // the window numbers the names in their order, from 0
	for v := 21; v < 61; v++ {
		primary[v] = int32(v-1) / 20
	}
	for index := range int64(3) {
		slot := window.NewDraft(index)
		for _, e := range cliques([2]int32{100, 120}, [2]int32{120, 140}, [2]int32{141, 160}) {
			slot.Add(name(e.U), name(e.V), nil)
		}
		w.Slide(slot)
		tensor.Slide()
		stream.Step(primary, nil)
	}

	node, _ := w.Nodes.Lookup("120")
	for _, m := range stream.Memberships(node) {
		fmt.Printf("component %d: weight %.1f, presence %.2f\n", m.Component, m.Weight, stream.Presence(m.Component))
	}
	// Output:
	// component 0: weight 0.5, presence 0.35
	// component 1: weight 0.5, presence 0.35
}
