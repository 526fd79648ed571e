package evidence

// The evidence for a group comes from comparing it with the rest of the network,
// and a pair counts once. So two cliques of five can never prove themselves, nor
// can a clique that is alone. An island is taken for a group without that proof.
const (
	// islandShare is the least share of all nodes that an island has. Beside
	// more, there is enough to compare it with.
	islandShare = 0.1
	// islandKnit is the least share of its pairs that have met, and of its
	// members' partners that are members.
	islandKnit = 0.75
	// islandPace is the least share of its pairs that meet in a slot. Given
	// long enough, all pairs of a small network meet by chance.
	islandPace = 1.0 / 3
)

// isIsland reports whether c is a large part of the network, in which nearly
// everybody keeps meeting everybody and hardly anybody else.
func (m *Model) isIsland(p *pool, c cluster) bool {
	n := float64(len(c.nodes))
	possible := n * (n - 1) / 2
	if n < smallest || n < islandShare*float64(len(m.home)) || c.pairs < islandKnit*max(possible, c.volume/2) {
		return false
	}
	inside, ends := p.graph.Subgraph(c.nodes), 0.0
	for v := range int32(inside.Nodes()) {
		for _, contacts := range inside.Weights(v) {
			ends += float64(contacts)
		}
	}
	return max(ends/2, c.pairs) >= islandPace*possible*p.age(c)
}
