package leiden_test

import (
	"fmt"

	"github.com/halley-project/halley/detect/leiden"
	"github.com/halley-project/halley/graph"
)

func ExamplePartition() {
	g := graph.New(6, []graph.Edge{
		{U: 0, V: 1}, {U: 1, V: 2}, {U: 2, V: 0},
		{U: 2, V: 3},
		{U: 3, V: 4}, {U: 4, V: 5}, {U: 5, V: 3},
	})
	fmt.Println(leiden.Partition(g, leiden.Options{}).Parts)
	// Output: [0 0 0 1 1 1]
}
