package egoten

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/halley-project/halley/detect/quality"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/internal/synth"
)

// divideChecked calls Divide, and holds the result against its promises.
func divideChecked(t *testing.T, g *graph.Graph, maxSize int, o Options) (graph.Cover, *Tree) {
	t.Helper()
	cover, tree, err := Divide(t.Context(), g, maxSize, o)
	if err != nil {
		t.Fatal(err)
	}
	primaries, weights := make([]int, g.Nodes()), make([]float64, g.Nodes())
	for _, c := range cover {
		if len(c) == 0 || len(c) > maxSize || !slices.IsSorted(c.Nodes()) {
			t.Fatalf("the community %v is empty, unsorted or larger than %d", c.Nodes(), maxSize)
		}
		for _, m := range c {
			if weights[m.Node] += float64(m.Weight); m.Primary {
				primaries[m.Node]++
			}
		}
	}
	for v := range primaries {
		if primaries[v] != 1 || math.Abs(weights[v]-1) > 1e-3 {
			t.Fatalf("node %d has %d primary communities, and weighs %v", v, primaries[v], weights[v])
		}
	}
	leaves := 0
	var below func(*Tree) []int32
	below = func(tree *Tree) (nodes []int32) {
		if tree.Community >= 0 {
			nodes, leaves = cover[tree.Community].Nodes(), leaves+1
		}
		for _, child := range tree.Children {
			nodes = append(nodes, below(child)...)
		}
		if nodes = slices.Compact(slices.Sorted(slices.Values(nodes))); len(nodes) != tree.Size {
			t.Fatalf("a tree of size %d has %d nodes below it", tree.Size, len(nodes))
		}
		return nodes
	}
	if below(tree); leaves != len(cover) {
		t.Fatalf("%d leaves for %d communities", leaves, len(cover))
	}
	return cover, tree
}

// Figure 3 of the DC-EgoTen paper: rank 2 is enough to find five communities.
func TestDivideRecoversThePapersToy(t *testing.T) {
	var ranges [][2]int32
	for lo := int32(0); lo < 75; lo += 15 {
		ranges = append(ranges, [2]int32{lo, lo + 15}, [2]int32{max(lo-1, 0), lo + 1})
	}
	for _, solver := range []Solver{ALS, ADMM} {
		cover, tree := divideChecked(t, toyGraph(75, ranges...), 20, Options{Rank: 2, Solver: solver})
		for _, c := range cover {
			if len(c) != 15 || c[0].Node%15 != 0 || c[14].Node != c[0].Node+14 || len(tree.Children) != 2 {
				t.Errorf("solver %d: found %v under a root of %d children", solver, c.Nodes(), len(tree.Children))
			}
		}
	}
}

func TestDivideEndsOnAnyShape(t *testing.T) {
	var star, path, pairs, bipartite []graph.Edge
	for v := range int32(299) {
		star, path = append(star, graph.Edge{V: v + 1}), append(path, graph.Edge{U: v, V: v + 1})
		pairs = append(pairs, graph.Edge{U: v, V: v ^ 1})
		for u := range int32(5) {
			bipartite = append(bipartite, graph.Edge{U: u, V: max(v, 5)})
		}
	}
	for name, c := range map[string]struct {
		graph *graph.Graph
		most  int // communities of up to 30 nodes
	}{
		"nothing":      {graph.New(0, nil), 0},
		"no edges":     {graph.New(50, nil), 50},
		"clique":       {toyGraph(150, [2]int32{0, 150}), 10},
		"star":         {graph.New(300, star), 20},
		"path":         {graph.New(300, path), 100},
		"pairs":        {graph.New(300, pairs), 150},
		"bipartite":    {graph.New(300, bipartite), 21},
		"disconnected": {toyGraph(100, [2]int32{0, 50}, [2]int32{50, 95}, [2]int32{96, 99}), 11},
	} {
		t.Run(name, func(t *testing.T) {
			if cover, _ := divideChecked(t, c.graph, 30, Options{}); len(cover) > c.most {
				t.Errorf("%d communities, want at most %d", len(cover), c.most)
			}
			divideChecked(t, c.graph, 1, Options{})
			divideChecked(t, c.graph, math.MaxInt, Options{Rank: 1})
		})
	}
}

func TestDivideOnABenchmark(t *testing.T) {
	g, truth, err := synth.LFR(synth.DefaultLFR())
	if err != nil {
		t.Fatal(err)
	}
	if cover, _ := divideChecked(t, g, 60, Options{Rank: 4}); quality.AverageF1(truth, cover) < 0.7 {
		t.Errorf("from rank 4, F1 is %.3f", quality.AverageF1(truth, cover))
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	cover, tree := divideChecked(t, g, 15, Options{})
	runtime.GOMAXPROCS(4)
	if again, againTree := divideChecked(t, g, 15, Options{}); !reflect.DeepEqual(cover, again) || !reflect.DeepEqual(tree, againTree) {
		t.Error("the result depends on the number of threads")
	}
}

// The best cuts of this graph shave off one of many small fringes.
func TestDivideIsNotDistractedByFringes(t *testing.T) {
	o := synth.DefaultLFR()
	o.Nodes, o.MinGroup, o.Mixing, o.Overlap = 600, 40, 0.3, 0
	core, truth, err := synth.LFR(o)
	if err != nil {
		t.Fatal(err)
	}
	var edges []graph.Edge
	for u := range int32(o.Nodes) {
		for _, v := range core.Neighbours(u) {
			edges = append(edges, graph.Edge{U: u, V: v})
		}
	}
	for u := range int32(400) {
		for v := u - u%5; v < u; v++ {
			edges = append(edges, graph.Edge{U: 600 + u, V: 600 + v}, graph.Edge{U: 600 + u - u%5, V: u - u%5})
		}
	}
	cover, tree := divideChecked(t, graph.New(1000, edges), 100, Options{Rank: 1})
	if f1 := quality.BestMatchF1(truth, cover); f1 < 0.7 || depthOf(tree) > 15 {
		t.Errorf("F1 is %.3f, and the tree has %d levels", f1, depthOf(tree))
	}
}

func depthOf(tree *Tree) (depth int) {
	for _, child := range tree.Children {
		depth = max(depth, 1+depthOf(child))
	}
	return depth
}

func TestDivideFails(t *testing.T) {
	g := toyGraph(9, [2]int32{0, 9})
	if _, _, err := Divide(t.Context(), g, 0, Options{}); err == nil {
		t.Error("a largest size of 0 is accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Divide(ctx, g, 3, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context ended", err)
	}
}
