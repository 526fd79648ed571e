package consensus

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/halley-project/halley/graph"
)

type sets = [][]int32

func ballot(communities ...[]int32) Ballot {
	b := Ballot{Cover: make(graph.Cover, len(communities))}
	for k, nodes := range communities {
		for _, v := range nodes {
			b.Cover[k] = append(b.Cover[k], graph.Member{Node: v})
		}
	}
	return b
}

// span returns the nodes from lo to just below hi.
func span(lo, hi int32) (nodes []int32) {
	for v := lo; v < hi; v++ {
		nodes = append(nodes, v)
	}
	return nodes
}

func sorted(communities sets) sets {
	return slices.SortedFunc(slices.Values(communities), slices.Compare)
}

func nodesOf(found []Community) (communities sets) {
	for _, c := range found {
		communities = append(communities, c.Members.Nodes())
	}
	return sorted(communities)
}

func TestFind(t *testing.T) {
	left, right := ballot(span(0, 5), span(5, 9)), ballot(span(0, 4), span(4, 9))
	thirds, shared := ballot(span(0, 3), span(3, 6), span(6, 9)), ballot(span(0, 5), span(4, 9))
	heavy, favourite := right, right
	heavy.Weight, favourite.Weights = 3, []float64{3, 3}
	north, south := ballot(span(0, 4), span(4, 8)), ballot(span(6, 12), span(12, 15))
	north.Partial, south.Partial = true, true
	doubter := ballot(span(4, 8))
	doubter.Partial, doubter.Seen = true, span(8, 12)
	touching := ballot(span(7, 12))
	touching.Partial = true

	for _, c := range []struct {
		name    string
		ballots []Ballot
		options Options
		want    sets
	}{
		{"no ballots", nil, Options{}, nil},
		{"empty ballots", []Ballot{{}, ballot(nil)}, Options{}, nil},
		{"the majority decides", []Ballot{left, right, left}, Options{}, sets{span(0, 5), span(5, 9)}},
		{"a tie leaves the node out", []Ballot{left, right}, Options{}, sets{span(0, 4), span(5, 9)}},
		{"a cover's weight", []Ballot{left, heavy, left}, Options{}, sets{span(0, 4), span(4, 9)}},
		{"candidates' weights", []Ballot{left, favourite, left}, Options{}, sets{span(0, 4), span(4, 9)}},
		{"one lump does not win by its size", []Ballot{ballot(span(0, 9)), thirds, thirds}, Options{}, sets{span(0, 3), span(3, 6), span(6, 9)}},
		{"nor when groups overlap", []Ballot{ballot(span(0, 9)), thirds, thirds}, Options{Overlapping: true}, sets{span(0, 3), span(3, 6), span(6, 9)}},
		{"a lump's vote counts", []Ballot{ballot(span(0, 99)), left, right}, Options{MinSupport: 0.5}, sets{span(0, 5), span(5, 9)}},
		{"overlap", []Ballot{shared, left, shared}, Options{Overlapping: true}, sets{span(0, 5), span(4, 9)}},
		{"least support", []Ballot{left, ballot(span(0, 5)), ballot(span(0, 5))}, Options{MinSupport: 0.5}, sets{span(0, 5)}},
		{"must-link", []Ballot{left, left}, Options{MustLink: sets{{9, 10}, {11, 8}, {10, 11}}}, sets{span(0, 5), span(5, 12)}},
		{"stitching", []Ballot{north, south}, Options{}, sets{span(0, 4), span(4, 12), span(12, 15)}},
		{"what was seen and left out counts against", []Ballot{doubter, south}, Options{MinSupport: 0.9}, sets{span(4, 8), span(12, 15)}},
		{"one shared node stitches nothing", []Ballot{north, touching}, Options{Overlapping: true}, sets{span(0, 4), span(4, 8), span(7, 12)}},
	} {
		found, err := Find(t.Context(), c.ballots, c.options)
		if got := nodesOf(found); err != nil || !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%s: got %v, %v; want %v", c.name, got, err, c.want)
		}
	}
}

func TestFindTellsWhereACommunityComesFrom(t *testing.T) {
	found, _ := Find(t.Context(), []Ballot{ballot(span(0, 4)), ballot(span(8, 9), span(0, 3)), ballot(span(0, 4)), {}}, Options{})
	if len(found) != 1 || found[0].Support != 0.75 || found[0].Members[3].Weight != 2./3 ||
		!slices.Equal(found[0].Candidates, []Candidate{{0, 0}, {1, 1}, {2, 0}}) {
		t.Errorf("got %+v", found)
	}
}

func TestThePrimaryCommunityHasTheHighestVote(t *testing.T) {
	shared := ballot(span(0, 5), span(4, 9))
	found, _ := Find(t.Context(), []Ballot{shared, shared, ballot(span(0, 3), span(4, 9))}, Options{Overlapping: true})
	for _, c := range found {
		if at := slices.Index(c.Members.Nodes(), 4); len(found) != 2 || c.Members[at].Primary != (at == 0) {
			t.Errorf("got %+v", found)
		}
	}
}

