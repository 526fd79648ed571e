package snapshot

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/halley-project/halley/track"
)

// A drift is an endless history of random changes. Its events fit the types of
// its communities, but do not explain the changes, which the store must not need.
type drift struct {
	driftOptions
	random *rand.Rand
	end    time.Time
	groups []track.Group
	comets []track.Comet
	absent map[string]bool
	// The numbers given out so far.
	lastNode, lastID, lastEvent int
}

type driftOptions struct {
	groupCount, groupSize, cometCount int
	// In each window, so many nodes migrate, have their weight restated, change
	// their standing, and give way to a new node; and so many communities vanish
	// or return, and give way to a new one.
	moves, restatements, flips, churn, toggles, renewals int
}

func newDrift(seed uint64, o driftOptions) *drift {
	// It starts before the Unix epoch, so that times change their sign.
	d := &drift{driftOptions: o, random: rand.New(rand.NewPCG(seed, 0)), end: time.Unix(-10*3600, 0).UTC(), absent: map[string]bool{}}
	for range o.groupCount {
		d.addGroup()
	}
	for range o.cometCount {
		d.addComet()
	}
	return d
}

// nodeName scatters the numbers, as real ids do not arrive in order.
func nodeName(n int) string { return fmt.Sprintf("+45%08d", n*48271%99999989) }

func (d *drift) newMember() track.Member {
	d.lastNode++
	return track.Member{Node: nodeName(d.lastNode), Weight: 1, Primary: true}
}

func (d *drift) addGroup() {
	d.lastID++
	g := track.Group{ID: fmt.Sprint("g", d.lastID)}
	for range d.groupSize {
		join(&g, d.newMember())
	}
	d.groups = append(d.groups, g)
}

func (d *drift) addComet() {
	d.lastID++
	d.comets = append(d.comets, track.Comet{ID: fmt.Sprint("c", d.lastID), Labels: []string{"sms", "voice"}[:d.random.IntN(3)]})
	d.refit(&d.comets[len(d.comets)-1])
}

func (d *drift) refit(c *track.Comet) {
	some := func(n int) (nodes []string) {
		g := d.anyGroup()
		for range n {
			nodes = append(nodes, g.Members[d.random.IntN(len(g.Members))].Node)
		}
		slices.Sort(nodes)
		return slices.Compact(nodes)
	}
	c.Shape, c.Rhythm = pick(d, track.OutStar, track.NearClique), pick(d, track.Burst, track.Steady)
	if c.Sources, c.Destinations = some(1), some(8); c.Shape == track.NearClique {
		c.Sources = c.Destinations[:1+len(c.Destinations)/2]
	}
}

func pick[T any](d *drift, options ...T) T { return options[d.random.IntN(len(options))] }

func (d *drift) anyGroup() *track.Group { return &d.groups[d.random.IntN(len(d.groups))] }

// join and leave copy the members, as earlier windows share them.
func join(g *track.Group, m track.Member) {
	at, found := slices.BinarySearchFunc(g.Members, m.Node, func(m track.Member, node string) int { return strings.Compare(m.Node, node) })
	if !found {
		g.Members = slices.Insert(slices.Clip(g.Members), at, m)
	}
}

func (d *drift) leave(g *track.Group) track.Member {
	at := d.random.IntN(len(g.Members))
	m := g.Members[at]
	g.Members = slices.Delete(slices.Clone(g.Members), at, at+1)
	return m
}

func (d *drift) alter(times int, change func(*track.Member)) {
	for range times {
		g := d.anyGroup()
		m := d.leave(g)
		change(&m)
		join(g, m)
	}
}

func (d *drift) next() *track.Window {
	d.end = d.end.Add(pick(d, time.Hour, time.Hour, time.Hour, 3*time.Hour))
	w := &track.Window{
		Start: d.end.Add(-2 * time.Hour), End: d.end, Records: d.random.IntN(1000),
		Groups: []track.Group{}, Comets: []track.Comet{}, Events: []track.Event{},
	}
	d.changeNodes(w)
	d.changeCommunities(w)
	for _, g := range d.groups {
		if g.Presence, g.Conductance = float64(d.random.IntN(9999))/1e7, float64(d.random.IntN(1000))/1e3; !d.absent[g.ID] {
			w.Groups = append(w.Groups, g)
		}
	}
	for _, c := range d.comets {
		c.Density, c.BitsSaved, c.Slots = d.random.Float64(), float64(d.random.IntN(5000)), []time.Time{w.Start, w.End.Add(-time.Hour)}[d.random.IntN(3):]
		if !d.absent[c.ID] {
			w.Comets = append(w.Comets, c)
		}
	}
	return w
}

func (d *drift) changeNodes(w *track.Window) {
	for range d.moves {
		if from, to := d.anyGroup(), d.anyGroup(); from != to && len(from.Members) > 1 {
			m := d.leave(from)
			join(to, m)
			d.report(w, track.Migrated, []string{from.ID}, []string{to.ID}, m.Node)
		}
	}
	d.alter(d.restatements, func(m *track.Member) { m.Weight = float64(1+d.random.IntN(100)) / 100 })
	d.alter(d.flips, func(m *track.Member) { m.Primary = !m.Primary })
	d.alter(d.churn, func(m *track.Member) { *m = d.newMember() })
}

func (d *drift) changeCommunities(w *track.Window) {
	for range d.renewals {
		d.groups, d.comets = d.groups[1:], d.comets[1:]
		d.addGroup()
		d.addComet()
	}
	for range d.toggles {
		c := &d.comets[d.random.IntN(len(d.comets))]
		if name := pick(d, d.anyGroup().ID, c.ID); d.absent[name] {
			delete(d.absent, name)
			d.report(w, track.Returned, []string{}, []string{name}, c.Destinations...)
		} else {
			d.absent[name] = true
			d.report(w, track.Vanished, []string{name}, []string{}, c.Destinations...)
		}
		old := c.Sources[0]
		if d.refit(c); old != c.Sources[0] {
			d.report(w, track.Replaced, []string{c.ID}, []string{c.ID}, old, c.Sources[0])
		}
	}
}

func (d *drift) report(w *track.Window, kind track.EventType, from, to []string, nodes ...string) {
	d.lastEvent++
	e := track.Event{
		ID: fmt.Sprint("e", d.lastEvent), Time: w.End, Type: kind, Kind: track.KindGroup, From: from, To: to, Nodes: nodes,
		Evidence: track.Evidence{Since: w.Start, Seen: 14, Expected: 2.3, Summary: "14 contacts with the new group where 2.3 were expected"},
	}
	if slices.Concat(from, to)[0][0] == 'c' {
		e.Kind, e.Shape, e.Labels = track.KindComet, track.OutStar, []string{"sms"}
	}
	w.Events = append(w.Events, e)
}
