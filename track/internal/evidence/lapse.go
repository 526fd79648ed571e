package evidence

import "math"

// A lapse is the running evidence that a group is no more.
type lapse struct {
	// scattered is the evidence that its members now talk to others instead.
	scattered float64
	// quiet rises to 1 while they do not talk among themselves at all.
	quiet float64
	from  int32 // the step at which either began
	proof Proof
}

// A habit is what a group's earlier absences have taught.
type habit struct {
	returns  int32
	patience int32 // the steps that a lapse must last
}

const (
	// remnant is the share of its contacts inside that a vanished group keeps.
	remnant = 0.1
	// briefestQuiet is the number of slots that a silence must last if the
	// window is shorter.
	briefestQuiet = 6
	// busyGroup is the number of contacts inside at which a group's silence in
	// one slot is a surprise, of twenty to one.
	busyGroup = 3
)

// lapsing reports whether g is suspected of having vanished.
func (m *Model) lapsing(g *group) bool {
	return g.lapse.scattered > suspicion || g.lapse.quiet > 0.25
}

// A mood sums up how the groups fare in the newest slot. What befalls many of
// them at once is a night or a holiday, and counts against none.
type mood struct {
	inside, expected float64 // contacts inside, and those that their cohesions promise
	heard, awaited   float64 // groups with a contact inside, and those that should have one
}

func moodOf(g *group) mood {
	awaited := min(1, g.usual.scaledTo(g.newest.all).inside/busyGroup)
	return mood{g.newest.inside, g.insideShare() * g.newest.contacts(), awaited * min(1, g.newest.inside), awaited}
}

func (a mood) add(b mood, sign float64) mood {
	return mood{a.inside + sign*b.inside, a.expected + sign*b.expected, a.heard + sign*b.heard, a.awaited + sign*b.awaited}
}

// insideShare returns the share of g's contacts that are usually inside.
func (g *group) insideShare() float64 {
	return min((g.usual.inside+0.5)/(g.usual.contacts()+1), surest)
}

// endLapsedGroups ends the groups whose members have stopped talking among themselves.
func (m *Model) endLapsedGroups() {
	var all mood
	for i := range m.groups {
		if g := &m.groups[i]; g.alive {
			all = all.add(moodOf(g), +1)
		}
	}
	spread := max(m.spread.groups.factor(), m.residuals().factor())
	bar := m.groupThreshold()
	for i := range m.groups {
		g := &m.groups[i]
		if !g.alive || g.measured || g.newest.all == 0 {
			continue
		}
		m.watch(g, all.add(moodOf(g), -1), spread, bar)
		if l := g.lapse; (l.scattered >= bar || l.quiet >= 1) && m.step-l.from >= g.habit.patience {
			m.vanish(int32(i), l.from, l.proof)
		}
	}
}

// watch folds the newest slot into g's lapse.
func (m *Model) watch(g *group, others mood, spread, bar float64) {
	l, usual := &g.lapse, g.usual.scaledTo(g.newest.all)
	if l.scattered == 0 && l.quiet == 0 {
		*l = lapse{from: m.step, proof: Proof{Since: m.slots[0].index}}
	}
	l.proof.Seen += g.newest.inside
	l.proof.Expected += usual.inside

	// A contact outside counts only as far as it takes the place of one inside.
	outside := min(g.newest.cut, max(0, usual.contacts()-g.newest.inside))
	alive := g.insideShare() * min(1, (others.inside+busyGroup)/(others.expected+busyGroup))
	share := g.newest.share()
	if gone := max(remnant*alive, share/(2-share)); gone < alive && !g.entangled {
		evidence := weightOf(g.newest.inside, gone, alive) + weightOf(outside, 1-gone, 1-alive)
		l.scattered = min(max(0, l.scattered+evidence/spread), 2*bar)
	}

	if g.newest.inside > 0 {
		l.quiet = 0
		return
	}
	// A silence must last a window, and miss enough contacts, in slots in which
	// the other groups are heard. Even the faintest ends in time.
	company := math.Pow((others.heard+1)/(others.awaited+1), 4)
	telling := min(1/float64(max(m.options.Window, briefestQuiet)), usual.inside/spread/(2*bar))
	l.quiet += max(company*telling, 1/float64(longestSilence*m.span())) + 1e-9
}

// endErodedGroups ends the groups that have lost too many members to be one.
func (m *Model) endErodedGroups() {
	for g := range int32(len(m.groups)) {
		// One below the size for founding, lest a group come and go with one member.
		if state := &m.groups[g]; state.alive && state.size < smallest-1 {
			proof := Proof{m.slots[0].index, state.newest.inside, state.usual.scaledTo(state.newest.all).inside}
			m.vanish(g, m.step, proof.and(m.journal.losses(g)))
		}
	}
}

// vanish ends g, whose last members stopped being a group at the given step.
func (m *Model) vanish(g, step int32, proof Proof) {
	if members := m.groups[g].before; !m.groups[g].pending() {
		m.journal.lives = append(m.journal.lives, life{kind: Vanished, from: []int32{g}, nodes: members, proof: proof})
		if !m.baseline || m.groups[g].seasoning >= seasoned {
			m.remember(g, members, step)
		}
	}
	for _, v := range m.members(g) {
		m.nodes[v], m.since[v] = node{}, max(step, m.since[v])
	}
	m.close(g, None)
}
