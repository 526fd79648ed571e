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
	"math"
	"slices"

	"github.com/halley-project/halley/graph"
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
	// Solver is the way to factorise the tensor.
	Solver Solver
	// OnBounded, if set, is told the number of egonets that were too large to take
	// whole, if there were any. See temporal.EgonetSlot.Bounded.
	OnBounded func(egos int)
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

// Detect returns the communities of g, largest first. Each has at least two
// members, and a node's heaviest membership is its primary one. The weights of g's
// edges count, if it has any; they must be positive and finite.
func Detect(ctx context.Context, g *graph.Graph, o Options) (graph.Cover, error) {
	if err := cmp.Or(o.check(), checkWeights(g), ctx.Err()); err != nil {
		return nil, err
	}
	s := newStatic(g, seed(g, o))
	if bounded := s.slots[0].Bounded(); bounded > 0 && o.OnBounded != nil {
		o.OnBounded(bounded)
	}
	if o.Solver == ADMM {
		if err := checkADMMSize(g.Nodes(), s.rank, s.slots); err != nil {
			return nil, err
		}
	}
	if err := s.refine(ctx); err != nil {
		return nil, err
	}
	s.finish(o.Threshold > 0 || o.LeastConductance || o.Solver == ADMM)
	solved := s.model
	if o.Solver == ADMM {
		var err error
		if solved, _, err = s.exactly(ctx); err != nil {
			return nil, err
		}
	}
	choose := s.members
	if o.LeastConductance {
		choose = solved.leastConductance(s.graph)
	} else if o.Threshold > 0 {
		choose = solved.above(slices.Repeat([]float64{o.Threshold}, s.rank))
	}
	return solved.cover(choose, s.places), nil
}

func checkWeights(g *graph.Graph) error {
	for v := range int32(g.Nodes()) {
		for i, weight := range g.Weights(v) {
			if !(weight > 0 && weight <= math.MaxFloat32) {
				return fmt.Errorf("the edge between nodes %d and %d weighs %v: weights must be positive and finite", v, g.Neighbours(v)[i], weight)
			}
		}
	}
	return nil
}
