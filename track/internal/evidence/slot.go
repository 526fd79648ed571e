package evidence

import (
	"math"
	"slices"

	"github.com/halley-project/halley/graph"
)

// A slot is a Slot without the contacts that say nothing about groups.
type slot struct {
	*graph.Graph
	index  int64
	active int // the nodes with a contact
	hubs   int
}

const (
	// A hub reaches half of a slot's nodes, or hubReach times the degree at
	// which two such nodes would meet by chance alone. It has hubContrast times
	// the degree of its neighbours, unlike a member of a clique, and at least
	// leastHub of them, unlike the busiest caller of a quiet night.
	hubReach    = 4
	hubContrast = 8
	leastHub    = 32

	// A flood is a slot with floodRate times the usual contacts, in which the
	// groups hold less than floodShare of their usual part: a scan, or a storm.
	floodRate  = 4
	floodShare = 1.0 / 3
	// paceGain is how quickly the typical slot follows the newest. Traffic that
	// stays at ten times its old rate is a flood for four slots.
	paceGain = 0.1
)

// follow makes m.slots the given window, and keeps the slots that it has already.
func (m *Model) follow(window []Slot) {
	m.floods = slices.DeleteFunc(m.floods, func(index int64) bool { return index < window[0].Index })
	slots := make([]slot, len(window))
	for age := range slots {
		s := window[len(window)-1-age]
		switch {
		case age > 0 && age <= len(m.slots) && m.slots[age-1].index == s.Index:
			slots[age] = m.slots[age-1]
		case slices.Contains(m.floods, s.Index):
			slots[age] = emptySlot(s.Index)
		default:
			slots[age] = withoutHubs(s)
		}
	}
	m.slots = slots
	m.bounded += slots[0].hubs
}

func emptySlot(index int64) slot { return slot{Graph: graph.New(0, nil), index: index} }

// withoutHubs drops the contacts of the nodes that talk to everybody.
func withoutHubs(s Slot) slot {
	g := s.Graph
	active, busiest := census(g)
	limit := max(leastHub, min(active/2, int(hubReach*math.Sqrt(2*float64(g.Edges())))))
	if busiest < limit {
		return slot{Graph: g, index: s.Index, active: active}
	}
	hub, hubs := make([]bool, g.Nodes()), 0
	for v := range int32(g.Nodes()) {
		if len(g.Neighbours(v)) >= limit && towers(g, v) {
			hub[v] = true
			hubs++
		}
	}
	if hubs > 0 {
		g = without(g, func(v int32) bool { return hub[v] })
		active, _ = census(g)
	}
	return slot{Graph: g, index: s.Index, active: active, hubs: hubs}
}

// census returns the number of nodes with an edge, and the highest degree.
func census(g *graph.Graph) (active, busiest int) {
	for v := range int32(g.Nodes()) {
		degree := len(g.Neighbours(v))
		active += min(degree, 1)
		busiest = max(busiest, degree)
	}
	return active, busiest
}

// towers reports whether v is far busier than most of its neighbours.
func towers(g *graph.Graph, v int32) bool {
	row, lesser := g.Neighbours(v), 0
	for _, u := range row {
		if hubContrast*len(g.Neighbours(u)) <= len(row) {
			lesser++
		}
	}
	return 2*lesser > len(row)
}

// without returns g without the edges of the dropped nodes.
func without(g *graph.Graph, dropped func(int32) bool) *graph.Graph {
	var edges []graph.Edge
	for v := range int32(g.Nodes()) {
		if dropped(v) {
			continue
		}
		weights := g.Weights(v)
		for i, u := range g.Neighbours(v) {
			if u < v || dropped(u) {
				continue
			}
			edges = append(edges, graph.Edge{U: v, V: u})
			if weights != nil {
				edges[len(edges)-1].Weight = weights[i]
			}
		}
	}
	return graph.New(g.Nodes(), edges)
}

// flooded reports whether the newest slot, once tallied, is a flood.
func (m *Model) flooded() bool {
	contacts := float64(m.slots[0].Edges())
	var seen, expected float64
	for i := range m.groups {
		if g := &m.groups[i]; g.alive {
			seen += g.newest.inside
			expected += g.usual.scaledTo(contacts).inside
		}
	}
	return !m.baseline && contacts > floodRate*m.pace && seen < floodShare*expected
}

// keepPace folds the newest slot into the size of a typical one.
func (m *Model) keepPace() {
	contacts := float64(m.slots[0].Edges())
	if m.baseline || m.pace == 0 {
		m.pace = max(m.pace, contacts)
		return
	}
	m.pace += paceGain * (min(contacts, floodRate*m.pace) - m.pace)
}

// stepOf returns the step of the slot of the given age.
func (m *Model) stepOf(age int) int32 { return m.step - int32(age) }

// depthSince returns the number of slots in the window from the given step on.
func (m *Model) depthSince(step int32) int { return min(len(m.slots), int(m.step-step)+1) }
