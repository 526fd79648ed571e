package quality

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/halley-project/halley/graph"
)

func coverOf(sets ...[]int32) graph.Cover {
	cover := make(graph.Cover, len(sets))
	for k, nodes := range sets {
		for _, v := range nodes {
			cover[k] = append(cover[k], graph.Member{Node: v})
		}
	}
	return cover
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-6 }

func TestComparisons(t *testing.T) {
	halves := coverOf([]int32{0, 1, 2, 3}, []int32{4, 5, 6, 7})
	for _, c := range []struct {
		name                       string
		found                      graph.Cover
		nmi, onmi, f1, bestMatchF1 float64
	}{
		{"the same", coverOf([]int32{4, 5, 6, 7}, nil, []int32{0, 1, 2, 3}), 1, 1, 1, 1},
		{"nothing", nil, 0, 0, 0, 0},
		{"independent", coverOf([]int32{0, 1, 4, 5}, []int32{2, 3, 6, 7}), 0, 0, 0.5, 0.5},
		{"one lump", coverOf([]int32{0, 1, 2, 3, 4, 5, 6, 7}), 0, 0, 2. / 3, 2. / 3},
		// The missing half is four singletons: H is 1 and 2 bits, and I is 1.
		{"one half", halves[:1], 2. / 3, 0.75, 0.75, 0.5},
	} {
		got := []float64{NMI(halves, c.found), ONMI(halves, c.found), AverageF1(halves, c.found), BestMatchF1(halves, c.found)}
		if want := []float64{c.nmi, c.onmi, c.f1, c.bestMatchF1}; !slices.EqualFunc(got, want, near) {
			t.Errorf("%s: NMI, ONMI and the F1s are %v, want %v", c.name, got, want)
		}
	}
}

func TestNMITakesAnOverlapForAPart(t *testing.T) {
	overlapping := coverOf([]int32{0, 1, 2, 3}, []int32{2, 3, 4, 5})
	if got := NMI(overlapping, coverOf([]int32{0, 1}, []int32{2, 3}, []int32{4, 5})); !near(got, 1) {
		t.Errorf("NMI is %v, want 1", got)
	}
}

const testNodes = 24

func anyCover(t *rapid.T, label string) graph.Cover {
	set := rapid.SliceOfNDistinct(rapid.Int32Range(0, testNodes-1), 1, testNodes, rapid.ID)
	return coverOf(rapid.SliceOfN(set, 1, 6).Draw(t, label)...)
}

// plainUncertainty counts the four cases of every pair of communities node by node.
func plainUncertainty(a, b graph.Cover, nodes []int32) float64 {
	h := func(count float64) float64 { return bits(int(count), len(nodes)) }
	sum := 0.0
	for _, x := range a {
		alone := h(float64(len(x))) + h(float64(len(nodes)-len(x)))
		least := alone
		for _, y := range b {
			cases := map[[2]bool]float64{}
			for _, v := range nodes {
				cases[[2]bool{slices.Contains(x.Nodes(), v), slices.Contains(y.Nodes(), v)}]++
			}
			both, neither, onlyX, onlyY := cases[[2]bool{true, true}], cases[[2]bool{}], cases[[2]bool{true, false}], cases[[2]bool{false, true}]
			if both > 0 && h(both)+h(neither) >= h(onlyX)+h(onlyY) {
				least = min(least, h(both)+h(neither)+h(onlyX)+h(onlyY)-h(both+onlyY)-h(neither+onlyX))
			}
		}
		if alone == 0 {
			least, alone = 1, 1
		}
		sum += least / alone
	}
	return sum / float64(len(a))
}

func TestONMIAgainstARecount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anyCover(t, "a"), anyCover(t, "b")
		nodes := slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Concat(a, b)...).Nodes())))
		if got, want := ONMI(a, b), 1-(plainUncertainty(a, b, nodes)+plainUncertainty(b, a, nodes))/2; !near(got, want) {
			t.Fatalf("ONMI is %v, and the recount gives %v", got, want)
		}
		for _, measure := range []func(a, b graph.Cover) float64{NMI, ONMI, AverageF1} {
			if m := measure(a, b); m < -1e-9 || m > 1+1e-9 || !near(m, measure(b, a)) {
				t.Fatalf("a measure is %v one way and %v the other", m, measure(b, a))
			}
		}
	})
}

func TestConductanceAgainstARecount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var edges []graph.Edge
		for range rapid.IntRange(0, 60).Draw(t, "edges") {
			node := rapid.Int32Range(0, testNodes-1)
			edges = append(edges, graph.Edge{U: node.Draw(t, "u"), V: node.Draw(t, "v"), Weight: float32(rapid.IntRange(1, 9).Draw(t, "weight"))})
		}
		cover := anyCover(t, "cover")
		for k, got := range Conductances(graph.New(testNodes, edges), cover) {
			cut, volumes := 0.0, map[bool]float64{}
			for _, e := range edges {
				u, v := slices.Contains(cover[k].Nodes(), e.U), slices.Contains(cover[k].Nodes(), e.V)
				if e.U != e.V {
					volumes[u] += float64(e.Weight)
					volumes[v] += float64(e.Weight)
				}
				if u != v {
					cut += float64(e.Weight)
				}
			}
			want := cut / max(min(volumes[true], volumes[false]), 1)
			if volumes[true] == 0 {
				want = 1
			}
			if !near(got, want) {
				t.Fatalf("community %d has conductance %v, want %v", k, got, want)
			}
		}
	})
}

func TestCurve(t *testing.T) {
	path := graph.New(8, []graph.Edge{{U: 0, V: 1}, {U: 1, V: 2}, {U: 2, V: 3}, {U: 3, V: 4}, {U: 4, V: 5}, {U: 5, V: 6}, {U: 6, V: 7}})
	cover := coverOf([]int32{3, 4}, []int32{0, 1, 2, 3}, []int32{1, 2})
	curve := NewCurve(path, cover)
	if want := (Curve{{0.5, 1. / 7}, {0.625, 0.5}}); !slices.Equal(curve, want) {
		t.Errorf("the curve is %v, want %v", curve, want)
	}
	if got, want := curve.Area(), 0.5/7+0.125*0.5+0.375; !near(got, want) || Coverage(path, cover) != 0.625 {
		t.Errorf("the area is %v, want %v; the coverage is %v", got, want, Coverage(path, cover))
	}
	parts := coverOf([]int32{0, 1}, []int32{2, 3, 4, 5}, []int32{6, 7})
	if curve := NewCurve(path, parts); len(curve) != 1 || !near(curve.Area(), AverageConductance(path, parts)) {
		t.Errorf("a partition has the curve %v, and average conductance %v", curve, AverageConductance(path, parts))
	}
}
