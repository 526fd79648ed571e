package static

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/halley-project/halley/detect/comet"
	"github.com/halley-project/halley/detect/consensus"
	"github.com/halley-project/halley/detect/egoten"
	"github.com/halley-project/halley/detect/leiden"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/track"
)

// EgoTen finds overlapping groups.
func (in *Input) EgoTen(ctx context.Context, o egoten.Options) (*Result, error) {
	g := in.Graph()
	cover, err := egoten.Detect(ctx, g, o)
	if err != nil {
		return nil, err
	}
	r, _ := in.describe(g, cover)
	return r, nil
}

// Leiden finds a partition. A node that is alone in its part belongs nowhere.
func (in *Input) Leiden(o leiden.Options) *Result {
	g := in.Graph()
	r, _ := in.describe(g, partition(g, o))
	return r
}

func partition(g *graph.Graph, o leiden.Options) graph.Cover {
	p := leiden.Partition(g, o)
	cover := make(graph.Cover, p.Count)
	for v, part := range p.Parts {
		cover[part] = append(cover[part], graph.Member{Node: int32(v), Weight: 1, Primary: true})
	}
	return slices.DeleteFunc(cover, func(c graph.Community) bool { return len(c) < 2 })
}

// egotenSay is the weight of a run of EgoTen beside one of Leiden. A partition
// votes against every further membership, and would tie the vote at equal weights.
const egotenSay = 2

// Consensus runs EgoTen and Leiden with several seeds each, from o.Seed on, and
// returns the groups on which they agree.
func (in *Input) Consensus(ctx context.Context, runs int, o egoten.Options, agree consensus.Options) (*Result, error) {
	g := in.Graph()
	var ballots []consensus.Ballot
	for range runs {
		cover, err := egoten.Detect(ctx, g, o)
		if err != nil {
			return nil, err
		}
		ballots = append(ballots,
			consensus.Ballot{Cover: cover, Weight: egotenSay},
			consensus.Ballot{Cover: partition(g, leiden.Options{Seed: o.Seed})})
		o.Seed++
	}
	found, err := consensus.Find(ctx, ballots, agree)
	if err != nil {
		return nil, err
	}
	r, _ := in.describe(g, votesAsShares(found, g.Nodes()))
	return r, nil
}

// votesAsShares scales the weights of each node that has more than 1 in all.
func votesAsShares(found []consensus.Community, nodes int) graph.Cover {
	cover, totals := make(graph.Cover, len(found)), make([]float32, nodes)
	for k, c := range found {
		cover[k] = c.Members
		for _, m := range c.Members {
			totals[m.Node] += m.Weight
		}
	}
	for _, c := range cover {
		for i := range c {
			c[i].Weight /= max(totals[c[i].Node], 1)
		}
	}
	return cover
}

// Com2 finds comets, and ranks them by the bits that they save.
func (in *Input) Com2(ctx context.Context, o comet.Options) (*Result, error) {
	cells := make([]comet.Cell, len(in.edges))
	for i, e := range in.edges {
		cells[i] = comet.Cell{Src: e.U, Dst: e.V}
	}
	for i, label := range in.labels {
		cells[i].Label = label
	}
	blocks, err := comet.Detect(ctx, cells, o)
	if err != nil {
		return nil, err
	}
	r := in.newResult()
	for i, b := range blocks {
		c := track.Comet{
			ID: "c" + strconv.Itoa(i+1), Sources: in.Nodes.of(b.Sources), Destinations: in.Nodes.of(b.Destinations),
			Labels: []string{}, Slots: []time.Time{}, Density: decimals(b.Density, 3), BitsSaved: decimals(b.BitsSaved, 0),
		}
		if c.Shape = track.ShapeOf(c.Sources, c.Destinations); in.labels != nil {
			c.Labels = in.Labels.of(b.Labels)
		}
		r.Comets = append(r.Comets, c)
	}
	return r, nil
}

// DCEgoTen finds groups of at most maxSize nodes that cover the graph. For zero
// it takes 1% of the nodes, as the paper does, but not less than leastMaxSize.
func (in *Input) DCEgoTen(ctx context.Context, maxSize int, o egoten.Options) (*Result, error) {
	const leastMaxSize = 20
	g := in.Graph()
	cover, tree, err := egoten.Divide(ctx, g, cmp.Or(maxSize, max(g.Nodes()/100, leastMaxSize)), o)
	if err != nil {
		return nil, err
	}
	r, ids := in.describe(g, cover)
	r.Tree = newBranch(tree, ids)
	return r, nil
}

func newBranch(t *egoten.Tree, ids []string) *Branch {
	b := &Branch{Size: t.Size}
	if t.Community >= 0 {
		b.Group = ids[t.Community]
	}
	for _, child := range t.Children {
		b.Children = append(b.Children, newBranch(child, ids))
	}
	return b
}
