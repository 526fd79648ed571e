package evidence

import "slices"

// A group is the state of one group number.
type group struct {
	alive     bool
	id        int64 // zero while it is pending
	announced int32 // the step at which it got its id
	since     int32 // the first step that shows its present make-up
	twoSided  bool  // whether its contacts run between two sets, as clients and servers
	usual     traffic
	// seasoning is the number of contacts inside that an average member has had
	// since the group was founded or split.
	seasoning float64
	rival     int32   // the group that it is most likely to have merged with
	rivalry   float64 // the running evidence for that
	lapse     lapse
	habit     habit

	// The rest is derived, or lasts for one step.
	size      int
	members   []int32 // until tidied, with former members and repeats
	before    []int32 // its members when the step began
	untidy    bool
	newest    traffic // in the newest slot
	odds      odds
	entangled bool  // whether a merge with its rival is too close to call
	measured  bool  // whether usual has the newest slot already
	sure      bool  // whether it needs no confirming
	urgent    bool  // whether it cannot be pending
	changed   int   // the nodes that have joined or left it in this step
	heir      int32 // the group that absorbed it, or None
}

const (
	// seasoned is the seasoning by which even a group's quieter members have
	// shown where they belong. Until then, placing them corrects a first guess.
	seasoned = 16
	// recentContacts is the weight of a group's past beside its newest slot,
	// when its members are weighed. It fixes a cohesion to a few hundredths.
	recentContacts = 100
	// A group's past no longer describes it when, in one step, a share of
	// upheaval and at least leastPartners of its members have come or gone.
	upheaval = 0.02
)

func (g *group) pending() bool { return g.id == 0 }

func (g *group) upheaved() bool {
	return float64(g.changed) >= max(leastPartners, upheaval*float64(g.size))
}

// conductance returns the share of its members' contacts that leave the group.
func (g *group) conductance() float64 { return ratio(g.usual.cut, g.usual.volume()) }

// reweigh sets the odds, mostly from the newest slot if that is a large one:
// what befalls a whole group says nothing about one member.
func (g *group) reweigh() {
	weight := float64(recentContacts)
	if expected := g.insideShare() * g.newest.contacts(); 2*g.newest.inside < expected && shortfall(g.newest.inside, expected) > inertia {
		weight = 1 // it has not met in this slot
	}
	past := g.usual.times(min(1, ratio(weight, g.usual.contacts())))
	g.odds = past.plus(g.newest).odds()
}

// cohesion returns the usual cohesion of the groups that have been announced.
func (m *Model) cohesion() float64 {
	var known traffic
	for i := range m.groups {
		if g := &m.groups[i]; g.alive && !g.pending() {
			known = known.plus(g.usual)
		}
	}
	return known.cohesion()
}

// young reports whether nodes still join g as corrections, without an event.
func (m *Model) young(g int32) bool { return m.baseline || m.groups[g].seasoning < seasoned }

// provisional reports whether g can change without anybody being told.
func (m *Model) provisional(g int32) bool { return m.baseline || m.groups[g].pending() }

// open returns the number of a new pending group without members. It moves the
// groups in memory.
func (m *Model) open() int32 {
	g := int32(len(m.groups))
	if last := len(m.vacant) - 1; last >= 0 {
		g, m.vacant = m.vacant[last], m.vacant[:last]
	} else {
		m.groups = append(m.groups, group{})
	}
	m.groups[g] = group{alive: true, rival: None, heir: None, newest: traffic{all: float64(m.slots[0].Edges())}}
	m.alive++
	return g
}

// close ends g, and sends the members that it has left to heir.
func (m *Model) close(g, heir int32) {
	for _, v := range m.members(g) {
		m.place(v, heir)
	}
	m.groups[g].alive, m.groups[g].heir = false, heir
	m.alive--
}

// successor returns the group that has g's members now, or None.
func (m *Model) successor(g int32) int32 {
	for g != None && !m.groups[g].alive {
		g = m.groups[g].heir
	}
	return g
}

