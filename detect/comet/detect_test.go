package comet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// skipIfShort skips a test that is slow under the race detector, and gives it nothing to check.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow, and runs in one goroutine")
	}
}

// span returns n numbers from first on.
func span(first, n int) []int32 {
	list := make([]int32, n)
	for i := range list {
		list[i] = int32(first + i)
	}
	return list
}

// fill returns the cells of b, each with the chance of its density.
func fill(rng *rand.Rand, b Block) (cells []Cell) {
	for _, src := range b.Sources {
		for _, dst := range b.Destinations {
			for _, label := range b.Labels {
				if rng.Float64() < b.Density {
					cells = append(cells, Cell{src, dst, label})
				}
			}
		}
	}
	return cells
}

func noise(rng *rand.Rand, n int, nodes, labels int32) []Cell {
	cells := make([]Cell, n)
	for i := range cells {
		cells[i] = Cell{rng.Int32N(nodes), rng.Int32N(nodes), rng.Int32N(labels)}
	}
	return cells
}

// likeness returns the Jaccard index of the volumes of two blocks.
func likeness(a, b Block) float64 {
	common := func(x, y []int32) int {
		return len(slices.DeleteFunc(slices.Clone(x), func(e int32) bool { return !slices.Contains(y, e) }))
	}
	volume := func(b Block) int { return len(b.Sources) * len(b.Destinations) * len(b.Labels) }
	both := common(a.Sources, b.Sources) * common(a.Destinations, b.Destinations) * common(a.Labels, b.Labels)
	return float64(both) / float64(volume(a)+volume(b)-both)
}

func recovered(found []Block, planted Block, least float64) bool {
	return slices.ContainsFunc(found, func(b Block) bool { return likeness(b, planted) >= least })
}

func detect(t testing.TB, cells []Cell, o Options) []Block {
	t.Helper()
	found, err := Detect(t.Context(), cells, o)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// TestOverlappingBlocks repeats the paper's first experiment: two full cubes
// that share more and more of their elements in each mode.
func TestOverlappingBlocks(t *testing.T) {
	skipIfShort(t)
	const side = 20
	const mostShared = 13 // the cubes must be told apart up to here
	for _, printed := range []bool{false, true} {
		for shared := range side {
			cube := func(first int) Block {
				return Block{Sources: span(first, side), Destinations: span(100+first, side), Labels: span(first, side), Density: 1}
			}
			rng, a, b := rand.New(rand.NewPCG(1, 2)), cube(0), cube(side-shared)
			found := detect(t, append(fill(rng, a), fill(rng, b)...), Options{PrintedCost: printed})
			apart := len(found) == 2 && recovered(found, a, 1) && recovered(found, b, 1)
			t.Logf("printed cost %v, overlap %d%%: %d blocks, told apart %v", printed, 100*shared/side, len(found), apart)
			if !apart && shared <= mostShared {
				t.Errorf("printed cost %v: cubes that share %d of %d are not told apart", printed, shared, side)
			}
			if shared == side-1 && len(found) != 1 {
				t.Errorf("printed cost %v: nearly equal cubes make %d blocks", printed, len(found))
			}
		}
	}
}

// TestBlocksOfFallingDensity repeats the paper's second experiment: fifty
// disjoint blocks, from full to nearly empty, among random cells.
func TestBlocksOfFallingDensity(t *testing.T) {
	skipIfShort(t)
	rng := rand.New(rand.NewPCG(1, 2))
	cells, planted := noise(rng, 10_000, 1000, 500), make([]Block, 50)
	for i := range planted {
		planted[i] = Block{Sources: span(20*i, 10), Destinations: span(20*i+10, 10), Labels: span(10*i, 10), Density: 1 - 0.02*float64(i)}
		cells = append(cells, fill(rng, planted[i])...)
	}
	for _, test := range []struct {
		printed bool
		least   float64 // the density down to which every block must be found
	}{{false, 0.4}, {true, 0.66}} {
		found := detect(t, cells, Options{PrintedCost: test.printed})
		for _, b := range planted {
			whole, half := recovered(found[:50], b, 0.9), recovered(found[:50], b, 0.5)
			t.Logf("printed cost %v, density %.2f: found whole %v, half %v", test.printed, b.Density, whole, half)
			if !whole && b.Density >= test.least {
				t.Errorf("printed cost %v: the block of density %.2f is not among the first fifty", test.printed, b.Density)
			}
		}
		if !slices.IsSortedFunc(found, func(a, b Block) int { return cmp.Compare(b.BitsSaved, a.BitsSaved) }) {
			t.Error("the blocks are not ranked by bits saved")
		}
	}
}

func TestShapesInNoise(t *testing.T) {
	skipIfShort(t)
	for _, labels := range []int{1, 8} {
		rng, some := rand.New(rand.NewPCG(1, 2)), span(0, (labels+1)/2)
		planted := []Block{
			{Sources: span(0, 1), Destinations: span(100, 80), Labels: some, Density: 1},
			{Sources: span(200, 60), Destinations: span(1, 1), Labels: some, Density: 1},
			{Sources: span(300, 12), Destinations: span(320, 20), Labels: some, Density: 0.7},
			{Sources: span(400, 15), Destinations: span(400, 15), Labels: some, Density: 0.8},
		}
		cells := noise(rng, 6000, 2000, int32(labels))
		for _, b := range planted {
			cells = append(cells, fill(rng, b)...)
		}
		found := detect(t, cells, Options{})
		for _, b := range planted {
			if len(found) != len(planted) || !recovered(found, b, 0.85) {
				t.Errorf("with %d labels, %v is not among %v", labels, b, found)
			}
		}
	}
}

func TestUndirectedBlocksHaveOneSetOfNodes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	clique := Block{Sources: span(50, 12), Destinations: span(50, 12), Labels: span(2, 2), Density: 1}
	oneWay := slices.DeleteFunc(fill(rng, clique), func(c Cell) bool { return c.Src > c.Dst })
	found := detect(t, append(oneWay, noise(rng, 2000, 1000, 6)...), Options{Undirected: true})
	if len(found) != 1 || likeness(found[0], clique) < 1 || found[0].Density != 1 || found[0].Cells != 12*11/2*2 {
		t.Errorf("found %+v", found)
	}
}

