package egoten

import (
	"context"
	"fmt"
	"math/bits"

	"golang.org/x/sync/errgroup"

	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/internal/parallel"
)

// A Tree tells how Divide came to its communities. It stands for a set of nodes,
// each of which is in at least one of its children.
type Tree struct {
	Size     int
	Children []*Tree // none for a leaf
	// Community is a leaf's index in the cover, and -1 for any other tree.
	Community int

	members graph.Community // of a leaf, until the cover is collected
}

// Divide is DC-EgoTen, of Sheikholeslami and Giannakis, "Overlapping community
// detection via constrained PARAFAC: a divide and conquer approach". It runs
// [Detect] with o, and then bisects each community of more than maxSize nodes by
// a factorisation of rank 2 of its own subgraph, again and again.
//
// Every node ends in some community, and communities overlap as those of the
// first step do. What the factorisation cannot divide, such as a clique or a
// star, is cut in breadth-first order.
func Divide(ctx context.Context, g *graph.Graph, maxSize int, o Options) (graph.Cover, *Tree, error) {
	if maxSize < 1 {
		return nil, nil, fmt.Errorf("the largest size, %d, is below 1", maxSize)
	}
	top, err := Detect(ctx, g, o)
	if err != nil {
		return nil, nil, err
	}
	d := &divider{maxSize: maxSize, bisect: Options{Seed: o.Seed, Solver: o.Solver, Rank: 2}}
	d.jobs, ctx = errgroup.WithContext(ctx)
	d.jobs.SetLimit(parallel.Workers())

	everybody := make(graph.Community, g.Nodes())
	for v := range everybody {
		everybody[v] = graph.Member{Node: int32(v), Weight: 1, Primary: true}
	}
	root, parts := &Tree{Size: g.Nodes(), Community: -1}, coverAll(g, top)
	d.jobs.Go(func() error {
		return d.descend(ctx, root, g, everybody, parts, patienceFactor*bits.Len(uint(g.Nodes())))
	})
	if err := d.jobs.Wait(); err != nil {
		return nil, nil, err
	}
	return root.collect(graph.Cover{}), root, nil
}

// patienceFactor, times the depth of a balanced tree, is the depth at which
// Divide stops factorising. It bounds the work on a graph that sheds only a few
// nodes in each step.
const patienceFactor = 4

type divider struct {
	maxSize int
	bisect  Options
	jobs    *errgroup.Group
}

// descend gives t a child for each of the parts, which cover g. Node i of g is
// members[i]. A child gets a goroutine of its own if a core is free.
func (d *divider) descend(ctx context.Context, t *Tree, g *graph.Graph, members graph.Community, parts graph.Cover, patience int) error {
	for _, part := range parts {
		child := &Tree{Size: len(part), Community: -1}
		t.Children = append(t.Children, child)
		inherited := make(graph.Community, len(part))
		for i, m := range part {
			above := members[m.Node]
			inherited[i] = graph.Member{Node: above.Node, Weight: above.Weight * m.Weight, Primary: above.Primary && m.Primary}
		}
		if len(part) <= d.maxSize {
			child.members = inherited
			continue
		}
		job := func() error {
			sub := g.Subgraph(part.Nodes())
			parts, err := d.split(ctx, sub, patience)
			if err != nil {
				return err
			}
			return d.descend(ctx, child, sub, inherited, parts, patience-1)
		}
		if !d.jobs.TryGo(job) {
			if err := job(); err != nil {
				return err
			}
		}
	}
	return nil
}

// split returns a partition of g into at least two parts.
func (d *divider) split(ctx context.Context, g *graph.Graph, patience int) (graph.Cover, error) {
	if patience > 0 && g.Edges() > 0 {
		halves, err := Detect(ctx, g, d.bisect)
		if err != nil {
			return nil, err
		}
		if parts := bisection(g, halves); parts != nil {
			return parts, nil
		}
	}
	return cutInRuns(g, d.maxSize), ctx.Err()
}

// bisection puts each node in the half where it weighs most, which is the paper's
// threshold of 1/2. Pieces that neither half reaches make a third part. It returns
// nil unless that divides g.
func bisection(g *graph.Graph, halves graph.Cover) graph.Cover {
	homes := findHomes(g, halves)
	for v, home := range homes {
		if home == homeless {
			homes[v] = int32(len(halves))
		}
	}
	if parts := settle(nil, homes); len(parts) > 1 {
		return parts
	}
	return nil
}

// collect appends the leaves' communities to cover, from left to right.
func (t *Tree) collect(cover graph.Cover) graph.Cover {
	if t.members != nil {
		t.Community, cover, t.members = len(cover), append(cover, t.members), nil
	}
	for _, child := range t.Children {
		cover = child.collect(cover)
	}
	return cover
}
