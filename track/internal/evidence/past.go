package evidence

import "math"

// A past counts one node's contacts by the partners' groups, from the newest
// slot back to some age.
type past struct {
	home    int32
	nodes   float64 // in the whole network
	depth   int     // the slots counted
	network float64 // the contacts of the whole network in them
	away    int     // those of them in which most of its contacts were outside
	total   float64
	inside  float64
	// fellows and strangers count its partners inside and outside its home. Each
	// counts once, since a pair that keeps in touch says no more the tenth time.
	fellows, strangers float64
	ties               []tie   // by group
	touched            []int32 // the groups, but for its home, that it has a tie to
}

// A tie counts a node's contacts with one group.
type tie struct {
	contacts, partners float64
}

// telling returns the number of the tie's contacts that are as good as
// independent, in a group of the given size: as many as would reach its partners
// if they were. That is one a partner, until it runs out of members to meet.
func (t tie) telling(size float64) float64 {
	if t.partners == t.contacts || t.partners >= size {
		return t.contacts
	}
	return min(t.contacts, -size*math.Log(1-t.partners/size))
}

// beside returns the node's tie to all but the group to which it has tie t.
func (p *past) beside(t tie) tie {
	return tie{p.total - t.contacts, p.fellows + p.strangers - t.partners}
}

// atHome returns its tie to its own group.
func (p *past) atHome() tie { return tie{p.inside, p.fellows} }

const (
	// eccentricity is the evidence that it takes to give a node a cohesion of its own.
	eccentricity = 6
	// mostGroups is the number of groups that a node can divide its contacts among.
	mostGroups = 8
)

// support returns the evidence of the node's partners that it belongs to a group
// to which it has tie t: as a member like any other, or as one with several groups.
func (p *past) support(g *group, t tie) float64 {
	o, inside := g.odds, t.telling(float64(g.size))
	total := inside + p.beside(t).telling(p.nodes-float64(g.size))
	score := o.score(inside, total)
	if own := ratio(inside, total); own < o.cohesion && own >= max(leastContrast*o.share, o.cohesion/mostGroups) {
		return max(score, newOdds(own, o.share).score(inside, total)-eccentricity)
	}
	return score
}

// hint is support for a guess, which repeated contacts add to unless they are
// all with one friend.
func (p *past) hint(g *group, t tie) float64 {
	if t.partners > 1 {
		return max(p.support(g, t), g.odds.score(t.contacts, p.total))
	}
	return p.support(g, t)
}

// begin empties the past.
func (p *past) begin(home int32, nodes, groups int) {
	for _, g := range p.touched {
		p.ties[g] = tie{}
	}
	if len(p.ties) < groups {
		p.ties = make([]tie, 2*groups)
	}
	*p = past{home: home, nodes: float64(nodes), ties: p.ties, touched: p.touched[:0]}
}

// deepen counts v's contacts in the next older slot.
func (m *Model) deepen(w *worker, v int32) {
	p := &w.past
	step, s := m.stepOf(p.depth), m.slots[p.depth]
	p.depth++
	p.network += float64(s.Edges())
	balance := 0
	for _, u := range s.Neighbours(v) {
		if m.since[u] > step {
			continue
		}
		p.total++
		g, first := m.home[u], float64(one(w.partners.add(u)))
		if g == p.home && g != None {
			p.inside++
			p.fellows += first
			balance--
			continue
		}
		balance++
		p.strangers += first
		if g != None {
			if p.ties[g].contacts == 0 {
				p.touched = append(p.touched, g)
			}
			p.ties[g].contacts++
			p.ties[g].partners += first
		}
	}
	if balance > 0 {
		p.away++
	}
}

// A lead is the suffix of a node's past that speaks most for a move.
type lead struct {
	past       // up to the move; its ties are not its own
	to   int32 // where to
	tie  tie   // its tie there
	gain float64
}

const (
	// leastPartners is the number of members that a node must have reached to
	// be said to have moved to their group. Two can be a coincidence of friends.
	leastPartners = 3
	// enoughBefore is the number of contacts before a move that show what was
	// usual for the node. Looking further back would cost more with a longer window.
	enoughBefore = 48
)

// lookUp counts the suspect's past into w.past, and returns the best lead.
func (m *Model) lookUp(w *worker, s suspect, entry float64) lead {
	p := &w.past
	p.begin(m.home[s.node], len(m.home), len(m.groups))
	w.partners.reset(len(m.home))
	best := lead{to: None}
	for depth := m.depthSince(m.since[s.node]); p.depth < depth; {
		before := p.total
		m.deepen(w, s.node)
		if p.total > before {
			if l := m.bestMove(p, entry); l.gain > best.gain {
				best = l
			}
		}
		if !s.thorough && p.total-best.total >= enoughBefore && p.depth > best.depth+1 {
			break
		}
	}
	return best
}

// bestMove returns where the contacts in p say that the node belongs, other
// than at home. A group must score at least entry to be preferred to none.
func (m *Model) bestMove(p *past, entry float64) lead {
	l, best := lead{past: *p, to: None}, 0.0
	for _, g := range p.touched {
		if t := p.ties[g]; t.partners >= leastPartners && m.admits(g, p.home) && !m.entangled(g, p.home) {
			if score := m.groups[g].odds.score(t.contacts, p.total); score > max(best, entry) {
				l.to, l.tie, best = g, t, score
			}
		}
	}
	l.gain = best - m.oddsOf(p.home).score(p.inside, p.total)
	return l
}

// sizeOf returns the number of g's members, and zero for None.
func (m *Model) sizeOf(g int32) float64 {
	if g == None {
		return 0
	}
	return float64(m.groups[g].size)
}

// oddsOf returns the odds of g. Those of None score nothing.
func (m *Model) oddsOf(g int32) odds {
	if g == None {
		return odds{}
	}
	return m.groups[g].odds
}

// admits reports whether a node may go to g from home. Nobody leaves a known
// group for one that stays pending.
func (m *Model) admits(g, home int32) bool {
	return home == None || m.provisional(home) || !m.groups[g].pending() || m.groups[g].urgent
}

// entangled reports whether g and h may yet turn out to be one, which would
// explain any sudden move between them.
func (m *Model) entangled(g, h int32) bool {
	return h != None && m.groups[g].entangled && m.groups[h].entangled
}