func TestFindRefuses(t *testing.T) {
	for name, b := range map[string]Ballot{
		"a negative node":   ballot([]int32{-1}),
		"a negative weight": {Weight: -1},
		"no number":         {Weight: math.NaN()},
		"too few weights":   {Cover: make(graph.Cover, 2), Weights: []float64{1}},
	} {
		if _, err := Find(t.Context(), []Ballot{b}, Options{}); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Find(ctx, []Ballot{ballot(span(0, 2))}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context ended", err)
	}
}

const testNodes = 16

func anySets(t *rapid.T) sets {
	nodes := rapid.Map(rapid.SliceOfNDistinct(rapid.Int32Range(0, testNodes-1), 2, testNodes, rapid.ID), set)
	return rapid.SliceOfN(nodes, 1, 4).Draw(t, "sets")
}

func anyBallots(t *rapid.T) (ballots []Ballot) {
	for range rapid.IntRange(1, 5).Draw(t, "ballots") {
		b := ballot(anySets(t)...)
		b.Weight, b.Partial = float64(rapid.IntRange(1, 3).Draw(t, "weight")), rapid.Bool().Draw(t, "partial")
		ballots = append(ballots, b)
	}
	return ballots
}

func TestUnanimityIsKept(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := anySets(t)
		found, err := Find(t.Context(), slices.Repeat([]Ballot{ballot(want...)}, 3), Options{Overlapping: true})
		if got := nodesOf(found); err != nil || !slices.EqualFunc(got, sorted(want), slices.Equal) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

func TestPromisesHoldOnAnyBallots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o := Options{Overlapping: rapid.Bool().Draw(t, "overlapping"), MustLink: sets{{0, 1}, {2, 1}}}
		found, err := Find(t.Context(), anyBallots(t), o)
		if err != nil {
			t.Fatal(err)
		}
		var memberships, primaries [testNodes]int
		for _, c := range found {
			nodes := c.Members.Nodes()
			if linked := nodes[0] <= 2; linked && (len(nodes) < 3 || nodes[2] != 2) {
				t.Fatalf("%v parts linked nodes", nodes)
			}
			for _, m := range c.Members {
				if memberships[m.Node]++; m.Primary {
					primaries[m.Node]++
				}
			}
		}
		for v, count := range memberships {
			if count > 1 && !o.Overlapping || primaries[v] != min(count, 1) {
				t.Fatalf("node %d has %d memberships, %d of them primary", v, count, primaries[v])
			}
		}
	})
}

// The votes must solve the factorisation: on the dense matrix, no other value of
// an entry of u or v lowers the L1 error.
func TestSearchFindsALocalMinimum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var ballots []Ballot
		for _, nodes := range slices.Concat(anySets(t), anySets(t)) {
			b := ballot(nodes)
			b.Weight = float64(rapid.IntRange(1, 3).Draw(t, "weight"))
			ballots = append(ballots, b)
		}
		b := newSearch(newMatrix(ballots, nil)).from(0)
		u, v := make([]float64, testNodes), make([]float64, len(ballots))
		for _, i := range b.nodes {
			u[i] = 1
		}
		for _, j := range b.columns {
			v[j] = ballots[j].Weight
		}
		loss := func() (sum float64) {
			for j, candidate := range ballots {
				for i := range u {
					entry := 0.0
					if slices.Contains(candidate.Cover[0].Nodes(), int32(i)) {
						entry = candidate.Weight
					}
					sum += math.Abs(entry - u[i]*v[j])
				}
			}
			return sum
		}
		least := loss()
		for _, factor := range [][]float64{u, v} {
			for i, kept := range factor {
				for _, factor[i] = range []float64{0, 0.5, 1, 2, 3} {
					if loss() < least {
						t.Fatalf("u = %v, v = %v have the error %v, below %v", u, v, loss(), least)
					}
				}
				factor[i] = kept
			}
		}
	})
}

// BenchmarkFind reconciles noisy partitions, one of which lumps everything together.
func BenchmarkFind(b *testing.B) {
	const nodes, size = 100_000, 25
	rng, ballots := rand.New(rand.NewPCG(1, 0)), []Ballot{ballot(span(0, nodes))}
	for range 19 {
		parts := make(sets, nodes/size)
		for v := range int32(nodes) {
			part := int(v) / size
			if rng.IntN(5) == 0 {
				part = rng.IntN(len(parts))
			}
			parts[part] = append(parts[part], v)
		}
		ballots = append(ballots, ballot(parts...))
	}
	for _, overlapping := range []bool{false, true} {
		b.Run(fmt.Sprint("overlapping=", overlapping), func(b *testing.B) {
			for b.Loop() {
				if found, err := Find(b.Context(), ballots, Options{Overlapping: overlapping}); err != nil || len(found) < nodes/size {
					b.Fatalf("%d communities, %v", len(found), err)
				}
			}
		})
	}
}
