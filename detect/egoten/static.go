package egoten

import (
	"context"
	"iter"
	"slices"

	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/temporal"
)

const (
	// trialsPerRound lets a change reach the neighbours' neighbours, and the census
	// settle, before the next sweep.
	trialsPerRound = 3
	// smallGraph is the most edges for which there is a second round. It gains about
	// 0.01 in overlapping NMI on hard graphs, which is worth a moment but not a wait.
	smallGraph = 1 << 18
	// inertia, in nats, keeps two neighbours from swapping communities for ever.
	inertia = 1
	// cachedNodes is about as many rows as stay in a core's cache.
	cachedNodes = 1 << 15
	// leastEdge is the lightest that an edge can be beside the heaviest. It keeps the
	// squares of the weights within a float32.
	leastEdge = 1e-12
)

// A static is the model of one graph.
type static struct {
	*model
	graph     *graph.Graph // the caller's, perhaps renumbered and rescaled
	places    []int32      // the number in graph of each of the caller's nodes
	strengths []float64
}

// newStatic returns the model in which each node is a member of its seed's
// component, or of none for -1.
func newStatic(g *graph.Graph, seeds []int32) *static {
	s := &static{model: &model{anchor: staticAnchor}, graph: g, places: allNodes(g.Nodes()), strengths: make([]float64, g.Nodes())}
	rank := rankOf(seeds)
	if g.Nodes() > cachedNodes || g.Weights(0) != nil {
		s.graph, s.places = arrange(g, seeds, rank)
	}
	placed := make([]int32, len(seeds))
	for v, place := range s.places {
		placed[place] = seeds[v]
	}
	for v, k := range placed {
		if s.strengths[v] = strength(s.graph, int32(v)); k >= 0 {
			s.rows.add(member(k))
		} else {
			s.rows.add()
		}
	}
	s.slots = []*temporal.EgonetSlot{temporal.NewEgonetSlot(s.graph)}
	s.resize(g.Nodes(), rank)
	return s
}

func rankOf(components []int32) int {
	if len(components) == 0 {
		return 0
	}
	return max(0, int(slices.Max(components))+1)
}

// arrange returns g with each component's nodes side by side, so that most of a
// node's neighbours are in the cache, and with a heaviest weight of 1.
func arrange(g *graph.Graph, seeds []int32, rank int) (arranged *graph.Graph, places []int32) {
	next, heaviest := make([]int32, rank+2), float32(0)
	for v, k := range seeds {
		next[k+2]++
		for _, weight := range g.Weights(int32(v)) {
			heaviest = max(heaviest, weight)
		}
	}
	for k := range rank {
		next[k+2] += next[k+1]
	}
	places = make([]int32, len(seeds))
	for v, k := range seeds {
		places[v] = next[k+1]
		next[k+1]++
	}
	edges := make([]graph.Edge, 0, g.Edges())
	for v, place := range places {
		for u, weight := range edgesOf(g, int32(v)) {
			if int(u) > v {
				break
			}
			e := graph.Edge{U: place, V: places[u]}
			if heaviest > 0 {
				e.Weight = max(float32(weight)/heaviest, leastEdge)
			}
			edges = append(edges, e)
		}
	}
	return graph.New(len(seeds), edges), places
}

// edgesOf yields v's neighbours in ascending order, each with its edge's weight.
func edgesOf(g *graph.Graph, v int32) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		weights, weight := g.Weights(v), 1.0
		for i, u := range g.Neighbours(v) {
			if weights != nil {
				weight = float64(weights[i])
			}
			if !yield(u, weight) {
				return
			}
		}
	}
}

func strength(g *graph.Graph, v int32) float64 {
	sum := 0.0
	for _, weight := range edgesOf(g, v) {
		sum += weight
	}
	return sum
}

// refine alternates sweeps, which propose memberships, with trials, which decide
// them and so move the anchors.
func (s *static) refine(ctx context.Context) error {
	rounds := 1
	if s.graph.Edges() <= smallGraph {
		rounds = 2
	}
	for round := range rounds {
		s.updateSlots(0)
		if err := ctx.Err(); err != nil {
			return err
		}
		s.sweep(allNodes(s.rows.nodes()))
		if !s.tryAll(round == 0) {
			break
		}
	}
	return ctx.Err()
}

// tryAll decides the memberships that the rows propose, drops the other entries,
// and reports whether the last trial still changed any.
func (s *static) tryAll(first bool) (changed bool) {
	nodes, open := s.longerThan(0), s.longerThan(1)
	for i := range trialsPerRound {
		c := s.takeCensus(func(node int32) float64 { return s.strengths[node] })
		if first && i == 0 {
			clear(c.logCounts[:]) // the seed has no overlap, which is no evidence against it
		}
		if changed, nodes = s.try(c, nodes), open; !changed {
			break
		}
	}
	s.rows.rewrite(len(s.workers), open, func(_ int, node int32, out []entry) []entry {
		return appendMembers(out, s.rows.of(node))
	})
	return changed
}

// longerThan returns the nodes whose rows have more than n entries.
func (s *static) longerThan(n int) []int32 {
	return slices.DeleteFunc(allNodes(s.rows.nodes()), func(node int32) bool { return len(s.rows.of(node)) <= n })
}

// try decides the nodes' memberships, given their neighbours', and reports whether
// any began or ended.
func (s *static) try(c *census, nodes []int32) bool {
	changed := make([]bool, s.rows.nodes())
	s.rows.rewrite(len(s.workers), nodes, func(worker int, node int32, out []entry) []entry {
		w, row := s.workers[worker], s.rows.of(node)
		w.trial.neighbours = w.trial.neighbours[:0]
		for v, weight := range edgesOf(s.graph, node) {
			w.trial.neighbours = append(w.trial.neighbours, neighbour{node: v, weight: float32(weight)})
		}
		t := w.open(c, &s.rows, row, s.strengths[node])
		t.favour(row, inertia, 0)
		out = append(out, row...)
		next := out[len(out)-len(row):]
		s.contacts[node] = t.settle(t.decide(anyPrimary), next)
		changed[node] = !slices.EqualFunc(row, next, func(a, b entry) bool { return (a.share > 0) == (b.share > 0) })
		return out
	})
	return slices.Contains(changed, true)
}

// finish weighs what was decided with a last sweep. A lone membership weighs 1
// whatever its value, so its row is swept only if all are wanted.
func (s *static) finish(all bool) {
	switch {
	case all:
		s.updateSlots(0)
		s.sweep(allNodes(s.rows.nodes()))
	case s.graph.Edges() <= smallGraph:
		s.updateSlots(0)
		s.sweep(s.longerThan(1))
	default:
		s.update(modeC, s.longerThan(1))
	}
}
