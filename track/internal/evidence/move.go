package evidence

import "math"

// A verdict is the outcome of looking a suspect up.
type verdict struct {
	to   int32
	move bool
	// depth is the number of slots that show the change, or zero for a correction.
	depth         int
	inside, total float64 // the node's contacts that speak of its new place
	news          bool
	proof         Proof
	// adrift marks a member that stays for now, but may be part of a new group.
	adrift bool
	// fits marks a member whose past confirms its place.
	fits bool
}

// A drifter is a member that seems to have left its group, depth slots ago.
type drifter struct {
	node  int32
	depth int
}

const (
	// rounds bounds how often the suspects are weighed in one step. A crowd on
	// the move shows only bit by bit, as each mover's partners are moved. It is
	// a crowd if it is one suspect in crowd.
	rounds = 4
	crowd  = 20
	// inertia is the evidence that keeps a guess in its place against a better one.
	inertia = 2
)

// moveNodes moves the nodes that the evidence places elsewhere, and returns
// the members that are adrift.
func (m *Model) moveNodes() []drifter { return m.try(m.screen()) }

// try weighs the suspects, all against the same state, and then moves them.
func (m *Model) try(suspects []suspect) []drifter {
	verdicts := make([]verdict, len(suspects))
	var adrift []drifter
	for range rounds {
		limits := m.limits()
		m.each(len(suspects), 64, func(w *worker, i int) { verdicts[i] = m.weigh(w, suspects[i], limits) })
		moved := 0
		adrift = adrift[:0]
		for i, v := range verdicts {
			switch node := suspects[i].node; {
			case v.move:
				m.move(node, v)
				moved++
			case v.adrift:
				adrift = append(adrift, drifter{node, v.depth})
			case v.fits:
				m.nodes[node].confirmed = true
			}
		}
		if moved == 0 {
			break
		}
		for i := range m.groups {
			m.groups[i].reweigh()
		}
		if crowd*moved < len(suspects) {
			break
		}
	}
	return adrift
}

// move carries out a verdict.
func (m *Model) move(v int32, to verdict) {
	n := node{inside: int32(to.inside), total: int32(to.total)}
	if to.depth > 0 {
		m.since[v] = m.stepOf(to.depth - 1)
	}
	if to.news || m.journal.told[v] {
		m.journal.shift(v, m.home[v], to.to, to.proof)
		n.confirmed = to.to != None // what has been announced must not be taken back in silence
	}
	m.place(v, to.to)
	m.nodes[v] = n
}

// Limits are the evidence that the moves of nodes need in one step.
type limits struct {
	entry    float64 // to prefer a group to none
	guess    float64 // likewise, for a node without a firm place
	partners float64 // that such a guess needs
	newcomer float64 // for a node without a past to join a known group
	change   float64 // to overturn a firm place
	second   float64 // that a member is in a given second group
	spread   float64
}

func (m *Model) limits() limits {
	l := limits{
		entry:    m.choice() + 1,
		guess:    m.choice() + 1,
		partners: 2,
		newcomer: (m.choice() + nodeMargin) / m.options.Sensitivity,
		change:   m.nodeThreshold(),
		second:   m.choice() - math.Log(m.misfits) + 1,
		spread:   m.spread.nodes.factor(),
	}
	// During the baseline one contact makes a guess, the sooner the fewer nodes are free.
	if m.baseline {
		members := 0
		for i := range m.groups {
			members += m.groups[i].size
		}
		share := float64(members) / float64(len(m.home)+1)
		l.guess, l.partners = max(0, m.choice()+min(1, math.Log((1-share)/share))), 1
	}
	return l
}

// weigh decides on one suspect. It changes nothing but w.
func (m *Model) weigh(w *worker, s suspect, limits limits) verdict {
	l := m.lookUp(w, s, limits.entry)
	p := &w.past
	change := m.weighChange(s.node, l, p, limits)
	if change.move || !s.thorough {
		return change
	}
	var correction verdict
	if p.home == None || m.baseline || !m.firm(s.node) {
		correction = m.weighGuess(s.node, p, limits)
	} else {
		correction = m.weighDrift(p, limits)
	}
	if correction.move {
		return correction
	}
	change.fits = p.home != None && p.fellows >= leastPartners && m.nodes[s.node].inside >= firmInside &&
		p.support(&m.groups[p.home], p.atHome()) > limits.entry
	return change
}
