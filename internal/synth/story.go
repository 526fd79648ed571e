package synth

import (
	"cmp"
	"slices"
)

// A Change is something that a story made happen, in the words of the event
// that should report it. They are plain strings so that the tests of the
// detectors, which package track imports, can import this package.
type Change struct {
	Kind  string
	Type  string
	Nodes []Phone
}

const (
	// storyStart leaves a window of 12 slots time to fill.
	storyStart = 13
	// storyPeriod is the length of the script. It is not a whole number of
	// days, so that in time every change falls at every hour.
	storyPeriod = 29
	// restSlots keeps two changes of one group more than a window apart.
	restSlots = 13

	// lonerGroups is how many groups' worth of people have none. A new group is
	// drawn from them all, so that it is not an old one come back.
	lonerGroups = 2
	// A story needs room for this many of the largest groups, and this many people.
	storyGroups, storyNodes = 12, 200
)

// A story plays a script over and over. What one step takes another gives
// back, so the population and the number of groups stay level.
type story struct {
	*Network
	cast
	loners  []int32 // people without a home
	reserve int     // how many loners there should be between a birth and a death
	absent  *group  // paused, and due to return
	changes []Change
}

func newStory(n *Network, loners []int32) *story {
	s := &story{Network: n, loners: loners, reserve: len(loners) / 2}
	s.hire()
	return s
}

// play makes the slot's changes, and plants its comets' calls.
func (s *story) play() []Change {
	s.changes = nil
	if s.slot >= storyStart {
		s.act((s.slot - storyStart) % storyPeriod)
	}
	s.plantComets()
	return s.changes
}

func (s *story) act(step int) {
	switch step {
	case 0:
		s.emerge()
	case 1:
		s.dissolve()
	case 2, 21:
		s.migrate()
	case 3, 19:
		s.burst()
	case 6:
		s.merge()
	case 8:
		s.startCore()
	case 10:
		s.pause()
	case 13:
		s.changePhone()
	case 16:
		s.split()
	case 25:
		s.resume()
	}
}

func (s *story) report(kind, change string, nodes []Phone) {
	s.changes = append(s.changes, Change{kind, change, nodes})
}

// rested returns the groups that may change, the smallest first. If fewer than
// two have had their rest, it makes do with the others.
func (s *story) rested() []*group {
	groups := slices.DeleteFunc(slices.Clone(s.groups), func(g *group) bool { return g.paused })
	calm := slices.DeleteFunc(slices.Clone(groups), func(g *group) bool { return s.slot-g.changed < restSlots })
	if len(calm) >= 2 {
		groups = calm
	}
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Compare(len(a.members), len(b.members)) })
	return groups
}

func (s *story) anyRested() *group {
	groups := s.rested()
	return groups[s.rng.IntN(len(groups))]
}

// take removes count people at random from a list.
func (s *story) take(from *[]int32, count int) []int32 {
	people := *from
	s.rng.Shuffle(len(people), func(i, j int) { people[i], people[j] = people[j], people[i] })
	rest := len(people) - count
	*from = people[:rest]
	return slices.Clone(people[rest:])
}

// join makes g the home of people.
func (s *story) join(g *group, people []int32) {
	for _, p := range people {
		s.people[p].home = g
		if s.people[p].second == g {
			s.people[p].second = nil
		}
	}
	g.guests = slices.DeleteFunc(g.guests, func(p int32) bool { return s.people[p].second != g })
	g.members, g.changed = append(g.members, people...), s.slot
}

// disband removes g, and returns its members, who are left without a home.
func (s *story) disband(g *group) []int32 {
	for _, p := range g.members {
		s.people[p].home = nil
	}
	for _, p := range g.guests {
		s.people[p].second = nil
	}
	s.groups = slices.DeleteFunc(s.groups, func(other *group) bool { return other == g })
	return g.members
}

func (s *story) emerge() {
	size := min(max(len(s.loners)-s.reserve, s.options.MinGroup), s.options.MaxGroup)
	if size > len(s.loners) {
		return
	}
	g := s.found(s.take(&s.loners, size))
	s.report("group", "emerged", s.phones(g.members))
}

func (s *story) dissolve() {
	g := s.anyRested()
	s.report("group", "vanished", s.phones(g.members))
	s.loners = append(s.loners, s.disband(g)...)
}

func (s *story) pause() {
	s.absent = s.anyRested()
	s.absent.paused = true
	s.report("group", "vanished", s.phones(s.absent.members))
}

func (s *story) resume() {
	s.absent.paused, s.absent.changed = false, s.slot
	s.report("group", "returned", s.phones(s.absent.members))
}

// migrate moves a tenth of a large group to a small one.
func (s *story) migrate() {
	groups := s.rested()
	half := len(groups) / 2
	from, to := groups[len(groups)-1-s.rng.IntN(half)], groups[s.rng.IntN(half)]
	if len(from.members) <= 2 {
		return
	}
	movers := s.take(&from.members, max(len(from.members)/10, 1))
	from.changed = s.slot
	s.join(to, movers)
	s.report("group", "migrated", s.phones(movers))
}

func (s *story) merge() {
	groups := s.rested()
	s.join(groups[1], s.disband(groups[0]))
	s.report("group", "merged", s.phones(groups[1].members))
}

func (s *story) split() {
	groups := s.rested()
	g := groups[len(groups)-1]
	if len(g.members) < 4 {
		s.emerge() // makes up for the group that merge took
		return
	}
	s.report("group", "split", s.phones(g.members))
	s.found(s.take(&g.members, len(g.members)/2))
	g.changed = s.slot
}
