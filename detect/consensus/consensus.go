// Package consensus finds the communities on which several covers agree, after
// Tepper and Sapiro, "All for one, one for all: consensus community detection
// in networks" (2014).
//
// The preference matrix A has a row for each node and a column for each
// candidate, that is, each community of each cover. An entry is the candidate's
// weight if it holds the node, and zero otherwise. A consensus community is the
// support of u in a local minimum of
//
//	‖A − uvᵀ‖₁  subject to  u, v ≥ 0.
//
// What it explains is then removed from A, and the search goes on until nothing
// is left. Time and memory follow the non-zeros of A.
package consensus

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/halley-project/halley/graph"
)

// A Ballot is one cover's say.
type Ballot struct {
	// Cover holds the candidates. Only the nodes of their members count.
	Cover graph.Cover
	// Weight is the trust in the whole cover. Zero means 1.
	Weight float64
	// Weights, if not nil, multiplies Weight for each community of Cover.
	Weights []float64
	// Partial says that the cover saw only its own nodes and those of Seen. It
	// has no say about the others, so covers of overlapping parts of a graph
	// are stitched together.
	Partial bool
	Seen    []int32
}

// Options adjust Find. The zero value gives disjoint communities.
type Options struct {
	// Overlapping lets communities share nodes.
	Overlapping bool
	// MustLink lists sets of nodes that belong together whatever the covers say.
	MustLink [][]int32
	// MinSupport leaves out the communities with less Support.
	MinSupport float64
}

// A Community is a set of at least two nodes that covers agree on.
type Community struct {
	// Members have as their weight their share of the vote of Candidates. A node's
	// primary community is the one in which that is highest.
	Members graph.Community
	// Candidates are the communities that it comes from, at most one a ballot.
	Candidates []Candidate
	// Support is the share, by weight, of the ballots that saw its nodes and
	// kept most of them together.
	Support float64
}

// A Candidate names ballots[Ballot].Cover[Community].
type Candidate struct{ Ballot, Community int }

// Find returns the consensus of ballots, the best agreed community first. A
// node on which they do not agree belongs nowhere. Nodes are numbered from
// zero, and memory also grows with the highest number.
func Find(ctx context.Context, ballots []Ballot, o Options) ([]Community, error) {
	if err := validate(ballots, o); err != nil {
		return nil, err
	}
	m := newMatrix(ballots, o.MustLink)
	s := newSearch(m)
	queue, err := s.rankStarts(ctx)
	if err != nil {
		return nil, err
	}
	var found []Community
	covered := make([]bool, len(m.rows))
	for len(queue) > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next := heap.Pop(&queue).(start)
		if len(m.columns[next.column].nodes) == 0 {
			continue
		}
		// Deflation has changed the matrix since the start was ranked.
		b := s.from(next.column)
		if next.agreement = b.agreement; len(queue) == 0 || b.agreement >= queue[0].agreement {
			if b.worthKeeping(covered, o.MinSupport) {
				found = append(found, m.community(b, covered))
			}
			m.deflate(b, o.Overlapping)
		}
		heap.Push(&queue, next)
	}
	markPrimaries(found, len(m.rows))
	return found, nil
}

// markPrimaries marks each node's membership with the highest vote, and of equals the first.
func markPrimaries(found []Community, nodes int) {
	best := make([]*graph.Member, nodes)
	for _, c := range found {
		for i, m := range c.Members {
			if best[m.Node] == nil || m.Weight > best[m.Node].Weight {
				best[m.Node] = &c.Members[i]
			}
		}
	}
	for _, m := range best {
		if m != nil {
			m.Primary = true
		}
	}
}

// worthKeeping drops a minority's variant of what is known already.
func (b *bicluster) worthKeeping(covered []bool, minSupport float64) bool {
	fresh := 0
	for _, v := range b.nodes {
		if !covered[v] {
			fresh++
		}
	}
	return len(b.nodes) >= 2 && b.support >= minSupport && (b.support > 0.5 || 2*fresh > len(b.nodes))
}

// community describes b, and marks its nodes as covered.
func (m *matrix) community(b *bicluster, covered []bool) Community {
	c := Community{Support: b.support}
	for i, v := range b.nodes {
		c.Members = append(c.Members, graph.Member{Node: v, Weight: b.votes[i]})
		covered[v] = true
	}
	for _, j := range b.columns {
		c.Candidates = append(c.Candidates, m.columns[j].Candidate)
	}
	return c
}

// maxWeight keeps products and sums of weights finite and above zero.
const maxWeight = 1e100

func validate(ballots []Ballot, o Options) error {
	if !(o.MinSupport >= 0 && o.MinSupport <= 1) {
		return fmt.Errorf("the least support, %v, is not between 0 and 1", o.MinSupport)
	}
	unusable := func(w float64) bool { return !(w >= 1/maxWeight && w <= maxWeight) }
	negative := func(v int32) bool { return v < 0 }
	for i, b := range ballots {
		switch {
		case b.Weights != nil && len(b.Weights) != len(b.Cover):
			return fmt.Errorf("ballot %d has %d weights for %d communities", i, len(b.Weights), len(b.Cover))
		case unusable(cmp.Or(b.Weight, 1)) || slices.ContainsFunc(b.Weights, unusable):
			return fmt.Errorf("ballot %d has a weight that is not between %g and %g", i, 1/maxWeight, maxWeight)
		case slices.ContainsFunc(b.Seen, negative),
			slices.ContainsFunc(b.Cover, func(c graph.Community) bool { return slices.ContainsFunc(c.Nodes(), negative) }):
			return fmt.Errorf("ballot %d has a node below zero", i)
		}
	}
	if slices.ContainsFunc(slices.Concat(o.MustLink...), negative) {
		return errors.New("a must-link set has a node below zero")
	}
	return nil
}
