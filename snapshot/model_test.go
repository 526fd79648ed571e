package snapshot

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/halley-project/halley/track"
)

// A model is the slow, obvious twin of a store: it keeps its windows whole, and
// answers by reading them all.
type model []*track.Window

func (r Range) has(t time.Time) bool {
	return (r.From.IsZero() || !t.Before(r.From)) && (r.To.IsZero() || !t.After(r.To))
}

// A sighting is a node in one community of one window.
type sighting struct {
	community, role string
	weight          float64
	comet           *track.Comet
}

func sightings(w *track.Window, node string) (list []sighting) {
	for _, g := range w.Groups {
		for _, m := range g.Members {
			if m.Node == node {
				list = append(list, sighting{g.ID, fmt.Sprint(m.Primary), m.Weight, nil})
			}
		}
	}
	for _, c := range w.Comets {
		roles := map[[2]bool]string{{true, false}: "source", {false, true}: "destination", {true, true}: "both"}
		if role, ok := roles[[2]bool{slices.Contains(c.Sources, node), slices.Contains(c.Destinations, node)}]; ok {
			list = append(list, sighting{c.ID, role, 0, &c})
		}
	}
	return list
}

func (m model) history(node string, r Range) *History {
	type run struct {
		Interval
		lastInRange *sighting
	}
	var runs []*run
	open := map[[2]string]*run{}
	h := &History{Node: node, Memberships: []Membership{}, Migrations: []Change{}, Comets: []Appearance{}, Replacements: []Change{}}
	for i, w := range m {
		next := map[[2]string]*run{}
		for _, s := range sightings(w, node) {
			key := [2]string{s.community, s.role}
			if next[key] = open[key]; next[key] == nil {
				next[key] = &run{Interval: Interval{From: w.End}}
				runs = append(runs, next[key])
			}
			if next[key].To, next[key].Ongoing = w.End, i == len(m)-1; r.has(w.End) {
				next[key].lastInRange = &s
			}
		}
		open = next
	}
	for _, run := range runs {
		if s := run.lastInRange; s != nil && s.comet == nil {
			h.Memberships = append(h.Memberships, Membership{s.community, run.Interval, s.role == "true", s.weight})
		} else if s != nil {
			h.Comets = append(h.Comets, Appearance{s.community, run.Interval, s.role, s.comet.Shape, s.comet.Labels})
		}
	}
	for _, e := range m.events(EventQuery{Range: r, Node: node}) {
		c := Change{ID: e.ID, Time: e.Time, Type: e.Type, From: e.From, To: e.To, Size: len(e.Nodes), Evidence: e.Evidence}
		switch e.Type {
		case track.Migrated:
			h.Migrations = append(h.Migrations, c)
		case track.Replaced:
			c.OldHub, c.NewHub = e.Nodes[0], e.Nodes[1]
			h.Replacements = append(h.Replacements, c)
		}
	}
	return h
}

func (m model) events(q EventQuery) (list []Event) {
	for _, w := range m {
		for _, e := range w.Events {
			if q.has(w.End) && (q.Node == "" || slices.Contains(e.Nodes, q.Node)) && (q.Kind == "" || q.Kind == e.Kind) &&
				(q.Types == nil || slices.Contains(q.Types, e.Type)) && (q.Label == "" || slices.Contains(e.Labels, q.Label)) &&
				(q.Community == "" || slices.Contains(slices.Concat(e.From, e.To), q.Community)) {
				list = append(list, Event{Event: e})
			}
		}
	}
	if q.NewestFirst {
		slices.Reverse(list)
	}
	return list
}

// samples returns each community's state in each window of r that has it.
func (m model) samples(r Range) map[string][]Sample {
	all := map[string][]Sample{}
	for _, w := range slices.DeleteFunc(slices.Clone(m), func(w *track.Window) bool { return !r.has(w.End) }) {
		for _, g := range w.Groups {
			all[g.ID] = append(all[g.ID], Sample{Time: w.End, Size: len(g.Members), Presence: g.Presence, Conductance: g.Conductance})
		}
		for _, c := range w.Comets {
			size := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.Sources, c.Destinations)))))
			all[c.ID] = append(all[c.ID], Sample{Time: w.End, Size: size, Density: c.Density, BitsSaved: c.BitsSaved})
		}
	}
	return all
}

