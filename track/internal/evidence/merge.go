package evidence

import (
	"cmp"
	"math"
	"slices"
)

const (
	// deepest is the number of contacts per member beyond which a group's past
	// is not looked up. It settles any question, and bounds the work.
	deepest = 64
	// moveCost is the evidence that it takes to name one mover, if about a
	// quarter of a group moves.
	moveCost = 2
	// clearMerge is the evidence by which a merge must beat the moves of a few
	// members, which bring about contacts across as well.
	clearMerge = 5
	// breadth is the share of the smaller group that must each have a partner of
	// their own in the other.
	breadth = 1.0 / 3
	// wariest is the number of returns beyond which a merge needs no more evidence.
	wariest = 4
)

// A match is a pair of groups that may have merged.
type match struct {
	g, h     int32
	evidence float64
}

// mergeGroups merges the groups that have come to mix as one.
func (m *Model) mergeGroups(links []link) {
	tried := map[link]bool{}
	for _, c := range m.screenMatches(links) {
		g, h := m.successor(c.g), m.successor(c.h)
		if key := (link{min(g, h), max(g, h)}); g != h && !tried[key] {
			tried[key] = true
			m.tryMerge(g, h)
		}
	}
}

// screenMatches updates each group's rival from the newest slot's links, and
// returns the matches that are worth looking up, likeliest first.
func (m *Model) screenMatches(links []link) []match {
	var matches []match
	partners, ends := byOrigin(links, len(m.groups))
	cross := make([]float64, len(m.groups))
	bar := m.groupThreshold() / 2
	for g := range int32(len(m.groups)) {
		state := &m.groups[g]
		if !state.alive {
			continue
		}
		row := partners[ends[g]:ends[g+1]]
		for _, h := range row {
			cross[h]++
		}
		consider := func(h int32, evidence float64) {
			if evidence >= bar || evidence > 0 && (m.provisional(g) || m.provisional(h)) {
				matches = append(matches, match{g, h, evidence})
			}
		}
		rival := state.rival
		if rival != None && m.groups[rival].alive {
			state.rivalry = min(state.rivalry+m.forOneNow(g, rival, cross[rival]), gravestDoubt)
			consider(rival, state.rivalry)
		} else {
			state.rivalry = 0
		}
		for _, h := range row {
			// One contact in a slot is worth following only in a group that has few.
			if count := cross[h]; h != rival && (count > 1 || count == 1 && len(row) < smallest) {
				evidence := m.forOneNow(g, h, count)
				consider(h, evidence)
				if evidence > max(state.rivalry, 0) {
					state.rival, state.rivalry = h, min(evidence, gravestDoubt)
				}
			}
			cross[h] = 0
		}
		if state.rivalry <= 0 {
			state.rival, state.rivalry = None, 0
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(b.evidence, a.evidence) })
	return matches
}

// byOrigin sorts links by counting: those from g lead to to[ends[g]:ends[g+1]].
func byOrigin(links []link, groups int) (to, ends []int32) {
	to, ends = make([]int32, len(links)), make([]int32, groups+2)
	for _, l := range links {
		ends[l.from+2]++
	}
	for g := range groups {
		ends[g+2] += ends[g+1]
	}
	for _, l := range links {
		to[ends[l.from+1]] = l.to
		ends[l.from+1]++
	}
	return to, ends
}

// forOneNow returns the newest slot's evidence that g and h are one group.
func (m *Model) forOneNow(g, h int32, cross float64) float64 {
	d := division{[2]traffic{m.groups[g].newest, m.groups[h].newest}, cross}
	d.sides[0].cut -= cross
	d.sides[1].cut -= cross
	return d.againstUnrelated()
}

// tryMerge merges g and h if some suffix of the window says that they are one.
func (m *Model) tryMerge(g, h int32) {
	p := &m.worker(0).patch
	m.start(p, g, h)
	m.extend(p, m.depthSince(max(m.groups[g].since, m.groups[h].since)), deepest)
	if len(p.pairs) == 0 {
		return
	}
	s := make(sides, len(p.nodes))
	for i := m.groups[g].size; i < len(s); i++ {
		s[i] = 1
	}
	c := m.caseFor(g, h, p.divide(s))
	if c.contrast() > leakiest || !c.guessed && c.againstUnrelated() < m.groupThreshold()/2 {
		return
	}
	switch margin, wide := againstMoves(p, s, c.depth, c.background()), clearMerge/m.options.Sensitivity; {
	case c.guessed && margin >= 0, c.proven && margin >= wide && p.broad(s, c.depth):
		m.merge(g, h, c)
	case margin > -wide:
		m.groups[g].entangled, m.groups[h].entangled = true, true
	}
}

