package egoten

import "slices"

// margin is the evidence, in nats, that a further membership needs beyond even
// odds to begin, and that must stand against it before it ends. Odds of 20 to 1
// each way keep it from coming and going with the noise.
const margin = 3

// try decides the further memberships of the given nodes, which have a primary one.
func (s *Stream) try(nodes []int32) {
	degrees := s.tensor.Degrees()
	degree := func(node int32) float64 {
		if int(node) >= len(degrees) {
			return 0
		}
		return float64(degrees[node])
	}
	c := s.takeCensus(degree)
	s.rows.rewrite(len(s.workers), nodes, func(worker int, node int32, out []entry) []entry {
		w, row := s.workers[worker], s.rows.of(node)
		repeats := s.listNeighbours(w, node)
		t := w.open(c, &s.rows, row, degree(node)*float64(1-s.contacts[node].repeats))
		t.favour(row, margin, -margin)
		primary := slices.IndexFunc(row, func(e entry) bool { return e.component == s.primary[node] })
		next := append(out, row...)[len(out):] //nolint:gocritic // scratch room, which the members are then moved down in
		s.contacts[node] = t.settle(t.decide(primary), next)
		out = appendMembers(out, next)
		s.contacts[node].repeats = repeats
		return out
	})
}

// listNeighbours lists the nodes that node has an edge with in the window, and
// returns the share of its edges that repeat a pair. A pair counts once, since
// talking again is no new evidence of a community. An edge from before either of
// its ends moved does not count, since it tells of the community that was left.
func (s *Stream) listNeighbours(w *worker, node int32) (repeats float32) {
	w.listed = extend(w.listed, s.rows.nodes())
	list, edges := w.trial.neighbours[:0], 0
	for t := len(s.slots) - 1; t >= 0 && s.indexes[t] >= s.since[node]; t-- {
		for _, v := range s.slots[t].Graph().Neighbours(node) {
			if s.indexes[t] < s.since[v] {
				continue
			}
			if edges++; !w.listed[v] {
				w.listed[v], list = true, append(list, neighbour{node: v, weight: 1})
			}
		}
	}
	for _, n := range list {
		w.listed[n.node] = false
	}
	w.trial.neighbours = list
	return float32(edges-len(list)) / float32(max(1, edges))
}
