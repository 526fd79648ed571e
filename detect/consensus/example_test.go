package consensus_test

import (
	"context"
	"fmt"
	"log"

	"github.com/halley-project/halley/detect/consensus"
	"github.com/halley-project/halley/graph"
)

func ExampleFind() {
	community := func(nodes ...int32) (c graph.Community) {
		for _, v := range nodes {
			c = append(c, graph.Member{Node: v})
		}
		return c
	}
	// Each cover has a mistake of its own.
	found, err := consensus.Find(context.Background(), []consensus.Ballot{
		{Cover: graph.Cover{community(0, 1, 2), community(3, 4, 5, 6, 7)}},
		{Cover: graph.Cover{community(0, 1, 2, 3, 4), community(5, 6, 7)}},
		{Cover: graph.Cover{community(1, 2, 3), community(0, 4, 5, 6, 7)}},
	}, consensus.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range found {
		fmt.Println(c.Members.Nodes(), "support", c.Support)
	}
	// Unordered output:
	// [0 1 2 3] support 1
	// [4 5 6 7] support 1
}