func TestChanceBlocksAreLeftOut(t *testing.T) {
	cells := noise(rand.New(rand.NewPCG(1, 2)), 5000, 1000, 10)
	if found := detect(t, cells, Options{}); len(found) > 0 {
		t.Errorf("found %v in noise", found)
	}
	if found := detect(t, cells, Options{All: true, Limit: 30}); len(found) != 30 {
		t.Errorf("asked for the first 30 of all blocks, got %d", len(found))
	}
}

func TestOrderAndRepeatsChangeNothing(t *testing.T) {
	cells := noise(rand.New(rand.NewPCG(1, 2)), 500, 40, 3)
	again := append(slices.Concat(cells, cells), Cell{7, 7, 1})
	slices.Reverse(again)
	if a, b := detect(t, cells, Options{All: true}), detect(t, again, Options{All: true}); len(a) == 0 || !reflect.DeepEqual(a, b) {
		t.Errorf("%v\ndiffers from\n%v", a, b)
	}
}

func TestUnusualInput(t *testing.T) {
	for _, cells := range [][]Cell{nil, {{1, 1, 0}}, {{0, 1, 0}}} {
		if found := detect(t, cells, Options{}); found == nil || len(found) > 0 {
			t.Errorf("%v gives %v", cells, found)
		}
	}
	if _, err := Detect(t.Context(), []Cell{{0, -1, 0}}, Options{}); err == nil {
		t.Error("a negative node was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Detect(ctx, []Cell{{0, 1, 0}}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

// BenchmarkFirst200 repeats the paper's test of scale: the first 200 blocks of
// random cells in a cube of side 10,000. It fails if ten times the cells take
// more than twelve times as long.
func BenchmarkFirst200(b *testing.B) {
	var seconds []float64
	for _, n := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint("cells=", n), func(b *testing.B) {
			cells := noise(rand.New(rand.NewPCG(1, 2)), n, 10_000, 10_000)
			for b.Loop() {
				if found := detect(b, cells, Options{All: true, Limit: 200}); len(found) != 200 {
					b.Fatalf("found %d blocks", len(found))
				}
			}
			if seconds = append(seconds, b.Elapsed().Seconds()/float64(b.N)); len(seconds) == 2 && n > 1_000_000 {
				ratio := seconds[1] / seconds[0]
				if b.ReportMetric(ratio, "ratio"); ratio > 12 {
					b.Errorf("ten times the cells took %.1f times as long", ratio)
				}
			}
		})
	}
}
