// Package egoten finds overlapping communities by factorising the egonet tensor,
// after Sheikholeslami and Giannakis, "Identification of Overlapping Communities
// via Constrained Egonet Tensor Decomposition".
//
// Detect takes one graph, and a Stream follows a window. Both start from a
// partition, let a sparse non-negative factorisation propose and weigh further
// memberships, and keep those that the node's edges support. Their results do
// not depend on the number of cores.
package egoten

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/halley-project/halley/detect/leiden"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/temporal"
)

// A Solver is a way to factorise the tensor.
type Solver int

const (
	// ALS is alternating least squares with sparse factors. Its cost follows the
	// edges and triangles, whatever the rank.
	ALS Solver = iota
	// ADMM goes on from there to solve the paper's exact problem, with dense
	// factors. It refuses a size that it cannot hold.
	ADMM
)

// Options are the settings of Detect. The zero value estimates everything.
type Options struct {
	// Seed decides every random choice.
	Seed uint64
	// Rank is the number of components, and so the most communities. Zero takes
	// it from the graph.
	Rank int
	// Threshold, if positive, makes a node a member of each component that has
	// more than this share of it. It replaces the test of each membership.
	Threshold float64
	// LeastConductance gives each component the threshold at which it has the
	// least conductance. It excludes Threshold.
	LeastConductance bool
	Solver           Solver
}

func (o Options) check() error {
	switch {
	case o.Rank < 0:
		return fmt.Errorf("rank %d is negative: use 0 to take it from the graph", o.Rank)
	case !(o.Threshold >= 0 && o.Threshold < 1):
		return fmt.Errorf("threshold %v is not a share: use at least 0 and less than 1", o.Threshold)
	case o.Threshold > 0 && o.LeastConductance:
		return errors.New("a fixed threshold and that of least conductance exclude each other: choose one")
	case o.Solver != ALS && o.Solver != ADMM:
		return fmt.Errorf("solver %d is unknown: use ALS or ADMM", o.Solver)
	}
	return nil
}

var (
	rounds     = 3
	trialsEach = 2
	inertia    = 1.0
)

// Detect returns the communities of g, largest first. Each has at least two
// members. The weights of g's edges count, if it has any.
func Detect(ctx context.Context, g *graph.Graph, o Options) (graph.Cover, error) {
	if err := cmp.Or(o.check(), ctx.Err()); err != nil {
		return nil, err
	}
	seed := leiden.Partition(g, leiden.Options{Seed: o.Seed, Divide: true, Count: o.Rank})
	s := newStatic(g, seed, o.Rank)
	if o.Solver == ADMM {
		if err := checkADMMSize(g.Nodes(), s.rank, s.slots); err != nil {
			return nil, err
		}
	}
	if err := s.refine(ctx); err != nil {
		return nil, err
	}
	solved := s.model
	if o.Solver == ADMM {
		var err error
		if solved, _, err = s.exactly(ctx); err != nil {
			return nil, err
		}
	}
	r := solved.read()
	switch {
	case o.LeastConductance:
		return r.cover(r.leastConductance(g)), nil
	case o.Threshold > 0:
		return r.cover(r.above(slices.Repeat([]float64{o.Threshold}, r.rank))), nil
	default:
		return r.cover(s.members), nil
	}
}

// A static is the model of one graph.
type static struct {
	*model
	graph     *graph.Graph
	nodes     []int32
	strengths []float64
}

// newStatic makes a component of each part that has an edge, or of the largest
// few if rank is positive.
func newStatic(g *graph.Graph, seed leiden.Result, rank int) *static {
	s := &static{model: &model{slots: []*temporal.EgonetSlot{temporal.NewEgonetSlot(g)}}, graph: g,
		nodes: allNodes(g.Nodes()), strengths: make([]float64, g.Nodes())}
	volumes := make([]float64, seed.Count)
	for v, part := range seed.Parts {
		s.strengths[v] = strength(g, int32(v))
		volumes[part] += s.strengths[v]
	}
	parts := slices.DeleteFunc(allNodes(seed.Count), func(part int32) bool { return volumes[part] == 0 })
	if rank > 0 && rank < len(parts) {
		slices.SortStableFunc(parts, func(a, b int32) int { return cmp.Compare(volumes[b], volumes[a]) })
		parts = parts[:rank]
	}
	components := slices.Repeat([]int32{-1}, seed.Count)
	for k, part := range parts {
		components[part] = int32(k)
	}
	for _, part := range seed.Parts {
		if k := components[part]; k >= 0 {
			s.rows.add(member(k))
		} else {
			s.rows.add()
		}
	}
	s.resize(g.Nodes(), len(parts))
	return s
}

func strength(g *graph.Graph, v int32) float64 {
	weights := g.Weights(v)
	if weights == nil {
		return float64(len(g.Neighbours(v)))
	}
	sum := 0.0
	for _, weight := range weights {
		sum += float64(weight)
	}
	return sum
}

// refine alternates sweeps, which propose memberships, with trials, which decide
// them and so move the anchors. A last sweep weighs what was decided.
func (s *static) refine(ctx context.Context) error {
	for round := range rounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.updateSlots(0)
		s.sweep(s.nodes)
		for i := range trialsEach {
			s.try(round+i == 0)
		}
	}
	s.updateSlots(0)
	s.sweep(s.nodes)
	return ctx.Err()
}

// try decides every node's memberships, given its neighbours'.
func (s *static) try(first bool) {
	c := s.takeCensus(func(node int32) float64 { return s.strengths[node] })
	if first {
		clear(c.logCounts[:])
	}
	s.rows.rewrite(len(s.workers), s.nodes, func(worker int, node int32, out []entry) []entry {
		w, row := s.workers[worker], s.rows.of(node)
		if len(row) == 0 {
			return out
		}
		w.trial.neighbours = w.trial.neighbours[:0]
		weights := s.graph.Weights(node)
		for i, v := range s.graph.Neighbours(node) {
			n := neighbour{node: v, weight: 1}
			if weights != nil {
				n.weight = weights[i]
			}
			w.trial.neighbours = append(w.trial.neighbours, n)
		}
		t := w.open(c, &s.rows, row, s.strengths[node])
		for i, e := range row {
			if e.share > 0 {
				t.candidates[i].bonus = inertia
			}
		}
		out, s.contacts[node] = t.settle(t.decide(-1), row, out)
		return out
	})
}

// members appends the components that the trials made node a member of.
func (m *model) members(node int32, out []Membership) []Membership {
	for _, e := range m.rows.of(node) {
		if e.share > 0 {
			out = append(out, Membership{Component: e.component, Weight: e.share})
		}
	}
	return out
}