// members returns g's members in ascending order.
func (m *Model) members(g int32) []int32 {
	state := &m.groups[g]
	if state.untidy {
		// Earlier callers may still be reading the old list.
		list := slices.DeleteFunc(slices.Clone(state.members), func(v int32) bool { return m.home[v] != g })
		slices.Sort(list)
		state.members, state.untidy = slices.Compact(list), false
	}
	return slices.Clip(state.members)
}

// place makes to the home of v, and keeps the tally of the newest slot right.
func (m *Model) place(v, to int32) {
	if from := m.home[v]; from != None {
		m.recount(v, from, -1)
	}
	m.home[v] = to
	if to != None {
		m.recount(v, to, +1)
		m.groups[to].members = append(m.groups[to].members, v)
	}
}

// recount adds v to g's counts, or takes it out.
func (m *Model) recount(v, g int32, sign int) {
	row := m.slots[0].Neighbours(v)
	inside := m.countIn(row, g)
	state := &m.groups[g]
	state.newest.inside += float64(sign * inside)
	state.newest.cut += float64(sign * (len(row) - 2*inside))
	state.size += sign
	state.changed++
	state.untidy = true
}

// countIn returns how many of nodes are in g.
func (m *Model) countIn(nodes []int32, g int32) int {
	count := 0
	for _, u := range nodes {
		count += one(m.home[u] == g)
	}
	return count
}

// restart gives g a new make-up as of the slot of the given age, with the traffic since.
func (m *Model) restart(g int32, age int, t traffic) {
	state := &m.groups[g]
	state.since, state.usual, state.measured = m.stepOf(age), t, true
	state.rival, state.rivalry, state.entangled, state.lapse = None, 0, false, lapse{}
	state.reweigh()
}

// A link is a contact between members of two groups.
type link struct{ from, to int32 }

// tally counts each group's contacts in the newest slot, and returns those
// between groups, once from each end. It sets a flood aside.
func (m *Model) tally() []link {
	links := m.count()
	flooded := m.flooded()
	m.keepPace()
	if flooded {
		m.floods = append(m.floods, m.slots[0].index)
		m.slots[0] = emptySlot(m.slots[0].index)
		m.bounded++
		links = m.count()
	}
	for i := range m.groups {
		m.groups[i].reweigh()
	}
	return links
}

func (m *Model) count() []link {
	newest := m.slots[0]
	ends := make([]struct{ inside, all int32 }, len(m.groups))
	links := m.worker(0).links[:0]
	for v, g := range m.home[:newest.Nodes()] {
		if g == None {
			continue
		}
		row := newest.Neighbours(int32(v))
		ends[g].all += int32(len(row))
		for _, u := range row {
			if h := m.home[u]; h == g {
				ends[g].inside++
			} else if h != None {
				links = append(links, link{g, h})
			}
		}
	}
	for i, e := range ends {
		g := &m.groups[i]
		g.newest = traffic{float64(e.inside / 2), float64(e.all - e.inside), float64(newest.Edges())}
		g.measured, g.entangled, g.sure, g.urgent, g.changed, g.heir = false, false, false, false, 0, None
	}
	m.worker(0).links = links
	return links
}

// learn folds the newest slot into each group's usual traffic, unless the group
// seems to be lapsing: it must be judged against how it was.
func (m *Model) learn() {
	m.spread.groups.fold(m.fading(), m.residuals())
	for i := range m.groups {
		g := &m.groups[i]
		if !g.alive {
			continue
		}
		g.seasoning += g.degree()
		if g.measured || m.lapsing(g) {
			continue
		}
		keep := m.fading()
		if g.upheaved() {
			keep = min(keep, ratio(recentContacts, g.usual.contacts()))
		}
		g.usual = g.usual.times(keep).plus(g.newest)
	}
}

// degree returns an average member's contacts inside, in the newest slot.
func (g *group) degree() float64 { return ratio(2*g.newest.inside, float64(g.size)) }
