package egoten

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/temporal"
)

// An explicit is an egonet tensor written out from its definition.
type explicit map[[4]int]float64

// drawTensor returns a few random small graphs as both kinds of tensor. As in a
// window, an older slot may know fewer nodes.
func drawTensor(t *rapid.T, rng *rand.Rand, nodes int) ([]*temporal.EgonetSlot, explicit) {
	var slots []*temporal.EgonetSlot
	w := explicit{}
	weighted, count := rapid.Bool().Draw(t, "weighted"), rapid.IntRange(1, 3).Draw(t, "slots")
	for slot := range count {
		known, density := max(1, nodes-(count-1-slot)), rapid.Float64Range(0, 1).Draw(t, "density")
		adjacency := mat.NewSymDense(known, nil)
		var edges []graph.Edge
		for i := range known {
			for j := range i {
				if rng.Float64() < density {
					e := graph.Edge{U: int32(i), V: int32(j)}
					if weighted {
						e.Weight = 1 + 3*rng.Float32()
					}
					adjacency.SetSym(i, j, float64(max(1, e.Weight)))
					edges = append(edges, e)
				}
			}
		}
		near := func(v, ego int) bool { return v == ego || adjacency.At(v, ego) > 0 }
		for cell := range known * known * known {
			if i, j, ego := cell%known, cell/known%known, cell/known/known; near(i, ego) && near(j, ego) {
				w[[4]int{i, j, ego, slot}] = adjacency.At(i, j)
			}
		}
		slots = append(slots, temporal.NewEgonetSlot(graph.New(known, edges)))
	}
	return slots, w
}

// drawFactors returns factors in which the given share of the entries is not zero.
func drawFactors(rng *rand.Rand, nodes, slots, rank int, filled float64) (f denseFactors) {
	for of, height := range []int{nodes, nodes, nodes, slots} {
		f[of] = mat.NewDense(height, rank, nil)
		f[of].Apply(func(int, int, float64) float64 {
			if rng.Float64() < filled {
				return float64(rng.Float32())
			}
			return 0
		}, f[of])
	}
	return f
}

func TestMTTKRPMatchesTheExplicitTensor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		nodes, rank := rapid.IntRange(1, 12).Draw(t, "nodes"), rapid.IntRange(1, 2*laneCount+3).Draw(t, "rank")
		slots, w := drawTensor(t, rng, nodes)
		f := drawFactors(rng, nodes, len(slots), rank, rapid.SampledFrom([]float64{0.2, 0.6, 1}).Draw(t, "filled"))
		for of := modeA; of <= modeD; of++ {
			height, _ := f[of].Dims()
			want := mat.NewDense(height, rank, nil)
			for cell, value := range w {
				for k := range rank {
					term := value
					for other, index := range cell {
						if mode(other) != of {
							term *= f[other].At(index, k)
						}
					}
					want.Set(cell[of], k, want.At(cell[of], k)+term)
				}
			}
			if got := denseMTTKRP(slots, f, of); !mat.EqualApprox(got, want, 1e-4) {
				t.Fatalf("mode %d:\ngot  %.4f\nwant %.4f", of, mat.Formatted(got), mat.Formatted(want))
			}
		}
	})
}

func TestNormalMatrixMatchesTheDenseProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const nodes, slots, rank = 200, 5, 30
	f := drawFactors(rng, nodes, slots, rank, 0.3)
	m := &model{slots: make([]*temporal.EgonetSlot, slots)}
	m.load(f)
	for of := modeA; of <= modeD; of++ {
		want := mat.NewDense(rank, rank, slices.Repeat([]float64{1}, rank*rank))
		for other, factor := range f {
			if mode(other) != of {
				var product mat.Dense
				product.Mul(factor.T(), factor)
				want.MulElem(want, &product)
			}
		}
		n, got := m.normalFor(of), mat.NewDense(rank, rank, nil)
		got.Apply(func(k, l int, _ float64) float64 {
			if k == l {
				return float64(n.diagonal[k])
			}
			return float64(n.at(int32(k), int32(l)))
		}, got)
		if !mat.EqualApprox(got, want, 1e-4) {
			t.Errorf("the normal matrix of mode %d differs", of)
		}
	}
}

