package egoten

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/window"
)

// toyGraph returns a graph with a clique on each range of nodes, from lo to just below hi.
func toyGraph(nodes int, ranges ...[2]int32) *graph.Graph {
	var edges []graph.Edge
	for _, r := range ranges {
		for u := r[0]; u < r[1]; u++ {
			for v := r[0]; v < u; v++ {
				edges = append(edges, graph.Edge{U: u, V: v})
			}
		}
	}
	return graph.New(nodes, edges)
}

func toyTensor(graphs ...*graph.Graph) (slots []*temporal.EgonetSlot) {
	for _, g := range graphs {
		slots = append(slots, temporal.NewEgonetSlot(g))
	}
	return slots
}

func randomDenseFactors(rng *rand.Rand, slots []*temporal.EgonetSlot, rank int) (f denseFactors) {
	nodes := slots[0].Graph().Nodes()
	for of, height := range []int{nodes, nodes, nodes, len(slots)} {
		f[of] = mat.NewDense(height, rank, nil)
		f[of].Apply(func(int, int, float64) float64 { return rng.Float64() }, f[of])
	}
	return f
}

// objectiveByCell sums the paper's objective over every cell of the tensor.
func objectiveByCell(slots []*temporal.EgonetSlot, f denseFactors, ridge float64) float64 {
	nodes, rank := f[modeA].Dims()
	sum := ridge * (math.Pow(mat.Norm(f[modeA], 2), 2) + math.Pow(mat.Norm(f[modeB], 2), 2))
	for t, slot := range slots {
		linked := func(u, v int) bool { return slices.Contains(slot.Graph().Neighbours(int32(u)), int32(v)) }
		for cell := range nodes * nodes * nodes {
			i, j, ego := cell%nodes, cell/nodes%nodes, cell/nodes/nodes
			residual := 0.0
			if linked(i, j) && (i == ego || linked(i, ego)) && (j == ego || linked(j, ego)) {
				residual = 1
			}
			for k := range rank {
				residual -= f[modeA].At(i, k) * f[modeB].At(j, k) * f[modeC].At(ego, k) * f[modeD].At(t, k)
			}
			sum += residual * residual
		}
	}
	return sum
}

func TestADMMKeepsTheConstraintsAndDescends(t *testing.T) {
	const nodes, rank = 12, 3 // the last node has no edge
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		graphs := make([]*graph.Graph, 1+seed%3)
		for i := range graphs {
			var edges []graph.Edge
			for u := range int32(4 * (nodes - 1)) {
				edges = append(edges, graph.Edge{U: u / 4, V: rng.Int32N(nodes - 1)})
			}
			graphs[i] = graph.New(nodes, edges)
		}
		slots := toyTensor(graphs...)
		p := newExactProblem(slots, randomDenseFactors(rng, slots, rank))
		objectives := []float64{objectiveByCell(slots, p.factors, p.ridge)}
		for sweep := range 10 {
			got, err := p.sweep(t.Context())
			want := objectiveByCell(slots, p.factors, p.ridge)
			if err != nil || math.Abs(got-want) > 1e-4*want || want > objectives[sweep]*(1+1e-6) {
				t.Fatalf("seed %d: the objective is said to be %v (%v), and is %v after %v", seed, got, err, want, objectives)
			}
			objectives = append(objectives, want)
			checkConstraints(t, p)
		}
		if objectives[10] >= objectives[1] || objectives[10] >= p.squaredNorm {
			t.Errorf("seed %d: the objectives %v explain nothing of %v", seed, objectives, p.squaredNorm)
		}
	}
}

func checkConstraints(t *testing.T, p *exactProblem) {
	t.Helper()
	for of, f := range p.factors {
		if mat.Min(f) < 0 {
			t.Fatalf("factor %d has the entry %v", of, mat.Min(f))
		}
	}
	for node, present := range p.present {
		if sum := floats.Sum(p.factors[modeC].RawRowView(node)); present && math.Abs(sum-1) > 1e-6 || !present && sum != 0 {
			t.Fatalf("row %d of C adds up to %v", node, sum)
		}
	}
	want := 1.0
	if len(p.slots) == 1 {
		want = float64(len(p.components))
	}
	for slot := range p.slots {
		if sum := floats.Sum(p.factors[modeD].RawRowView(slot)); math.Abs(sum-want) > 1e-6 {
			t.Fatalf("row %d of D adds up to %v", slot, sum)
		}
	}
}

// solveFromRandomStarts returns the best of a few solutions, as the problem is not convex.
func solveFromRandomStarts(t *testing.T, slots []*temporal.EgonetSlot, rank int) (best denseFactors) {
	t.Helper()
	rng, least := rand.New(rand.NewPCG(1, 0)), math.Inf(1)
	for range 4 {
		f := randomDenseFactors(rng, slots, rank)
		if _, err := solveADMM(t.Context(), slots, f); err != nil {
			t.Fatal(err)
		}
		if objective := objectiveByCell(slots, f, 0); objective < least {
			best, least = f, objective
		}
	}
	return best
}