// A mergeCase is the suffix of the window that speaks most for a merge.
type mergeCase struct {
	division
	depth  int
	before float64 // the mixing until then
	// A guess gives way to a better one. What has been announced needs proof.
	guessed, proven bool
}

// caseFor returns the case that g and h have been one all along, or else that
// they have become one.
func (m *Model) caseFor(g, h int32, suffixes []division) mergeCase {
	whole := suffixes[len(suffixes)-1]
	c := mergeCase{division: whole, depth: len(suffixes), before: whole.background()}
	c.guessed = (m.provisional(g) || m.provisional(h)) && c.cross >= leastPartners && c.mixing() >= c.breakEven()
	c.proven = c.mixing() >= c.lastingly() && m.provesMerge(g, h, c)
	recent := strongest(suffixes, division.againstUnrelated)
	if c.guessed || c.proven && suffixes[recent-1].mixing() < c.together() {
		return c
	}
	c.division, c.depth = suffixes[recent-1], recent
	earlier := ratio(whole.cross-c.cross, whole.crossIfOne()-c.crossIfOne()+groupLikeness)
	c.before = min(max(c.background(), earlier), leakiest)
	c.proven = c.proven || c.mixing() >= c.together() && m.provesMerge(g, h, c)
	return c
}

// provesMerge reports whether c is evidence enough for one group against two
// that mix as before. Groups that have been given up and come back need more.
func (m *Model) provesMerge(g, h int32, c mergeCase) bool {
	wariness := float64(1 + min(max(m.groups[g].habit.returns, m.groups[h].habit.returns), wariest))
	return c.depth >= m.lasting() && c.forOne(c.before)/m.spread.groups.factor() >= wariness*m.groupThreshold()
}

// broad reports whether many on both sides have had a part in the contacts
// across. One circular letter, or one thread, joins no groups.
func (p *patch) broad(s sides, depth int) bool {
	paired, couples, ones := make([]bool, len(s)), 0, 0
	for _, e := range p.newest(depth) {
		if s[e.a] != s[e.b] && !paired[e.a] && !paired[e.b] {
			paired[e.a], paired[e.b] = true, true
			couples++
		}
	}
	for _, side := range s {
		ones += int(side)
	}
	return couples >= leastPartners && float64(couples) >= breadth*float64(min(ones, len(s)-ones))
}

// againstMoves returns the evidence for one group against two between which
// some members have moved.
func againstMoves(p *patch, s sides, depth int, background float64) float64 {
	moved, g := slices.Clone(s), p.graph(depth)
	polish(g, moved, 1, moveCost/-math.Log(background))
	var sizes [2]int
	cost := 0.0
	for i, side := range moved {
		sizes[side]++
		if side != s[i] {
			cost += moveCost
		}
	}
	if min(sizes[0], sizes[1]) < smallest {
		return math.Inf(1)
	}
	return p.divide(moved)[depth-1].forOne(background) + cost
}

// outranks reports whether g keeps its id in a merge with h: it is announced, or
// else larger, or else older.
func (g *group) outranks(h *group) bool {
	return cmp.Or(one(h.pending())-one(g.pending()), g.size-h.size, cmp.Compare(h.id, g.id)) >= 0
}

// merge makes one group of g and h.
func (m *Model) merge(g, h int32, c mergeCase) {
	if !m.groups[g].outranks(&m.groups[h]) {
		g, h = h, g
	}
	proof := Proof{Since: m.slots[c.depth-1].index, Seen: c.cross, Expected: c.before * c.crossIfOne()}
	switch size := m.sizeOf(h); {
	case !m.groups[h].pending():
		m.journal.merge(g, h, proof)
		if !m.baseline {
			m.remember(h, m.members(h), m.step)
		}
	case !m.young(g):
		for _, v := range m.members(h) {
			m.journal.shift(v, None, g, Proof{proof.Since, proof.Seen / size, proof.Expected / size})
		}
	}
	m.close(h, g)
	m.restart(g, c.depth-1, c.union())
	for _, v := range m.members(g) {
		m.nodes[v].doubt = 0
	}
}
