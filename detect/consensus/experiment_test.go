package consensus_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/halley-project/halley/detect/consensus"
	"github.com/halley-project/halley/detect/leiden"
	"github.com/halley-project/halley/detect/quality"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/internal/synth"
)

func benchmark(t *testing.T, nodes int) (*graph.Graph, graph.Cover) {
	t.Helper()
	o := synth.DefaultLFR()
	o.Nodes, o.Degree, o.MinGroup, o.MaxGroup, o.Mixing, o.Overlap = nodes, 10, 20, 50, 0.2, 0
	g, truth, err := synth.LFR(o)
	if err != nil {
		t.Fatal(err)
	}
	return g, truth
}

// partition returns Leiden's parts of g, whose node i is nodes[i] if nodes is not nil.
func partition(g *graph.Graph, nodes []int32) graph.Cover {
	r := leiden.Partition(g, leiden.Options{Resolution: 1})
	cover := make(graph.Cover, r.Count)
	for i, part := range r.Parts {
		v := int32(i)
		if nodes != nil {
			v = nodes[i]
		}
		cover[part] = append(cover[part], graph.Member{Node: v})
	}
	return cover
}

func agree(t *testing.T, ballots []consensus.Ballot) (cover graph.Cover) {
	t.Helper()
	found, err := consensus.Find(t.Context(), ballots, consensus.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range found {
		cover = append(cover, c.Members)
	}
	return cover
}

// perturb moves a share of g's edges to random places.
func perturb(g *graph.Graph, share float64, rng *rand.Rand) *graph.Graph {
	var edges []graph.Edge
	for u := range int32(g.Nodes()) {
		for _, v := range g.Neighbours(u) {
			if u < v {
				edges = append(edges, graph.Edge{U: u, V: v})
			}
		}
	}
	for _, i := range rng.Perm(len(edges))[:int(share*float64(len(edges)))] {
		edges[i] = graph.Edge{U: rng.Int32N(int32(g.Nodes())), V: rng.Int32N(int32(g.Nodes()))}
	}
	return graph.New(g.Nodes(), edges)
}

// TestPerturbation repeats table 2 of the paper. Each trial partitions ten
// perturbed copies of a graph, and the truth is the partition of the original.
func TestPerturbation(t *testing.T) {
	const copies = 10
	trials := 100
	if testing.Short() {
		trials = 10
	}
	g, _ := benchmark(t, 200)
	truth, rng, lastLead := partition(g, nil), rand.New(rand.NewPCG(1, 0)), 0.0
	for _, share := range []float64{0.1, 0.25, 0.3, 0.35} {
		var best, median, agreed float64
		for range trials {
			var ballots []consensus.Ballot
			var scores []float64
			for range copies {
				cover := partition(perturb(g, share, rng), nil)
				ballots, scores = append(ballots, consensus.Ballot{Cover: cover}), append(scores, quality.NMI(truth, cover))
			}
			slices.Sort(scores)
			best += scores[copies-1] / float64(trials)
			median += (scores[copies/2-1] + scores[copies/2]) / 2 / float64(trials)
			agreed += quality.NMI(truth, agree(t, ballots)) / float64(trials)
		}
		t.Logf("%.0f%% of the edges moved: best %.3f, median %.3f, consensus %.3f", 100*share, best, median, agreed)
		if agreed-median <= lastLead {
			t.Errorf("consensus leads the median by %.3f, and by %.3f with less noise", agreed-median, lastLead)
		}
		lastLead = agreed - median
	}
}

// No cover sees more than 60% of the graph, or any community whole.
func TestStitchingRecoversTheWholeGraph(t *testing.T) {
	g, truth := benchmark(t, 1000)
	var ballots []consensus.Ballot
	for chunk := range int32(5) {
		var nodes []int32
		for v := range int32(g.Nodes()) {
			if (v+chunk)%5 < 3 {
				nodes = append(nodes, v)
			}
		}
		ballots = append(ballots, consensus.Ballot{Cover: partition(g.Subgraph(nodes), nodes), Partial: true})
	}
	if one, all := quality.AverageF1(truth, ballots[0].Cover), quality.AverageF1(truth, agree(t, ballots)); one > 0.75 || all < 0.9 {
		t.Errorf("F1 is %.3f for one part and %.3f stitched", one, all)
	}
}
