package snapshot

import (
	"cmp"
	"slices"

	"github.com/halley-project/halley/track"
)

// A Timeline is an overview of a range whose size does not depend on the range.
type Timeline struct {
	Points []Point `json:"points"`
	// Tracks are groups and then comets, in the order of the query: by default
	// the largest first, by peak size.
	Tracks []Track `json:"tracks"`
	// OtherGroups and OtherComets count those that have no track.
	OtherGroups int    `json:"other_groups"`
	OtherComets int    `json:"other_comets"`
	Flows       []Flow `json:"flows"` // in the order of their points
}

// A Track is a community at each point of a timeline, as of the last of the
// point's windows that has it, so that no short life falls between two points.
type Track struct {
	Summary
	Sizes []int `json:"sizes"` // zero where it is absent
	// Strengths are a group's presence, or a comet's density.
	Strengths []float64 `json:"strengths"`
}

// A TimelineQuery bounds a Timeline, and says which communities get tracks.
type TimelineQuery struct {
	Range
	Points, Groups, Comets int // the most of each

	// EventfulFirst prefers, before size, the communities that began, ended,
	// merged, split or changed their hub in the range, and then those with
	// migrations.
	EventfulFirst bool
	// Community, unless empty, leaves only that one and those with which it
	// shares an event in the range.
	Community string
}

// Timeline returns an overview of q's range.
func (s *Store) Timeline(q TimelineQuery) (*Timeline, error) {
	line := &Timeline{Points: []Point{}, Tracks: []Track{}, Flows: []Flow{}}
	err := s.view(func(t *txn) {
		in := t.scope(q.Range)
		bins := t.bins(in.span, q.Points)
		for _, b := range bins {
			line.Points = append(line.Points, b.Point)
		}
		groups, comets := t.ranked(&q, in)
		line.OtherGroups, line.OtherComets = max(len(groups)-q.Groups, 0), max(len(comets)-q.Comets, 0)
		shown := slices.Concat(groups[:len(groups)-line.OtherGroups], comets[:len(comets)-line.OtherComets])
		for _, c := range shown {
			line.Tracks = append(line.Tracks, t.track(c, in, bins))
		}
		line.Flows = append(line.Flows, t.flows(shown, in, bins)...)
	})
	if err != nil {
		return nil, err
	}
	return line, nil
}

// ranked returns the communities that q may show, in the order that it prefers.
func (t *txn) ranked(q *TimelineQuery, in scope) (groups, comets []career) {
	relatives, notes := t.relatives(q.Community, in), map[id]int{}
	for c := range t.careers(nil, in) {
		if _, ok := c.lastWithin(in.span); !ok || q.Community != "" && relatives[c.id.String()] == 0 {
			continue
		}
		if notes[c.id] = relatives[c.id.String()]; q.EventfulFirst && q.Community == "" {
			notes[c.id] = t.eventfulness(c.id, in)
		}
		if c.id.kind() == track.KindGroup {
			groups = append(groups, c)
		} else {
			comets = append(comets, c)
		}
	}
	order := func(a, b career) int {
		return cmp.Or(cmp.Compare(notes[b.id], notes[a.id]), rank{a.peak, a.id}.compare(rank{b.peak, b.id}))
	}
	slices.SortFunc(groups, order)
	slices.SortFunc(comets, order)
	return groups, comets
}

// relatives counts, for a community and each one that it exchanged nodes with,
// the nodes of those events. The community itself has the most.
func (t *txn) relatives(name string, in scope) map[string]int {
	community, ok := parseID(name)
	if !ok {
		return nil
	}
	nodes := map[string]int{name: 1}
	for i := range t.lineage(community, in, track.Merged, track.Split, track.Migrated) {
		c := t.change(i)
		for _, relative := range subjects(c.From, c.To) {
			nodes[relative.String()] += c.Size
		}
	}
	return nodes
}

// eventfulness is 2 for a community with a milestone in a scope, 1 for one with
// only migrations, and else 0.
func (t *txn) eventfulness(community id, in scope) int {
	for range t.lineage(community, in, milestones()...) {
		return 2
	}
	for range t.lineage(community, in, track.Migrated) {
		return 1
	}
	return 0
}

func (t *txn) track(c career, in scope, bins []bin) Track {
	last, _ := c.lastWithin(in.span)
	result := Track{c.summary(in, t.row(last, c.id)), make([]int, len(bins)), make([]float64, len(bins))}
	for i, b := range bins {
		if end, ok := c.lastWithin(b.span); ok {
			r := t.row(end, c.id)
			result.Sizes[i], result.Strengths[i] = r.size, max(r.presence, r.density)
		}
	}
	return result
}
