package track

import (
	"math"
	"strconv"
	"time"

	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/track/internal/comets"
	"github.com/halley-project/halley/window"
)

// Comets follows the comets of an edge-labelled tensor under lasting ids.
//
// A comet that beats its nodes' usual activity is announced once. One that is
// there from the start, or is what its nodes always do, is listed without an
// event; its end and a change of its hub are still reported.
type Comets struct {
	window  *window.Window
	tracker *comets.Tracker
}

// NewComets returns a tracker of t that knows no comets.
func NewComets(t *temporal.Labelled, o Options) *Comets {
	return &Comets{t.Window(), comets.New(t, comets.Options{Sensitivity: o.Sensitivity, Memory: o.Memory, Seed: o.Seed})}
}

// Step judges the newest slot, and must be called once after each Slide of the
// tensor. It returns the living comets, and the events without their ID and
// Time. Neither list is nil, and nothing in them changes afterwards.
func (c *Comets) Step() ([]Comet, []Event) {
	views, changes := c.tracker.Step()
	living, events := make([]Comet, len(views)), make([]Event, len(changes))
	for i, v := range views {
		living[i] = c.comet(v)
	}
	for i, change := range changes {
		events[i] = c.event(change)
	}
	return living, events
}

// Holds reports whether a node must keep its number though it has left the
// window, because a living or a remembered comet has it.
func (c *Comets) Holds(node int32) bool { return c.tracker.Holds(node) }

// Forget clears what is kept about nodes whose numbers the window has freed.
func (c *Comets) Forget(nodes []int32) { c.tracker.Forget(nodes) }

// Save adds to cp what has changed since the last Save or Restore.
func (c *Comets) Save(cp window.Checkpoint) { c.tracker.Save(cp) }

// Restore fills a new tracker from cp, after the window has been restored from it.
func (c *Comets) Restore(cp window.Checkpoint) error { return c.tracker.Restore(cp) }

func cometID(v comets.View) string { return "c" + strconv.Itoa(v.ID) }

func (c *Comets) comet(v comets.View) Comet {
	slots := make([]time.Time, len(v.Slots))
	for i, index := range v.Slots {
		slots[i] = c.window.Time(index)
	}
	return Comet{
		ID:           cometID(v),
		Shape:        ShapeOf(v.Sources, v.Destinations),
		Rhythm:       [...]Rhythm{comets.Burst: Burst, comets.Flickering: Flickering, comets.Steady: Steady}[v.Rhythm],
		Sources:      v.Sources,
		Destinations: v.Destinations,
		Labels:       v.Labels,
		Slots:        slots,
		Density:      math.Round(v.Density*1000) / 1000,
		BitsSaved:    math.Round(v.BitsSaved),
	}
}

func (c *Comets) event(change comets.Change) Event {
	v := change.Comet
	e := Event{
		Type: [...]EventType{
			comets.Emerged: Emerged, comets.Returned: Returned, comets.Vanished: Vanished,
			comets.Grew: Grew, comets.Shrank: Shrank, comets.Replaced: Replaced,
		}[change.Type],
		Kind:  KindComet,
		From:  []string{cometID(v)},
		To:    []string{cometID(v)},
		Nodes: change.Nodes,
		Shape: ShapeOf(v.Sources, v.Destinations),
		Evidence: Evidence{
			Since:    c.window.Time(change.Since),
			Seen:     change.Seen,
			Expected: math.Round(change.Expected*10) / 10,
			Summary:  change.Summary,
		},
	}
	if len(v.Labels) > 0 {
		e.Labels = v.Labels
	}
	switch e.Type {
	case Emerged, Returned:
		e.From = []string{}
	case Vanished:
		e.To = []string{}
	}
	return e
}
