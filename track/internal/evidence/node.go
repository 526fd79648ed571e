package evidence

// A node is what is known of one node, beside its home.
type node struct {
	// inside and total count its contacts since it came there, the old ones faded.
	inside, total int32
	// doubt is the running evidence that a member has left, or that a free node
	// has joined rival.
	doubt float32
	rival int32
	// silent counts the slots since a member's last contact in which its group
	// was active, and missed the contacts that an average member had in them.
	silent int32
	missed float32
	// silentFrom is the index of the first of those slots.
	silentFrom int64
	// confirmed says that a member's place is no longer a guess.
	confirmed bool
}

const (
	// firmInside is the number of contacts in its group, with leastPartners
	// partners, that confirm a member's place, and firmFree the number that
	// confirm that of a free node. Chance gives neither.
	firmInside = 6
	firmFree   = 12
	// nodeMemory is the number of contacts at which a node's counts are halved,
	// if they span at least nodeMemorySlots slots like the newest.
	nodeMemory      = 256
	nodeMemorySlots = 8
	// groupLikeness is the number of a member's own contacts that its group's
	// cohesion counts for.
	groupLikeness = 10
	// suspicion is the doubt at which a member's past is looked up: fifty to one,
	// or, in a loose group, what suspiciousRun contacts in a row outside give.
	suspicion     = 4
	suspiciousRun = 2.5
	// gravestDoubt caps a doubt, so that it soon passes if it was wrong.
	gravestDoubt = 30
	// longSilence is the number of contacts of an average member that a silent
	// one may miss. One with a tenth of the activity is heard in time 399 times
	// in 400.
	longSilence = 60
	// longestSilence, in spans, ends a silence even in the slowest group.
	longestSilence = 8
)

// grow makes room for the given number of nodes.
func (m *Model) grow(nodes int) {
	more := nodes - len(m.home)
	if more <= 0 {
		return
	}
	m.nodes = append(m.nodes, make([]node, more)...)
	m.since = append(m.since, make([]int32, more)...)
	m.rank = append(m.rank, make([]int32, more)...)
	for range more {
		m.home = append(m.home, None)
	}
}

// firm reports whether v's place rests on enough contacts for a move to be news.
func (m *Model) firm(v int32) bool {
	if m.home[v] == None {
		return m.nodes[v].total >= firmFree
	}
	return m.nodes[v].confirmed
}

// ownCohesion returns the share of its contacts that a member with the given
// past keeps in its group. One that has other groups keeps less than most.
func ownCohesion(inside, total, ofGroup float64) float64 {
	return min(ofGroup, (inside+groupLikeness*ofGroup)/(total+groupLikeness))
}

// A suspect is a node whose past is to be looked up.
type suspect struct {
	node int32
	// thorough asks whether it has been in the wrong place all along, as well as
	// whether it has moved.
	thorough bool
}

// screen folds the newest slot into every node's running sums, and returns the
// suspects. It lets the members go that have been silent for too long.
func (m *Model) screen() []suspect {
	var suspects []suspect
	var residuals dispersion
	members, misfits := 2, 1
	factor := m.spread.nodes.factor()
	for v := range int32(len(m.home)) {
		n, g, row := &m.nodes[v], m.home[v], m.slots[0].Neighbours(v)
		var doubtful, misfit bool
		switch {
		case len(row) == 0:
			if g != None {
				m.miss(v)
			}
			continue
		case g == None:
			doubtful, misfit = m.screenFree(n, row), true
			n.add(0, len(row))
		default:
			inside := m.countIn(row, g)
			doubtful, misfit = m.screenMember(v, inside, len(row), &residuals, factor)
			members, misfits = members+1, misfits+one(misfit)
			misfit = misfit && inside < len(row)
			n.add(inside, len(row))
		}
		if due := misfit && m.hasTurn(v); due || doubtful {
			suspects = append(suspects, suspect{v, due || m.baseline || g == None || !m.firm(v)})
		}
	}
	m.spread.nodes.fold(m.fading(), residuals)
	m.misfits = float64(misfits) / float64(members)
	return suspects
}

// hasTurn reports whether v, if it fits badly, is looked up in this step. A free
// node is once a window, and a member, of which few fit badly, four times.
func (m *Model) hasTurn(v int32) bool {
	period := m.options.Window
	if m.home[v] != None {
		period = max(1, period/renewal)
	}
	return m.baseline || (int(v)+int(m.step))%period == 0
}

// add counts a slot's contacts.
func (n *node) add(inside, total int) {
	n.inside += int32(inside)
	n.total += int32(total)
	if int(n.total) > max(nodeMemory, nodeMemorySlots*total) {
		n.inside, n.total = n.inside/2, n.total/2
	}
	n.silent, n.missed, n.silentFrom = 0, 0, 0
}

// screenMember updates a member's doubt. It reports whether that is high, and
// whether the member has long kept less inside than the others do.
func (m *Model) screenMember(v int32, inside, total int, residuals *dispersion, factor float64) (doubtful, misfit bool) {
	n, o := &m.nodes[v], m.groups[m.home[v]].odds
	own := ownCohesion(float64(n.inside), float64(n.total), o.cohesion)
	if total > 1 && n.confirmed && o.inside > 0 {
		// It may be as it has been, or as its group is now.
		share := min(max(float64(inside)/float64(total), own), o.cohesion)
		residuals.observe(float64(inside), float64(total), share, factor)
	}
	if misfit = 3*own < 2*o.cohesion; misfit {
		o = newOdds(own, o.share)
	}
	doubt := min(max(0, float64(n.doubt)-o.score(float64(inside), float64(total))), gravestDoubt)
	n.doubt = float32(doubt)
	if !n.confirmed && (2*inside <= total || int(n.inside)+inside >= firmInside) {
		return true, misfit
	}
	return inside < total && doubt > min(suspicion, -suspiciousRun*o.outside), misfit
}

// screenFree updates the running evidence that a free node has joined its
// rival, which gives way to another group when that evidence is spent. It
// reports whether the node is worth looking up.
func (m *Model) screenFree(n *node, row []int32) (doubtful bool) {
	doubt := float64(n.doubt)
	if doubt > 0 && !m.groups[n.rival].alive {
		doubt = 0
	}
	for _, u := range row {
		g := m.home[u]
		switch {
		case doubt > 0 && g == n.rival:
			doubt += m.groups[g].odds.inside
			doubtful = true
			continue
		case doubt > 0:
			doubt += m.groups[n.rival].odds.outside
		}
		if g != None && doubt < m.groups[g].odds.inside/2 {
			n.rival, doubt = g, m.groups[g].odds.inside
		}
		doubtful = doubtful || g != None && m.young(g)
	}
	n.doubt = float32(min(max(doubt, 0), gravestDoubt))
	return doubtful
}

// miss notes a slot without a contact of the member v.
func (m *Model) miss(v int32) {
	n, g := &m.nodes[v], &m.groups[m.home[v]]
	if g.newest.inside == 0 {
		return
	}
	if n.silent == 0 {
		n.silentFrom = m.slots[0].index
	}
	n.silent++
	n.missed += float32(g.degree())
	if int(n.silent) < m.span() {
		return
	}
	if float64(n.missed) >= longSilence*m.spread.nodes.factor() || int(n.silent) >= longestSilence*m.span() {
		if m.firm(v) {
			m.journal.shift(v, m.home[v], None, Proof{Since: n.silentFrom, Expected: float64(n.missed)})
		}
		m.place(v, None)
		*n, m.since[v] = node{}, m.step
	}
}
