package track

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/halley-project/halley/detect/egoten"
	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/track/internal/evidence"
	"github.com/halley-project/halley/window"
)

// Groups follows the groups of a sliding egonet tensor.
//
// The likelihood of its contacts decides each node's primary group, and when a
// group has changed. The tensor's factorisation adds what a partition cannot
// give: further memberships, weights, and each group's presence.
//
// Its methods must not run at the same time as each other.
type Groups struct {
	window  *window.Window
	model   *evidence.Model
	factors *egoten.Stream
	rosters rosters
	primary []int32 // by node, for the factorisation
}

// longWeekend is the longest absence that a group can make a habit of, unless
// two windows are longer.
const longWeekend = 4 * 24 * time.Hour

// NewGroups returns a tracker of t that knows no group yet.
func NewGroups(t *temporal.Egonet, o Options) *Groups {
	w := t.Window()
	slot := w.Time(1).Sub(w.Time(0))
	solver := egoten.ALS
	if o.ADMM {
		solver = egoten.ADMM
	}
	return &Groups{
		window:  w,
		factors: egoten.NewStream(t, solver),
		model: evidence.New(evidence.Options{
			Window:      w.Length(),
			Memory:      int64(o.Memory / slot),
			Habit:       max(int64(longWeekend/slot), 2*int64(w.Length())),
			Sensitivity: cmp.Or(o.Sensitivity, 1),
			Seed:        o.Seed,
		}),
	}
}

// Step takes in the tensor's last slide. It returns the groups as of the newest
// slot, and the events that this slot has settled, without their ID and Time.
// While the first window fills there are groups but no events.
//
// Later results may share the slices, so the caller must not change them.
func (g *Groups) Step() ([]Group, []Event) {
	slots := make([]evidence.Slot, len(g.window.Slots()))
	for i, s := range g.window.Slots() {
		slots[i] = evidence.Slot{Index: s.Index, Graph: s.Graph}
	}
	changes := g.model.Step(slots, g.window.Nodes.Len())
	found := g.model.Groups()
	g.factorise(found)
	g.rosters.update(found, g.factors, g.window.Nodes)
	return g.describe(found), g.narrate(changes)
}

// factorise sweeps the factorisation, with one component for each group.
func (g *Groups) factorise(found []evidence.Group) {
	g.primary = slices.Grow(g.primary[:0], g.window.Nodes.Len())[:g.window.Nodes.Len()]
	for v := range g.primary {
		g.primary[v] = evidence.None
	}
	var fresh []int32
	for _, f := range found {
		for _, v := range f.Members {
			g.primary[v] = f.Number
		}
		if f.Fresh {
			fresh = append(fresh, f.Number)
		}
	}
	g.factors.Step(g.primary, fresh)
}

// describe returns the groups in the order of their ids.
func (g *Groups) describe(found []evidence.Group) []Group {
	slices.SortFunc(found, func(a, b evidence.Group) int { return cmp.Compare(a.ID, b.ID) })
	groups := make([]Group, len(found))
	for i, f := range found {
		presence, _ := strconv.ParseFloat(strconv.FormatFloat(g.factors.Presence(f.Number), 'e', 3, 64), 64)
		groups[i] = Group{
			ID:          groupID(f.ID),
			Presence:    presence,
			Conductance: math.Round(1000*f.Conductance) / 1000,
			Members:     g.rosters.byNumber[f.Number].members,
		}
	}
	return groups
}

func groupID(id int64) string { return "g" + strconv.FormatInt(id, 10) }

// Holds reports whether node must keep its number though it has left the
// window: it is a silent member, or belongs to a group that may come back.
func (g *Groups) Holds(node int32) bool { return g.model.Holds(node) }

// Forget clears what is kept of nodes, whose numbers may be given to others.
func (g *Groups) Forget(nodes []int32) {
	g.model.Forget(nodes)
	g.factors.Forget(nodes)
}

// Save adds to c what changed since the last Save or Restore.
func (g *Groups) Save(c window.Checkpoint) {
	g.model.Save(c)
	g.factors.Save(c)
	g.rosters.save(c)
}

// Restore fills a new tracker from c, after the window has been restored from
// it. The tracker then gives the same results as the one that was saved.
func (g *Groups) Restore(c window.Checkpoint) error {
	if err := g.model.Restore(c, g.window.Nodes.Len()); err != nil {
		return err
	}
	if err := g.factors.Restore(c); err != nil {
		return err
	}
	return g.rosters.restore(c)
}

// GroupStats describe the last Step of a Groups.
type GroupStats struct {
	// Fit is the share of the tensor's squared norm that the factors explain.
	Fit float64
	// Sweeps is the number of sweeps over the factors.
	Sweeps float64
	// Bounded counts what was sampled, set aside or put off to bound the work:
	// egonets, hubs, a flood, searches for new groups.
	Bounded int
	// Refused says why ADMM was asked for and not used, or is nil.
	Refused error
}

// Stats describes the last Step.
func (g *Groups) Stats() GroupStats {
	s := g.factors.Stats()
	return GroupStats{Fit: s.Fit, Sweeps: s.Sweeps, Bounded: s.Bounded + g.model.Bounded(), Refused: s.Refused}
}