func TestStoreAgreesWithModel(t *testing.T) {
	seeds := uint64(12)
	if testing.Short() {
		seeds = 3
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			o := testOptions()
			o.Retention = time.Duration(seed%3) * 20 * time.Hour
			d := newDrift(seed, driftOptions{
				groupCount: 4, groupSize: 3 + 12*int(seed%4), cometCount: 3,
				moves: 2, restatements: 2, flips: 1, churn: 1, toggles: 1, renewals: int(seed % 5 / 4),
			})
			var m model
			for path := newPath(t); d.end.Before(time.Unix(90*3600, 0)); checkFile(t, path) {
				s := open(t, path, o) // each round is a restart
				for range 1 + d.random.IntN(30) {
					m = append(m, d.next())
					commit(t, s, m[len(m)-1])
				}
				m = slices.DeleteFunc(m, func(w *track.Window) bool { return o.Retention > 0 && d.end.Sub(w.End) >= o.Retention })
				from := d.end.Add(-time.Duration(d.random.IntN(40*60)) * time.Minute)
				for _, r := range []Range{{}, {From: from}, {from, from.Add(7 * time.Hour)}} {
					m.compareNodes(t, s, r, d.lastNode)
					m.compareCommunities(t, s, r)
					m.compareTimeline(t, s, r)
					m.compareEvents(t, s, r, d)
				}
				m.compareWindows(t, s)
				check(t, s.Close())
			}
		})
	}
}

func (m model) compareWindows(t *testing.T, s *Store) {
	for _, w := range m {
		same(t, "window", must(s.Window(w.End)), w)
		same(t, "window just before the next", must(s.Window(w.End.Add(time.Hour-1))), w)
	}
	same(t, "latest window", must(s.Window(time.Time{})), m[len(m)-1])
	_, err := s.Window(m[0].End.Add(-1))
	wantError(t, err, ErrNotFound, "the first ends at "+m[0].End.Format(time.RFC3339))
}

func (m model) compareNodes(t *testing.T, s *Store, r Range, nodes int) {
	for n := 1; n <= nodes; n += 1 + nodes/40 {
		node := nodeName(n)
		got, err := s.History(node, r, 0)
		if all := m.history(node, Range{}); len(all.Memberships)+len(all.Comets)+len(all.Migrations)+len(all.Replacements) == 0 {
			if !errors.Is(err, ErrNotFound) {
				t.Fatalf("node %s is in no window, yet has a history: %v", node, err)
			}
			continue
		}
		check(t, err)
		same(t, "history of "+node, got, m.history(node, r))
	}
}

func (m model) compareCommunities(t *testing.T, s *Store, r Range) {
	want, ever := m.samples(r), m.samples(Range{})
	var list []Summary
	for q := (CommunityQuery{Range: r, LargestFirst: true, Limit: 3}); ; {
		page := must(s.Communities(q))
		same(t, "total", page.Total, len(want))
		if list, q.Cursor = append(list, page.Communities...), page.Cursor; !page.More {
			break
		}
	}
	same(t, "communities listed", len(list), len(want))
	if !slices.IsSortedFunc(list, func(a, b Summary) int { return cmp.Compare(b.Size, a.Size) }) {
		t.Fatalf("not largest first: %v", list)
	}
	for _, c := range list {
		life, last := ever[c.ID], want[c.ID][len(want[c.ID])-1]
		same(t, "interval of "+c.ID, c.Interval, Interval{life[0].Time, life[len(life)-1].Time, life[len(life)-1].Time.Equal(m[len(m)-1].End)})
		same(t, "size of "+c.ID, c.Size, last.Size)
		got := must(s.Community(c.ID, r.To, r, len(m)))
		same(t, "samples of "+c.ID, got.Samples, want[c.ID])
		same(t, "summary of "+c.ID, got.Summary, c)
		same(t, "lineage of "+c.ID, len(got.Lineage), len(m.events(EventQuery{Range: r, Community: c.ID, Types: milestones()})))
	}
}

func (m model) compareTimeline(t *testing.T, s *Store, r Range) {
	line, samples := must(s.Timeline(TimelineQuery{Range: r, Points: 5, Groups: 1000, Comets: 1000})), m.samples(r)
	same(t, "tracks", len(line.Tracks), len(samples))
	for _, track := range line.Tracks {
		want := make([]int, len(line.Points))
		for _, sample := range samples[track.ID] {
			want[slices.IndexFunc(line.Points, func(p Point) bool { return !p.Time.Before(sample.Time) })] = sample.Size
		}
		same(t, "sizes of "+track.ID, track.Sizes, want)
	}
	events := 0
	for _, p := range line.Points {
		events += p.Events
	}
	same(t, "events of the points", events, len(m.events(EventQuery{Range: r})))
}

func (m model) compareEvents(t *testing.T, s *Store, r Range, d *drift) {
	for _, q := range []EventQuery{
		{}, {Kind: track.KindComet}, {Label: "sms"}, {Types: []track.EventType{track.Vanished, track.Returned}},
		{Community: d.anyGroup().ID}, {Community: d.comets[0].ID}, {Node: d.anyGroup().Members[0].Node},
	} {
		q.Range, q.Limit, q.NewestFirst = r, 1+d.random.IntN(9), pick(d, true, false)
		want := m.events(q)
		var got []Event
		for more := true; more; {
			page := must(s.Events(q))
			got, q.Cursor, more = append(got, page.Events...), page.Cursor, page.More
		}
		same(t, fmt.Sprintf("events of %+v", q), got, want)
	}
}
