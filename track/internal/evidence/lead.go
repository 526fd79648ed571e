package evidence

import "math"

const (
	// fallen is the share of its usual contacts inside that a mover has at most,
	// and busier the multiple of its usual activity that counts against its home.
	// A node that adds to its contacts, as a comet's does, has not moved.
	fallen = 2.0 / 3
	busier = 1.5
	// absence is the evidence from missing contacts alone that leaving for no
	// other group needs. Half of it sets a member adrift.
	absence = 5.0
	// lastingAway is the number of slots spent mostly outside that set a member
	// adrift though it keeps its contacts inside: more than a burst lasts.
	lastingAway = 3
	// brief is the number of slots that merges must last in a network that is steady enough.
	brief = 2
)

// weighChange tests a lead against what the node itself did before it.
func (m *Model) weighChange(v int32, l lead, p *past, limits limits) verdict {
	// The running doubt has weighed each slot by the group as it was then.
	doubt := float64(m.nodes[v].doubt)
	if l.gain <= 0 || p.home != None && doubt == 0 {
		return verdict{}
	}
	if l.to != None && l.support(&m.groups[l.to], l.tie) < limits.entry {
		l.to, l.tie = None, tie{} // a few friends, often
	}
	counted, missing := l.replacement(p)
	usual := m.usualOf(v, l, p)
	gain := m.gainOf(l, usual, counted, limits)
	leaves := p.home != None && l.to == None
	if leaves && (gain < limits.change || missing < absence || doubt < min(limits.change, gravestDoubt) || m.lapsing(&m.groups[p.home])) {
		return verdict{depth: l.depth, adrift: l.gain >= suspicion && (missing >= absence/2 || l.away >= lastingAway)}
	}
	// Where groups are unsteady, one slot elsewhere is a visit.
	visit := p.home != None && l.away == 1 && m.lasting() > brief
	if gain < limits.change || l.to == p.home || visit {
		return verdict{}
	}
	moved := verdict{
		move: true, to: l.to, depth: l.depth, inside: l.tie.contacts, total: l.total, news: m.firm(v),
		proof: Proof{Since: m.slots[l.depth-1].index, Seen: l.tie.contacts, Expected: usual.strays * l.total},
	}
	if leaves {
		moved.proof.Seen, moved.proof.Expected = l.inside, usual.stays*l.total
	} else if p.home == None {
		moved.news = !m.young(l.to)
	}
	return moved
}

// replacement returns the share of the lead's contacts outside that have taken
// the place of contacts inside, and the evidence that any of those are missing.
func (l *lead) replacement(p *past) (counted, missing float64) {
	scale := ratio(l.network, p.network-l.network)
	if scale == 0 || p.home == None {
		return 1, math.Inf(1)
	}
	usualInside, usualTotal := scale*(p.inside-l.inside+1), scale*(p.total-l.total+1)
	if l.inside <= fallen*usualInside {
		counted = min(1, ratio(max(0, busier*usualTotal+leastPartners-l.inside), l.strangers))
	}
	return counted, shortfall(l.inside, usualInside)
}

// A custom is what a node did before a lead.
type custom struct {
	inside, total float64 // its contacts
	// stays and strays are the shares of them at home, and in the lead's group.
	stays, strays float64
}

// usualOf returns v's custom, from the window or from its running sums,
// whichever goes further back.
func (m *Model) usualOf(v int32, l lead, p *past) custom {
	home, before := m.oddsOf(p.home), p.total-l.total
	c := custom{inside: p.inside - l.inside, total: before}
	if n := m.nodes[v]; float64(n.total)-l.total > before {
		c.inside, c.total = max(0, float64(n.inside)-l.inside), float64(n.total)-l.total
	}
	c.stays = ownCohesion(c.inside, c.total, home.cohesion)
	if l.to != None {
		byChance := (1 - c.stays) * m.groups[l.to].odds.share / (1 - home.share)
		seen := (p.ties[l.to].contacts - l.tie.contacts - 1) / (before + groupLikeness) // one can be chance
		c.strays = min(max(byChance, seen), surest*(1-c.stays))
	}
	return c
}

// gainOf returns the evidence for a lead against the node's custom, and against
// its being half in each of the two groups, then or all along. So a node with
// several groups does not migrate among them.
func (m *Model) gainOf(l lead, usual custom, counted float64, limits limits) float64 {
	home, there := m.oddsOf(l.home), m.oddsOf(l.to)
	inside, across := l.atHome().telling(m.sizeOf(l.home)), counted*l.tie.telling(m.sizeOf(l.to))
	rest := counted * (l.strangers - l.tie.partners)
	score := func(stays, strays float64) float64 {
		return weightOf(inside, stays, home.share) + weightOf(across, strays, there.share) +
			weightOf(rest, 1-stays-strays, 1-home.share-there.share)
	}
	moved := there.score(across, inside+across+rest)
	gain := (moved - score(usual.stays, usual.strays)) / limits.spread
	if l.home == None || l.to == None {
		return gain
	}
	stays := (home.cohesion + home.share*math.Exp(there.outside)) / 2
	strays := (there.cohesion + there.share*math.Exp(home.outside)) / 2
	if gone := home.share * math.Exp(there.outside); l.inside > l.total*(gone+stays)/2 {
		return 0 // it is nearer to being in both than to having left
	}
	single := weightOf(usual.inside, home.cohesion, stays) + weightOf(usual.total-usual.inside, 1-home.cohesion, 1-stays)
	return min(gain, moved-score(stays, strays)+max(0, single)+limits.second)
}

// weightOf returns the evidence of count contacts that have probability p, and
// would have had byChance.
func weightOf(count, p, byChance float64) float64 {
	if count <= 0 || p <= 0 || byChance <= 0 {
		return 0
	}
	return count * math.Log(p/byChance)
}
