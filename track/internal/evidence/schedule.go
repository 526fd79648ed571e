package evidence

import "math/bits"

// A schedule says when suffixes of one length are next searched for new groups.
type schedule struct {
	next int32 // the step of the next search
	full int32 // the first step at which that can afford to cluster a large pool
}

const (
	// A long suffix is searched again when one slot in renewal is new.
	renewal = 4
	// A fruitless search is not repeated until it has been paid for. Each step
	// pays for reading freeWork contacts, and the newest slot slotWork times.
	freeWork = 400_000
	slotWork = 2
	// clusterWork is the cost of clustering a pair, in contacts read.
	clusterWork = 128
	// fruitful is the number of pairs whose clustering is paid for by each
	// contact of a member of the groups that it finds.
	fruitful = 4
)

// foundGroups searches the nodes that no group explains for new groups, in
// suffixes of 1, 2, 4... slots. During the baseline it begins with the longest,
// since what it seeks has been there all along.
func (m *Model) foundGroups(adrift []drifter) {
	lengths := bits.Len(uint(len(m.slots)-1)) + 1
	for len(m.schedules) < lengths {
		m.schedules = append(m.schedules, schedule{})
	}
	for i := range lengths {
		if m.baseline {
			i = lengths - 1 - i
		}
		if s := &m.schedules[i]; m.step >= s.next {
			m.searchSuffix(s, adrift, min(1<<i, len(m.slots)))
		}
	}
}

// searchSuffix searches the newest depth slots, and sets the next time. Until
// clustering a large pool has been paid for, it looks only around triangles,
// which are rare in noise and common in groups.
func (m *Model) searchSuffix(s *schedule, adrift []drifter, depth int) {
	p := m.fill(adrift, depth)
	if p == nil {
		return
	}
	pay := freeWork + slotWork*m.slots[0].Edges()
	narrow := m.step < s.full && clusterWork*p.graph.Edges() > pay
	if narrow {
		p.graph = core(aroundTriangles(p.graph))
		m.bounded++
	}
	founded := m.search(p, depth)
	m.recruit(founded, depth)

	wasted := p.graph.Edges()
	for _, g := range founded {
		wasted -= fruitful * int(m.groups[g].usual.volume())
	}
	wait := p.work / pay
	if cost := clusterWork * wasted / pay; narrow {
		wait = max(wait, cost)
	} else {
		s.full = m.step + int32(cost)
	}
	if !m.baseline {
		wait = max(wait, depth/renewal)
	}
	s.next = m.step + int32(wait)
}