// The toy networks are those of figures 2 and 3 of the EgoTen paper: three
// cliques, and the same with a node that two of them share.
func TestADMMRecoversThePapersToys(t *testing.T) {
	// The shared node has two whole egonets and only 1 to share out, so the optimum
	// gives way a little in the other rows. The paper's threshold is 1/3.
	const slack = 0.15
	for _, cliques := range [][][2]int32{{{0, 6}, {6, 12}, {12, 17}}, {{0, 7}, {6, 13}, {13, 18}}} {
		nodes := cliques[2][1]
		c := solveFromRandomStarts(t, toyTensor(toyGraph(int(nodes), cliques...)), 3)[modeC]
		for _, clique := range cliques {
			k := floats.MaxIdx(c.RawRowView(int(clique[0] + 1)))
			for v := range nodes {
				want := 0.0
				if v >= clique[0] && v < clique[1] {
					if want = 1; v == cliques[1][0] && v < cliques[0][1] {
						want = 0.5
					}
				}
				if got := c.At(int(v), k); math.Abs(got-want) > slack {
					t.Errorf("%v: node %d has %.2f of clique %v, want %v", cliques, v, got, clique, want)
				}
			}
		}
	}
}

func TestADMMFindsWhenACommunityIsPresent(t *testing.T) {
	early, late := toyGraph(12, [2]int32{0, 6}), toyGraph(12, [2]int32{6, 12})
	f := solveFromRandomStarts(t, toyTensor(early, late, early), 2)
	got := mat.Col(nil, floats.MaxIdx(f[modeC].RawRowView(0)), f[modeD])
	if !floats.EqualApprox(got, []float64{1, 0, 1}, 0.01) {
		t.Errorf("the first clique's presence is %.2f, want 1, 0 and 1", got)
	}
}

// At the nearest point, ρₖ times the change in zₖ is the same for all positive
// entries, and no entry that is zero would gain more.
func TestProjectOnSimplex(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 1000 {
		var from, rho []float64
		for range 1 + rng.IntN(8) {
			from, rho = append(from, 2*rng.NormFloat64()), append(rho, math.Exp(3*rng.NormFloat64()))
		}
		z := slices.Clone(from)
		projectOnSimplex(z, rho)
		top := floats.MaxIdx(z)
		theta := rho[top] * (from[top] - z[top])
		for k := range z {
			if excess := from[k] - z[k] - theta/rho[k]; z[k] < 0 || excess > 1e-6 || z[k] > 0 && excess < -1e-6 || math.Abs(floats.Sum(z)-1) > 1e-9 {
				t.Fatalf("%v with ρ %v goes to %v", from, rho, z)
			}
		}
	}
}

func TestDetectWithADMM(t *testing.T) {
	g := toyGraph(18, [2]int32{0, 7}, [2]int32{6, 13}, [2]int32{13, 18})
	cover, err := Detect(t.Context(), g, Options{Solver: ADMM, Threshold: 1. / 3})
	if err != nil || len(cover) != 3 || len(cover[0]) != 7 || len(cover[1]) != 7 || math.Abs(float64(cover[0][6].Weight)-0.5) > 0.05 {
		t.Errorf("got %v, %v", cover, err)
	}

	var triangles [][2]int32
	for v := int32(0); v < 6000; v += 3 {
		triangles = append(triangles, [2]int32{v, v + 3})
	}
	if _, err := Detect(t.Context(), toyGraph(6000, triangles...), Options{Solver: ADMM}); err == nil || !strings.Contains(err.Error(), "use the als solver") {
		t.Errorf("2,000 components give the error %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	slots := toyTensor(g)
	if _, err := solveADMM(ctx, slots, randomDenseFactors(rand.New(rand.NewPCG(1, 0)), slots, 3)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context ended", err)
	}
}

func TestStreamWithADMM(t *testing.T) {
	w := window.New(time.Hour, 3)
	tensor := temporal.NewEgonet(w)
	s := NewStream(tensor, ADMM)
	g := toyGraph(16, [2]int32{0, 8}, [2]int32{8, 16})
	for slot := range int64(5) {
		draft := window.NewDraft(slot)
		for u := range int32(g.Nodes()) {
			for _, v := range g.Neighbours(u) {
				draft.Add([]byte(strconv.Itoa(10+int(u))), []byte(strconv.Itoa(10+int(v))), nil)
			}
		}
		w.Slide(draft)
		tensor.Slide()
		s.Step(slices.Concat(make([]int32, 8), slices.Repeat([]int32{1}, 8)), nil) // names of one length keep their order
		if stats := s.Stats(); stats.Refused != nil || stats.Fit < 0.8 || math.Abs(s.Presence(0)-0.5) > 0.05 {
			t.Errorf("slot %d: %+v, and the presence of one of two equal groups is %v", slot, stats, s.Presence(0))
		}
	}
}
