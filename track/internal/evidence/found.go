package evidence

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/halley-project/halley/detect/leiden"
)

const (
	// leastDegree is the number of partners that a new group's members have in
	// it on average. With fewer it is a chain of friends, or a fragment.
	leastDegree = 3
	// leastContrast is how much denser a new group is inside than towards the rest.
	leastContrast = 2
	// A new group is announced at once if it has overwhelming times the evidence
	// that it needs, and wholeDegree partners a member: a random graph as dense
	// as that is in one piece.
	overwhelming = 3
	wholeDegree  = 4.5
	// twoSidedShare is the part of the traffic that two-sided groups must hold
	// for the network to count as one of clients and servers. Elsewhere such a
	// cluster is a comet.
	twoSidedShare = 0.2
)

// search founds the groups that the pool's contacts prove, and returns them.
func (m *Model) search(p *pool, depth int) (founded []int32) {
	if p.graph.Edges() == 0 {
		return nil
	}
	proven, resolution := m.propose(p, 0)
	if len(proven) > 0 && resolution < coarsest {
		if finer, _ := m.propose(p, coarsest); len(finer) > len(proven) {
			proven = finer
		}
	}
	if len(proven) == 0 {
		proven = m.proposeWhole(p)
	}
	if !m.twoSidedNetwork(p, proven, depth) {
		proven = slices.DeleteFunc(proven, func(c cluster) bool { return c.twoSided })
	}
	// The tightest go first, as each takes its contacts out of the background.
	slices.SortStableFunc(proven, func(a, b cluster) int { return cmp.Compare(b.pairs/b.volume, a.pairs/a.volume) })
	usual := m.cohesion()
	for _, c := range proven {
		if g := m.accept(p, c, usual); g != None {
			p.background -= 2 * (c.pairs - ratio(c.volume*c.volume, 2*p.volume))
			founded = append(founded, g)
		}
	}
	// What looks like a new group may be a crowd that has joined an old one.
	for _, g := range founded {
		if m.groups[g].alive {
			if h := m.closest(g); h != None {
				m.tryMerge(g, h)
			}
		}
	}
	return slices.DeleteFunc(founded, func(g int32) bool { return !m.groups[g].alive })
}

// accept founds a group of c and returns it, or None if c must wait. Other
// groups have the given cohesion.
func (m *Model) accept(p *pool, c cluster, usual float64) int32 {
	strength := m.proves(p, c)
	nodes := make([]int32, len(c.nodes))
	for i, v := range c.nodes {
		nodes[i] = p.nodes[v]
	}
	// Members leave their groups only for one that is announced at once. It cannot
	// settle while pending, so it must be whole, or have lasted, or be beyond all doubt.
	poaches := slices.ContainsFunc(nodes, func(v int32) bool { return m.known(m.home[v]) != None })
	ripe := p.traffic(c).cohesion() >= fragment*usual || p.age(c) >= lastingAway || strength >= overwhelming*overwhelming
	if strength < 1 || poaches && !m.baseline && (strength < overwhelming || !ripe) {
		return None
	}
	g := m.found(nodes)
	state := &m.groups[g]
	state.twoSided, state.urgent = c.twoSided, poaches || m.baseline
	state.sure = strength >= overwhelming && 2*c.pairs >= wholeDegree*float64(len(nodes)) || m.isIsland(p, c)
	return g
}

// coarsest is the resolution below which a finer one is tried as well. Parts
// that are too fine are fused with ease, while a lump of several is hard to split.
const coarsest = 2

// propose clusters the pool at a resolution, or at the fitted one if that is
// zero. It returns the clusters that are groups, and the resolution.
func (m *Model) propose(p *pool, resolution float64) (proven []cluster, used float64) {
	parts, clusters, used := p.cluster(leiden.Options{Seed: m.options.Seed + uint64(m.step), Resolution: resolution})
	return m.vet(p, parts, clusters), used
}

// proposeWhole returns the whole pool as a group, if it is one. Leiden cuts up a
// large group that is alone in the pool, and the pieces, having only each other
// to be compared with, are not fused again. A sparse pool must wait, as it may
// be several groups that cannot be told apart yet.
func (m *Model) proposeWhole(p *pool) []cluster {
	parts := make([]int32, len(p.nodes))
	for v := range int32(len(parts)) {
		if len(p.graph.Neighbours(v)) == 0 {
			parts[v] = None
		}
	}
	whole := p.collect(parts, 1)
	if c := whole[0]; 2*c.pairs < wholeDegree*float64(len(c.nodes)) || !p.isLastGroup(c) {
		return nil
	}
	return m.vet(p, parts, whole)
}

