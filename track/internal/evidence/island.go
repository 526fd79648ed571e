package evidence

// The evidence for a group comes from comparing it with the rest of the network,
// and a pair counts once. So two cliques of five can never prove themselves, nor
// can a clique that is alone. An island is taken for a group without that proof.
const (
	// islandShare is the least share of all nodes that an island has. Beside
	// more, there is enough to compare it with.
	islandShare = 0.1
	// islandKnit is the least share of its pairs that have met.
	islandKnit = 0.75
	// islandCohesion is the least share of its members' partners that are members.
	islandCohesion = 0.85
	// islandPace is the least share of its pairs that meet in a slot. Given
	// long enough, all pairs of a small network meet by chance.
	islandPace = 0.5
	// islandContacts is the number of contacts that its average member has had in
	// it. With fewer, half of a handful of random callers are one now and then.
	islandContacts = 8
)

// isIsland reports whether c is a large part of the network, in which nearly
// everybody keeps meeting everybody and hardly anybody else.
func (m *Model) isIsland(p *pool, c cluster) bool {
	n := float64(len(c.nodes))
	possible := n * (n - 1) / 2
	if n < smallest || n < islandShare*float64(len(m.home)) ||
		c.pairs < islandKnit*possible || 2*c.pairs < islandCohesion*c.volume {
		return false
	}
	if len(m.slots) == 1 && c.pairs == possible {
		return true // one slot can show no more
	}
	inside, ends := p.graph.Subgraph(c.nodes), 0.0
	for v := range int32(inside.Nodes()) {
		for _, contacts := range inside.Weights(v) {
			ends += float64(contacts)
		}
	}
	ends = max(ends, 2*c.pairs) // a graph whose weights are all 1 may have none
	return ends >= islandContacts*n && ends/2 >= islandPace*possible*p.age(c)
}
