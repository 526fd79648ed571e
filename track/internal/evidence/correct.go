package evidence

// weighGuess puts a node without a firm place where all of its past fits best.
func (m *Model) weighGuess(v int32, p *past, limits limits) verdict {
	best := verdict{to: p.home, total: p.total}
	bar := 0.0
	if p.home != None {
		home := &m.groups[p.home]
		astray := m.nodes[v].doubt > 0 || p.estranged(home.odds)
		if bar = p.hint(home, p.atHome()) + inertia; bar < 0 && astray && !m.lapsing(home) {
			best.to, best.proof = None, m.proofOf(p, p.inside, home.odds.cohesion)
		}
	}
	for _, g := range p.touched {
		t := p.ties[g]
		if t.partners == 1 && p.fellows > 1 {
			continue
		}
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
			best.proof = m.proofOf(p, t.contacts, m.groups[g].odds.share)
		}
	}
	best.move = best.to != p.home
	return best
}

// weighDrift moves a firm member that has, with no sudden change, come to have
// twice the contacts in another group that it has in its own. It frees one
// that has no more to do with its group than a stranger has.
func (m *Model) weighDrift(p *past, limits limits) verdict {
	var best verdict
	home := m.groups[p.home].odds
	bar := home.score(p.inside, p.total) + limits.change
	if p.inside < leastContrast*home.share*p.total && p.estranged(home) &&
		p.support(&m.groups[p.home], p.atHome()) < -2*limits.spread*limits.change && !m.lapsing(&m.groups[p.home]) {
		best = verdict{move: true, to: None, total: p.total, news: true, proof: m.proofOf(p, p.inside, home.cohesion)}
	}
	for _, g := range p.touched {
		t := p.ties[g]
		if t.partners < leastPartners || t.contacts < 2*p.inside || !m.admits(g, p.home) {
			continue
		}
		even := (t.contacts + p.inside) / 2
		uneven := (surprise(t.contacts, even) + surprise(p.inside, even)) / limits.spread
		if score := m.groups[g].odds.score(t.contacts, p.total); score > max(bar, limits.entry) && uneven >= limits.change/2 {
			bar = score
			best = verdict{
				move: true, to: g, inside: t.contacts, total: p.total, news: true,
				proof: Proof{Since: m.slots[p.depth-1].index, Seen: t.contacts, Expected: even},
			}
		}
	}
	return best
}

// estranged reports whether the node keeps less than a third as much at home as
// the other members do.
func (p *past) estranged(home odds) bool { return 3*p.inside < home.cohesion*p.total }

// proofOf returns the proof of seen contacts in all of p, where the given share was expected.
func (m *Model) proofOf(p *past, seen, share float64) Proof {
	return Proof{Since: m.slots[p.depth-1].index, Seen: seen, Expected: share * p.total}
}
