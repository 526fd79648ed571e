package snapshot

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/halley-project/halley/track"
)

// A Timeline is an overview of a range whose size does not depend on the range.
type Timeline struct {
	Points []Point `json:"points"`
	// Tracks are the largest groups and then the largest comets, by peak size.
	Tracks []Track `json:"tracks"`
	// OtherGroups and OtherComets count those that have no track.
	OtherGroups int    `json:"other_groups"`
	OtherComets int    `json:"other_comets"`
	Flows       []Flow `json:"flows"` // in the order of their points
}

// A Point stands for one window, or for several in a row.
type Point struct {
	First   time.Time `json:"first"` // the end of the first
	Time    time.Time `json:"time"`  // the end of the last
	Windows int       `json:"windows"`
	// Records and Events are sums. Groups and Comets are those of the last window.
	Records int `json:"records"`
	Events  int `json:"events"`
	Groups  int `json:"groups"`
	Comets  int `json:"comets"`
}

// A Track is a community at each point of a timeline, as of the last of the
// point's windows that has it, so that no short life falls between two points.
type Track struct {
	Summary
	Sizes []int `json:"sizes"` // zero where it is absent
	// Strengths are a group's presence, or a comet's density.
	Strengths []float64 `json:"strengths"`
}

// A Flow sums the nodes that went from one community to another by one type of
// event (merged, split or migrated) in the windows of a point.
type Flow struct {
	Point int             `json:"point"` // an index into Points
	Type  track.EventType `json:"type"`
	// From or To is empty for the communities that have no track.
	From  string `json:"from"`
	To    string `json:"to"`
	Nodes int    `json:"nodes"`
}

// A bin is the windows of a Point.
type bin struct {
	span
	Point
}

// bins divides the windows of s evenly into at most n runs.
func (t *txn) bins(s span, n int) []bin {
	if n <= 0 {
		return nil
	}
	var frames []frame
	for f := range t.frames(s.first) {
		if f.end > s.last {
			break
		}
		frames = append(frames, f)
	}
	bins := make([]bin, min(n, len(frames)))
	for i := range bins {
		run := frames[i*len(frames)/len(bins) : (i+1)*len(frames)/len(bins)]
		first, last := run[0], run[len(run)-1]
		bins[i].span = span{first.end, last.end}
		bins[i].Point = Point{First: first.end.time(), Time: last.end.time(), Windows: len(run), Groups: last.groups, Comets: last.comets}
		for _, f := range run {
			bins[i].Records += f.records
			bins[i].Events += int(f.nextEvent - f.firstEvent)
		}
	}
	return bins
}

// Points divides the windows of r evenly into at most n points. If there are
// none, the error is ErrNotFound.
func (s *Store) Points(r Range, n int) (points []Point, err error) {
	err = s.view(func(t *txn) {
		for _, b := range t.bins(t.scope(r).span, n) {
			points = append(points, b.Point)
		}
		if len(points) == 0 {
			t.fail(notFound("no stored window ends in that range"))
		}
	})
	return points, err
}

// Timeline returns an overview of r with at most the given number of points,
// and tracks for at most so many groups and so many comets.
func (s *Store) Timeline(r Range, points, groups, comets int) (*Timeline, error) {
	line := &Timeline{Points: []Point{}, Tracks: []Track{}, Flows: []Flow{}}
	err := s.view(func(t *txn) {
		in := t.scope(r)
		bins := t.bins(in.span, points)
		for _, b := range bins {
			line.Points = append(line.Points, b.Point)
		}
		var shownGroups, shownComets []career
		shownGroups, line.OtherGroups = t.largest(track.KindGroup, in, groups)
		shownComets, line.OtherComets = t.largest(track.KindComet, in, comets)
		shown := slices.Concat(shownGroups, shownComets)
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

// largest returns the n largest communities of a kind, and counts the others.
func (t *txn) largest(kind track.Kind, in scope, n int) (list []career, others int) {
	for c := range t.careers(nil, in) {
		if _, ok := c.lastWithin(in.span); ok && c.id.kind() == kind {
			list = append(list, c)
		}
	}
	slices.SortFunc(list, func(a, b career) int { return rank{a.peak, a.id}.compare(rank{b.peak, b.id}) })
	n = min(max(n, 0), len(list))
	return list[:n], len(list) - n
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

// flows sums the events that move nodes from or to any of the shown communities.
func (t *txn) flows(shown []career, in scope, bins []bin) []Flow {
	names, events := map[string]string{}, []id(nil) // the name of any other is ""
	for _, c := range shown {
		names[c.id.String()] = c.id.String()
		events = slices.AppendSeq(events, t.lineage(c.id, in, track.Merged, track.Split, track.Migrated))
	}
	slices.Sort(events)
	sums := map[Flow]int{}
	for _, i := range slices.Compact(events) {
		c := t.change(i)
		point, _ := slices.BinarySearchFunc(bins, momentOf(c.Time), func(b bin, at moment) int { return cmp.Compare(b.last, at) })
		for _, from := range c.From {
			for _, to := range c.To {
				if names[from] != names[to] && point < len(bins) {
					sums[Flow{Point: point, Type: c.Type, From: names[from], To: names[to]}] += t.moved(c, from, to)
				}
			}
		}
	}
	flows := slices.SortedFunc(maps.Keys(sums), func(a, b Flow) int {
		return cmp.Or(cmp.Compare(a.Point, b.Point), cmp.Compare(a.Type, b.Type), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	for i, f := range flows {
		flows[i].Nodes = sums[f]
	}
	return flows
}

// moved returns how many nodes a change took from one community to another: the
// size of a part before it merged or after it split off, or the movers.
func (t *txn) moved(c Change, from, to string) int {
	end, part := momentOf(c.Time), to
	if c.Type == track.Merged {
		before, _ := t.frameAt(end - 1)
		end, part = before.end, from
	}
	if i, ok := parseID(part); ok && c.Type != track.Migrated {
		return t.row(end, i).size
	}
	return c.Size
}
