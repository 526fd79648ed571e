package static

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/halley-project/halley/detect/quality"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/track"
)

// A Result is a window without times.
type Result struct {
	track.Window
	Tree *Branch `json:"tree,omitempty"` // of DC-EgoTen
}

// A Branch is a set of nodes: a group, or else divided among its children.
type Branch struct {
	Size     int       `json:"size"`
	Group    string    `json:"group,omitempty"`
	Children []*Branch `json:"children,omitempty"`
}

func (in *Input) newResult() *Result {
	return &Result{Window: track.Window{Records: len(in.edges), Groups: []track.Group{}, Comets: []track.Comet{}, Events: []track.Event{}}}
}

// describe makes groups of a cover, the largest first. It also returns the id
// of each community.
func (in *Input) describe(g *graph.Graph, cover graph.Cover) (*Result, []string) {
	order := make([]int, len(cover))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(cover[b]), len(cover[a])) })
	r, ids := in.newResult(), make([]string, len(cover))
	conductances, presences := quality.Conductances(g, cover), presences(g, cover)
	for _, k := range order {
		ids[k] = groupID(len(r.Groups))
		r.Groups = append(r.Groups, track.Group{
			ID: ids[k], Presence: significant(presences[k], 4), Conductance: decimals(conductances[k], 3),
			Members: in.Nodes.members(cover[k]),
		})
	}
	return r, ids
}

func groupID(index int) string { return "g" + strconv.Itoa(index+1) }

func (n Names) members(c graph.Community) []track.Member {
	const leastWeight = 0.01 // no member is rounded away
	members := make([]track.Member, len(c))
	for i, m := range c {
		members[i] = track.Member{Node: n[m.Node], Weight: max(decimals(float64(m.Weight), 2), leastWeight), Primary: m.Primary}
	}
	return members
}

// presences returns each community's share of the edges' ends. A node's are
// divided by its weights.
func presences(g *graph.Graph, cover graph.Cover) []float64 {
	shares := make([]float64, len(cover))
	for k, c := range cover {
		for _, m := range c {
			shares[k] += float64(m.Weight) * float64(len(g.Neighbours(m.Node)))
		}
		shares[k] /= float64(max(2*g.Edges(), 1))
	}
	return shares
}

func decimals(x float64, places int) float64 {
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}

func significant(x float64, digits int) float64 {
	if x == 0 {
		return 0
	}
	return decimals(x, digits-1-int(math.Floor(math.Log10(x))))
}

// WriteCover writes the nodes of each group or comet on a line.
func (r *Result) WriteCover(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, g := range r.Groups {
		writeCommunity(out, nodesOf(g.Members))
	}
	for _, c := range r.Comets {
		writeCommunity(out, endsOf(c.Sources, c.Destinations))
	}
	return out.Flush()
}

func nodesOf(members []track.Member) []string {
	nodes := make([]string, len(members))
	for i, m := range members {
		nodes[i] = m.Node
	}
	return nodes
}

func endsOf(sources, destinations []string) []string {
	nodes := slices.Concat(sources, destinations)
	slices.Sort(nodes)
	return slices.Compact(nodes)
}
