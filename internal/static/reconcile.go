package static

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/halley-project/halley/detect/consensus"
	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/track"
)

// A Mode says whether the groups of a consensus may share nodes.
type Mode string

// The modes.
const (
	LikeInput   Mode = "auto" // overlapping if some cover is
	Disjoint    Mode = "disjoint"
	Overlapping Mode = "overlapping"
)

// A Pool is covers to reconcile, and how.
type Pool struct {
	Covers []NamedCover
	// Weights has one for each cover. CandidateWeights is nil, or has one for
	// each of their communities in order.
	Weights, CandidateWeights []float64
	MustLink                  NamedCover
	Mode                      Mode
	Partial                   bool // each cover saw only its own nodes
	MinSupport                float64
}

// An Agreement is the consensus of cover files.
type Agreement struct {
	Groups []AgreedGroup `json:"groups"` // the best agreed first
}

// An AgreedGroup is a consensus.Community with names.
type AgreedGroup struct {
	ID         string         `json:"id"`
	Support    float64        `json:"support"`
	Candidates []Candidate    `json:"candidates"`
	Members    []track.Member `json:"members"`
}

// A Candidate names a community of a cover file.
type Candidate struct {
	File      string    `json:"file"`
	End       time.Time `json:"end,omitzero"` // of the window, if the cover is one
	Community int       `json:"community"`    // its place in the cover, from 1
}

// Reconcile returns the consensus of the pool.
func (p Pool) Reconcile(ctx context.Context) (*Agreement, error) {
	names, covers := number(nil, append(slices.Clip(p.Covers), p.MustLink))
	covers, links := covers[:len(p.Covers)], covers[len(p.Covers)]
	o := consensus.Options{MinSupport: p.MinSupport}
	o.Overlapping = p.Mode == Overlapping || p.Mode == LikeInput && anyOverlaps(covers, len(names))
	for _, c := range links {
		o.MustLink = append(o.MustLink, c.Nodes())
	}
	ballots, err := p.ballots(covers)
	if err != nil {
		return nil, err
	}
	found, err := consensus.Find(ctx, ballots, o)
	if err != nil {
		return nil, err
	}
	a := &Agreement{Groups: []AgreedGroup{}}
	for k, c := range found {
		g := AgreedGroup{ID: groupID(k), Support: decimals(c.Support, 3), Members: names.members(c.Members)}
		for _, from := range c.Candidates {
			g.Candidates = append(g.Candidates, Candidate{p.Covers[from.Ballot].Source, p.Covers[from.Ballot].End, from.Community + 1})
		}
		a.Groups = append(a.Groups, g)
	}
	return a, nil
}

func (p Pool) ballots(covers []graph.Cover) ([]consensus.Ballot, error) {
	candidates := 0
	for _, cover := range covers {
		candidates += len(cover)
	}
	weights := p.CandidateWeights
	if weights != nil && len(weights) != candidates {
		return nil, fmt.Errorf("the covers have %d communities, and there are weights for %d; give one for each, in order", candidates, len(weights))
	}
	ballots := make([]consensus.Ballot, len(covers))
	for i, cover := range covers {
		ballots[i] = consensus.Ballot{Cover: cover, Weight: p.Weights[i], Partial: p.Partial}
		if weights != nil {
			ballots[i].Weights, weights = weights[:len(cover)], weights[len(cover):]
		}
	}
	return ballots, nil
}

func anyOverlaps(covers []graph.Cover, nodes int) bool {
	last := make([]int, nodes) // the last cover, from 1, that holds the node
	for i, cover := range covers {
		for _, c := range cover {
			for _, m := range c {
				if last[m.Node] == i+1 {
					return true
				}
				last[m.Node] = i + 1
			}
		}
	}
	return false
}

// ReadWeights returns the positive numbers of a file, one a line.
func ReadWeights(path string) ([]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := readText(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	weights := []float64{}
	for number, line := range dataLines(string(content)) {
		weight, err := strconv.ParseFloat(strings.TrimSpace(line), 64)
		if err != nil || !(weight > 0) {
			return nil, fmt.Errorf("%s: line %d: %.32q is not one positive number, such as 0.5", path, number, line)
		}
		weights = append(weights, weight)
	}
	return weights, nil
}

// WriteCover writes the nodes of each group on a line.
func (a *Agreement) WriteCover(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, g := range a.Groups {
		writeCommunity(out, nodesOf(g.Members))
	}
	return out.Flush()
}
