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
	// fallen is the share of its usual contacts inside that a mover has at most,
	// and busier the multiple of its usual activity that counts against its home.
	// A node that adds to its contacts, as a comet's does, has not moved.
	fallen = 2.0 / 3
	busier = 1.5
	// absence is the evidence from missing contacts alone that leaving for no
	// other group needs. Half of it sets a member adrift.
	absence = 5
	// lastingAway is the number of slots spent mostly outside that set a member
	// adrift though it keeps its contacts inside: more than a burst lasts.
	lastingAway = 3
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
	if to.news {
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
	spread   float64
}

func (m *Model) limits() limits {
	l := limits{
		guess: m.choice() + 1, partners: 2,
		entry:    m.choice() + 1,
		newcomer: (m.choice() + nodeMargin) / m.options.Sensitivity,
		change:   m.nodeThreshold(),
		spread:   m.spread.nodes.factor(),
	}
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
	change.fits = p.home != None && p.fellows >= leastPartners && m.nodes[s.node].inside >= firmInside && p.support(&m.groups[p.home], p.atHome()) > limits.entry
	return change
}

// weighChange tests a lead against what the node itself did before it, so that
// a node with several groups does not migrate among them.
func (m *Model) weighChange(v int32, l lead, p *past, limits limits) verdict {
	// The running doubt has weighed each slot by the group as it was then.
	doubt := float64(m.nodes[v].doubt)
	if l.gain <= 0 || p.home != None && doubt == 0 {
		return verdict{}
	}
	if l.to != None && l.support(&m.groups[l.to], l.tie) < limits.entry {
		l.to, l.tie = None, tie{} // a few friends, often
	}
	// The part of its contacts outside that has taken the place of those inside.
	counted, missing := 1.0, math.Inf(1)
	if scale := ratio(l.network, p.network-l.network); scale > 0 && p.home != None {
		usualInside, usualTotal := scale*(p.inside-l.inside+1), scale*(p.total-l.total+1)
		missing = shortfall(l.inside, usualInside)
		counted = min(1, ratio(max(0, busier*usualTotal+leastPartners-l.inside), l.strangers))
		if l.inside > fallen*usualInside {
			counted = 0
		}
	}
	home, there := m.oddsOf(p.home), m.oddsOf(l.to)
	stays, strays := m.usualShares(v, l, p)
	inside, across := l.atHome().telling(m.sizeOf(p.home)), counted*l.tie.telling(m.sizeOf(l.to))
	rest := counted * (l.strangers - l.tie.partners)
	unchanged := weightOf(inside, stays, home.share) + weightOf(across, strays, there.share) +
		weightOf(rest, 1-stays-strays, 1-home.share-there.share)
	gain := (there.score(across, inside+across+rest) - unchanged) / limits.spread

	if gain < limits.change || l.to == p.home || l.to == None && (missing < absence || doubt < min(limits.change, gravestDoubt)/2 || m.lapsing(&m.groups[p.home])) {
		adrift := p.home != None && l.to == None && l.gain >= suspicion && (missing >= absence/2.0 || l.away >= lastingAway)
		return verdict{adrift: adrift, depth: l.depth}
	}
	proof := Proof{Since: m.slots[l.depth-1].index, Seen: l.tie.contacts, Expected: strays * l.total}
	if l.to == None {
		proof.Seen, proof.Expected = l.inside, stays*l.total
	}
	news := m.firm(v)
	if p.home == None {
		news = !m.young(l.to)
	}
	return verdict{move: true, to: l.to, depth: l.depth, inside: l.tie.contacts, total: l.total, news: news, proof: proof}
}

// usualShares returns the shares of its contacts that v had at home, and in
// the lead's group, before the lead.
func (m *Model) usualShares(v int32, l lead, p *past) (stays, strays float64) {
	home := m.oddsOf(p.home)
	before := p.total - l.total
	inside, total := p.inside-l.inside, before
	if n := m.nodes[v]; float64(n.total)-l.total > total {
		inside, total = max(0, float64(n.inside)-l.inside), float64(n.total)-l.total
	}
	stays = ownCohesion(inside, total, home.cohesion)
	if l.to == None {
		return stays, 0
	}
	byChance := (1 - stays) * m.groups[l.to].odds.share / (1 - home.share)
	seen := (p.ties[l.to].contacts - l.tie.contacts - 1) / (before + groupLikeness) // one can be chance
	// What it has long lacked at home, beyond three deviations, may have gone there.
	lacking := home.cohesion - stays - 3*math.Sqrt(home.cohesion*(1-home.cohesion)/(total+groupLikeness))
	return stays, min(max(byChance, seen, lacking), surest*(1-stays))
}

// weightOf returns the evidence of count contacts that have probability p, and
// would have had byChance.
func weightOf(count, p, byChance float64) float64 {
	if count <= 0 || p <= 0 || byChance <= 0 {
		return 0
	}
	return count * math.Log(p/byChance)
}

// weighGuess puts a node without a firm place where all of its past fits best.
func (m *Model) weighGuess(v int32, p *past, limits limits) verdict {
	best := verdict{to: p.home, total: p.total}
	bar := 0.0
	if p.home != None {
		if bar = p.hint(&m.groups[p.home], p.atHome()) + inertia; bar < 0 && m.nodes[v].doubt > 0 && !m.lapsing(&m.groups[p.home]) {
			best.to = None
		}
	}
	for _, g := range p.touched {
		t, o := p.ties[g], m.groups[g].odds
		score, entry, partners := p.hint(&m.groups[g], t), limits.guess, limits.partners
		news := p.home == None && !m.young(g)
		if news {
			score, entry, partners = p.support(&m.groups[g], t), limits.newcomer, leastPartners
			if m.nodes[v].total > int32(p.total)+firmFree {
				entry = limits.change // it has long been free
			}
		}
		if t.partners >= partners && score > max(bar, entry) && m.admits(g, p.home) {
			bar = score
			best.to, best.inside, best.news = g, t.contacts, news
			best.proof = Proof{Since: m.slots[p.depth-1].index, Seen: t.contacts, Expected: o.share * p.total}
		}
	}
	best.move = best.to != p.home
	return best
}

// weighDrift moves a firm member that has, with no sudden change, come to have
// twice the contacts in another group that it has in its own.
func (m *Model) weighDrift(p *past, limits limits) verdict {
	var best verdict
	bar := m.groups[p.home].odds.score(p.inside, p.total) + limits.change
	for _, g := range p.touched {
		t := p.ties[g]
		if t.partners < leastPartners || t.contacts < 2*p.inside || !m.admits(g, p.home) {
			continue
		}
		even := (t.contacts + p.inside) / 2
		lopsided := (surprise(t.contacts, even) + surprise(p.inside, even)) / limits.spread
		if score := m.groups[g].odds.score(t.contacts, p.total); score > max(bar, limits.entry) && lopsided >= limits.change/2 {
			bar = score
			best = verdict{
				move: true, to: g, inside: t.contacts, total: p.total, news: true,
				proof: Proof{Since: m.slots[p.depth-1].index, Seen: t.contacts, Expected: even},
			}
		}
	}
	return best
}
