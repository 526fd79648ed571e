// Package evidence keeps each node's primary group up to date by weighing the
// evidence for changes, in place of clustering every window anew.
//
// The model is a degree-corrected planted partition: a contact of a member
// stays in its group with a probability that is the group's cohesion, and
// otherwise goes to anybody in proportion to their activity. Every test is
// conditional on the contacts that there were, so a quiet slot says little and
// a missing one nothing.
//
// Running sums over the newest slot name the suspects. For a suspect, the change
// is tested over every suffix of the window, as a log-likelihood ratio against
// the present state: strong evidence acts in one slot, and weak evidence adds
// up. All evidence is in nats.
package evidence

import (
	"math"

	"github.com/halley-project/halley/graph"
)

// None stands for no group.
const None int32 = -1

// Options are the settings of a Model. Lengths of time are in slots.
type Options struct {
	// Window is the length of the window.
	Window int
	// Memory is how long a vanished group can come back under its old id.
	Memory int64
	// Habit is the longest absence that a group can make a habit of.
	Habit int64
	// Sensitivity divides the evidence that a change needs.
	Sensitivity float64
	// Seed decides every random choice.
	Seed uint64
}

// A Slot is the graph of the contacts in one stretch of time.
type Slot struct {
	Index int64
	Graph *graph.Graph
}

// A Model is a partition of some of the nodes into groups. A group has a small
// number, which is used again when it is gone, and an id, which is not.
//
// Within a Model, time is counted in steps, one for each slot with records. A
// slot's age is the number of steps since its own.
type Model struct {
	options Options
	clock
	spread spread
	home   []int32 // each node's group
	// since has, for each node, the first step whose contacts speak of its present
	// home. Earlier ones are never read again, for it or for its partners.
	since   []int32
	nodes   []node
	groups  []group
	archive archive

	// The rest is derived, or lasts for one step.
	slots   []slot  // the window, newest first
	rank    []int32 // a member's place in the last patch that had it
	alive   int     // the number of groups
	vacant  []int32 // the unused group numbers, descending
	journal journal
	workers []*worker
	misfits float64 // the share of members that seem to have several groups
	bounded int
}

// A clock holds the counters of a Model.
type clock struct {
	step      int32
	first     int64 // the index of the first slot ever
	baseline  bool  // whether the first window is still filling
	lastID    int64
	pace      float64    // the contacts in a typical slot
	floods    []int64    // the slots of the window that are set aside
	schedules []schedule // for the suffixes of 1, 2, 4... slots
}

const (
	// smallest is the size below which a set of nodes is no group: pairs and
	// trios make up most of real traffic, and come and go.
	smallest = 4
	// shortestBaseline is the number of slots with records that the baseline
	// has at least, if the window is as long, lest a stray early record use it up.
	shortestBaseline = 6
	// nodeMargin and groupMargin are the evidence that a change needs beyond
	// the logarithm of the number of changes on trial. Under the model, false
	// alarms then come at a rate of the order of exp(-margin) a slot, whatever
	// the size of the network. A group's events page somebody, a node's do not.
	nodeMargin  = 5
	groupMargin = 9
)

// New returns a Model that has seen nothing.
func New(o Options) *Model {
	return &Model{options: o, clock: clock{baseline: true}, archive: newArchive()}
}

// Step takes in the window after a slide, oldest slot first, and returns the
// changes that its newest slot has settled. It returns none during the
// baseline. The slots name nodes below the given number, which never falls.
func (m *Model) Step(window []Slot, nodes int) []Change {
	m.advance(window, nodes)
	links := m.tally()
	m.mergeGroups(links)
	m.endLapsedGroups()
	adrift := m.moveNodes()
	m.foundGroups(adrift)
	m.splitGroups()
	m.endErodedGroups()
	m.announceGroups()
	m.learn()
	return m.report()
}

// advance starts a step.
func (m *Model) advance(window []Slot, nodes int) {
	newest := window[len(window)-1].Index
	if m.step == 0 {
		m.first = newest
	}
	m.step++
	filled := newest-m.first >= int64(m.options.Window)
	if filled && int(m.step) > min(m.options.Window, shortestBaseline) {
		m.baseline = false
	}
	m.grow(nodes)
	m.journal, m.bounded = journal{told: map[int32]bool{}}, 0
	m.follow(window)
	m.archive.expire(newest - m.options.Memory)
	m.vacant = m.vacant[:0]
	for g := int32(len(m.groups)) - 1; g >= 0; g-- {
		if !m.groups[g].alive {
			m.groups[g] = group{}
			m.vacant = append(m.vacant, g)
		}
		m.groups[g].before = m.members(g)
	}
}

// nodeThreshold returns the evidence that the move of a node needs.
func (m *Model) nodeThreshold() float64 {
	return (math.Log(float64(m.slots[0].active+1)) + m.choice() + nodeMargin) / m.options.Sensitivity
}

// groupThreshold returns the evidence that a change to a whole group needs.
func (m *Model) groupThreshold() float64 {
	return (m.choice() + groupMargin) / m.options.Sensitivity
}

// choice returns the evidence that it takes to single out one of the groups.
func (m *Model) choice() float64 { return math.Log(float64(m.alive + 1)) }

// A Group is what a Model shows of a group.
type Group struct {
	Number int32
	ID     int64
	// Members is in ascending order, and valid until the next Step.
	Members []int32
	// Conductance is the share of its members' recent contacts that leave it.
	Conductance float64
	// Fresh says that Number stood for something else before the last Step.
	Fresh bool
}

// Groups returns the groups in the order of their numbers, but for those that
// are still pending.
func (m *Model) Groups() []Group {
	shown := make([]Group, 0, m.alive)
	for i := range m.groups {
		if g := &m.groups[i]; g.alive && !g.pending() {
			shown = append(shown, Group{
				Number: int32(i), ID: g.id, Members: m.members(int32(i)),
				Conductance: g.conductance(), Fresh: g.announced == m.step,
			})
		}
	}
	return shown
}

// Holds reports whether v is a member of a group, living or remembered.
func (m *Model) Holds(v int32) bool {
	return int(v) < len(m.home) && m.home[v] != None || m.archive.holds(v)
}

// Forget clears what is known of nodes, none of which may be held.
func (m *Model) Forget(nodes []int32) {
	for _, v := range nodes {
		if int(v) < len(m.nodes) {
			m.nodes[v], m.since[v] = node{}, 0
		}
	}
}

// Bounded returns how often the last Step left something out to bound its work:
// a hub, a flood or a search.
func (m *Model) Bounded() int { return m.bounded }