// squaredError compares the model with slot t of w, cell by cell.
func squaredError(m *model, w explicit, t int) (sum float64) {
	nodes := m.rows.nodes()
	for cell := range nodes * nodes * nodes {
		i, j, ego := cell%nodes, cell/nodes%nodes, cell/nodes/nodes
		rest := w[[4]int{i, j, ego, t}]
		for _, a := range m.rows.of(int32(i)) {
			if b, c := find(m.rows.of(int32(j)), a.component), find(m.rows.of(int32(ego)), a.component); b != nil && c != nil {
				rest -= float64(a.value[modeA] * b.value[modeB] * c.value[modeC] * m.d[t][a.component])
			}
		}
		sum += rest * rest
	}
	return sum
}

func TestSweepsLowerTheErrorThatFitReports(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		nodes, rank := rapid.IntRange(6, 12).Draw(t, "nodes"), rapid.IntRange(1, 3).Draw(t, "rank")
		slots, w := drawTensor(t, rng, nodes)
		m := &model{slots: slots, anchor: staticAnchor}
		for range nodes {
			m.rows.add(member(rng.Int32N(int32(rank))))
		}
		m.resize(nodes, rank)
		total := func() (sum float64) {
			for slot := range slots {
				sum += squaredError(m, w, slot)
			}
			return sum
		}

		m.updateSlots(0)
		seeded := total()
		m.sweep(allNodes(nodes))
		fit := m.updateSlots(0)
		if swept := total(); swept > seeded*1.001 {
			t.Fatalf("the squared error rose from %v to %v", seeded, swept)
		}
		if norm := slots[len(slots)-1].SquaredNorm(); norm > 0 {
			if want := max(0, 1-squaredError(m, w, len(slots)-1)/norm); math.Abs(fit-want) > 1e-4 {
				t.Fatalf("fit %v, want %v", fit, want)
			}
		}
	})
}

func TestVectorKernelAgreesToTheBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	block := make([]lanes, math.MaxUint16)
	for i := range block {
		for lane := range laneCount {
			block[i].x[lane], block[i].y[lane] = rng.Float32(), rng.Float32()
		}
	}
	for _, count := range []int{0, 1, 2, 7, 1000} {
		pairs, weights := make([]temporal.Link, count), make([]float32, count)
		for i := range pairs {
			pairs[i], weights[i] = temporal.Link{I: uint16(rng.IntN(len(block))), J: uint16(rng.IntN(len(block)))}, rng.Float32()
		}
		for _, weights := range [][]float32{nil, weights} {
			if got, want := sumLinks(block, pairs, weights), sumLinksPortable(block, pairs, weights); got != want {
				t.Errorf("%d pairs: %v, want %v", count, got, want)
			}
		}
	}
}

func BenchmarkSumLinks(b *testing.B) {
	block, pairs := make([]lanes, 100), make([]temporal.Link, 1000)
	for i := range pairs {
		pairs[i] = temporal.Link{I: uint16(i / 10), J: uint16(i * 37 % 100)}
	}
	b.Run("vector", func(b *testing.B) {
		for b.Loop() {
			sumLinks(block, pairs, nil)
		}
	})
	b.Run("portable", func(b *testing.B) {
		for b.Loop() {
			sumLinksPortable(block, pairs, nil)
		}
	})
}

func TestRewriteReplacesOnlyTheGivenRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	want := make([][]entry, 5*rowsPerChunk)
	var r rows
	r.grow(len(want))
	for range 20 {
		share := rng.Float64()
		nodes := slices.DeleteFunc(allNodes(len(want)), func(int32) bool { return rng.Float64() > share })
		for _, node := range nodes {
			want[node] = slices.Repeat([]entry{member(rng.Int32())}, rng.IntN(4))
		}
		r.rewrite(3, nodes, func(_ int, node int32, out []entry) []entry { return append(out, want[node]...) })
		for node, row := range want {
			if !slices.Equal(r.of(int32(node)), row) {
				t.Fatalf("row %d is %v, want %v", node, r.of(int32(node)), row)
			}
		}
	}
}