// vet trims clusters, and returns those that are groups.
func (m *Model) vet(p *pool, parts []int32, clusters []cluster) (proven []cluster) {
	for _, c := range clusters {
		if !m.isIsland(p, c) {
			c = m.trim(p, parts, c)
		}
		if m.proves(p, c) >= 1 {
			c.twoSided = twoSided(p.graph.Subgraph(c.nodes))
			proven = append(proven, c)
		}
	}
	return proven
}

// closest returns the group with which g mixes most in the newest slot, if that
// speaks for their being one.
func (m *Model) closest(g int32) int32 {
	cross := map[int32]float64{}
	for _, v := range m.members(g) {
		for _, u := range m.slots[0].Neighbours(v) {
			if h := m.home[u]; h != g && h != None {
				cross[h]++
			}
		}
	}
	best, most := None, 0.0
	for _, h := range slices.Sorted(maps.Keys(cross)) {
		if evidence := m.forOneNow(g, h, cross[h]); evidence > most {
			best, most = h, evidence
		}
	}
	return best
}

// trim takes the nodes out of c that fit it worse than they fit where they are.
func (m *Model) trim(p *pool, parts []int32, c cluster) cluster {
	for pass := 0; pass < rounds && len(c.nodes) >= smallest; pass++ {
		o, size := p.traffic(c).odds(), len(c.nodes)
		c.nodes = slices.DeleteFunc(c.nodes, func(v int32) bool {
			inside := p.partnersIn(parts, v)
			stay := m.oddsOf(m.home[p.nodes[v]]).score(p.atHome[v], p.partners[v])
			if inside > 1 && o.score(inside, p.partners[v]) > max(stay, -inertia) {
				return false
			}
			parts[v] = None
			c.pairs -= inside
			c.volume -= p.partners[v]
			return true
		})
		if len(c.nodes) == size {
			break
		}
	}
	return c
}

// proves returns the evidence that c is a group, as a multiple of what it needs.
func (m *Model) proves(p *pool, c cluster) float64 {
	n := float64(len(c.nodes))
	if n < smallest || 2*c.pairs < leastDegree*n {
		return 0
	}
	t, strength := p.traffic(c), 0.0
	if o := t.odds(); o.inside-o.outside >= math.Log(leastContrast) {
		strength = (t.evidence() - namingCost(n, p.active)) / m.groupThreshold()
	}
	if strength < 1 && m.isIsland(p, c) {
		return 1
	}
	return strength
}

// twoSidedNetwork reports whether two-sided groups are the rule here. Clusters
// count towards that only if they come from the whole window.
func (m *Model) twoSidedNetwork(p *pool, clusters []cluster, depth int) bool {
	share := 0.0
	for i := range m.groups {
		if g := &m.groups[i]; g.alive && g.twoSided {
			share += g.usual.share()
		}
	}
	for _, c := range clusters {
		if c.twoSided && depth == len(m.slots) {
			share += c.volume / p.volume
		}
	}
	return share >= twoSidedShare
}

// found makes a pending group of nodes, as of the slot from which they look most like one.
func (m *Model) found(nodes []int32) int32 {
	g := m.open()
	shifts := len(m.journal.shifts)
	for _, v := range nodes {
		if from := m.home[v]; from != None && m.firm(v) || m.journal.told[v] {
			m.journal.shift(v, from, g, Proof{})
		}
		m.place(v, g)
	}
	p := &m.worker(0).patch
	m.start(p, g, None)
	m.extend(p, len(m.slots), deepest)
	together := make(sides, len(nodes))
	suffixes := p.divide(together)
	depth := strongest(suffixes, func(d division) float64 { return d.union().evidence() })
	for depth > 1 && suffixes[depth-1].union().inside == suffixes[depth-2].union().inside {
		depth-- // a slot without their contacts does not show them
	}
	t := suffixes[depth-1].union()
	m.reckon(p, together, depth)
	m.restart(g, depth-1, t)
	for i := range m.journal.shifts[shifts:] {
		s := &m.journal.shifts[shifts+i]
		n := m.nodes[s.node]
		s.proof = Proof{Since: m.slots[depth-1].index, Seen: float64(n.inside), Expected: t.share() * float64(n.total)}
	}
	return g
}

// recruit weighs the free and the doubtful partners that new groups have had in the newest depth slots.
func (m *Model) recruit(groups []int32, depth int) {
	if len(groups) == 0 {
		return
	}
	var suspects []suspect
	seen := &m.worker(0).partners
	seen.reset(len(m.home))
	for _, g := range groups {
		for _, s := range m.slots[:min(depth, m.depthSince(m.groups[g].since))] {
			for _, v := range m.members(g) {
				for _, u := range s.Neighbours(v) {
					free := m.home[u] == None
					if (free || m.groups[g].urgent && m.nodes[u].doubt > suspicion) && seen.add(u) {
						suspects = append(suspects, suspect{u, free})
					}
				}
			}
		}
	}
	m.try(suspects)
}
