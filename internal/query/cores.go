// Package query answers the questions that take more than a look-up in the
// store: which sets of nodes stayed together over a range of time.
package query

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/halley-project/halley/detect/consensus"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/snapshot"
	"github.com/halley-project/halley/track"
)

const (
	// maxSamples windows put a core's support within about a sixteenth of the
	// truth, at worst, and far nearer where groups change slowly.
	maxSamples = 64
	// A large network gets fewer samples, for about maxMemberships in all, but
	// at least the minSamples that a majority needs.
	maxMemberships = 4 << 20
	minSamples     = 3
)

// CoreOptions adjust FindCores.
type CoreOptions struct {
	MinSupport float64
	// Overlapping counts further memberships too, and lets cores share nodes.
	Overlapping bool
}

// Cores are the lasting cores of a range.
type Cores struct {
	// From and To are the ends of the first and the last window in the range.
	From    time.Time `json:"from"`
	To      time.Time `json:"to"`
	Windows int       `json:"windows"`
	// Sampled counts the windows that voted, which are spread evenly.
	Sampled int    `json:"sampled"`
	Cores   []Core `json:"cores"` // the best agreed first
}

// A Core is a set of nodes that stayed together, whatever their group's id.
type Core struct {
	// Support is the share of the windows that had most of them in one group.
	Support float64 `json:"support"`
	// Groups are the ids of those groups, the most frequent first.
	Groups  []string     `json:"groups"`
	Members []CoreMember `json:"members"` // in byte order
}

// A CoreMember is a node of a Core.
type CoreMember struct {
	Node string `json:"node"`
	// Weight is the share of the core's windows in which the node was with it.
	Weight float64 `json:"weight"`
}

// FindCores returns the consensus of the windows in r, each of which votes with
// its groups. If r has no window, the error is snapshot.ErrNotFound.
func FindCores(ctx context.Context, store *snapshot.Store, r snapshot.Range, o CoreOptions) (*Cores, error) {
	points, err := samplePoints(store, r)
	if err != nil {
		return nil, err
	}
	result := &Cores{From: points[0].First, To: points[len(points)-1].Time, Cores: []Core{}}
	p := poll{overlapping: o.Overlapping, numbers: map[string]int32{}}
	for _, point := range points {
		w, err := store.Window(point.Time)
		if errors.Is(err, snapshot.ErrNotFound) { // it has just passed the retention
			continue
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		p.add(w, point.Windows)
		result.Windows, result.Sampled = result.Windows+point.Windows, result.Sampled+1
	}
	found, err := consensus.Find(ctx, p.ballots, consensus.Options{Overlapping: o.Overlapping, MinSupport: o.MinSupport})
	if err != nil {
		return nil, err
	}
	for _, c := range found {
		result.Cores = append(result.Cores, p.core(c))
	}
	return result, nil
}

// samplePoints chooses the windows that vote, by the size of the last one.
func samplePoints(store *snapshot.Store, r snapshot.Range) ([]snapshot.Point, error) {
	points, err := store.Points(r, maxSamples)
	if err != nil {
		return nil, err
	}
	last := points[len(points)-1].Time
	page, err := store.Communities(snapshot.CommunityQuery{Range: snapshot.Range{From: last, To: last}, Kind: track.KindGroup})
	if err != nil {
		return nil, err
	}
	memberships := 1
	for _, c := range page.Communities {
		memberships += c.Size
	}
	return store.Points(r, min(max(maxMemberships/memberships, minSamples), maxSamples))
}

// A poll turns windows into ballots, and remembers the names behind the numbers.
type poll struct {
	overlapping bool
	ballots     []consensus.Ballot
	groups      [][]string // the id of each community of each ballot
	nodes       []string
	numbers     map[string]int32
}

func (p *poll) add(w *track.Window, weight int) {
	var cover graph.Cover
	var groups []string
	for _, g := range w.Groups {
		var c graph.Community
		for _, m := range g.Members {
			if m.Primary || p.overlapping {
				c = append(c, graph.Member{Node: p.number(m.Node), Weight: 1})
			}
		}
		slices.SortFunc(c, func(a, b graph.Member) int { return cmp.Compare(a.Node, b.Node) })
		cover, groups = append(cover, c), append(groups, g.ID)
	}
	p.ballots, p.groups = append(p.ballots, consensus.Ballot{Cover: cover, Weight: float64(weight)}), append(p.groups, groups)
}

func (p *poll) number(node string) int32 {
	n, known := p.numbers[node]
	if !known {
		n = int32(len(p.nodes))
		p.numbers[node], p.nodes = n, append(p.nodes, node)
	}
	return n
}

func (p *poll) core(c consensus.Community) Core {
	votes := map[string]int{}
	for _, candidate := range c.Candidates {
		votes[p.groups[candidate.Ballot][candidate.Community]]++
	}
	core := Core{Support: hundredths(c.Support)}
	core.Groups = slices.SortedFunc(maps.Keys(votes), func(a, b string) int { return cmp.Or(votes[b]-votes[a], strings.Compare(a, b)) })
	for _, m := range c.Members {
		core.Members = append(core.Members, CoreMember{p.nodes[m.Node], hundredths(float64(m.Weight))})
	}
	slices.SortFunc(core.Members, func(a, b CoreMember) int { return strings.Compare(a.Node, b.Node) })
	return core
}

func hundredths(v float64) float64 { return math.Round(v*100) / 100 }
