package snapshot

import (
	"iter"
	"slices"

	"github.com/halley-project/halley/track"
)

// A role is what a node is to a community. The numbers are part of the format.
type role byte

const (
	absent      role = 0
	further     role = 1 // a member whose primary group is another, or none
	primary     role = 2
	source      role = 4
	destination role = 8 // a node of a comet can be both
)

// A seat is a node's place in a group or a comet.
type seat struct {
	node   string
	role   role
	weight float64
}

// A lineup is who is in a community, in the lists that a window has.
type lineup struct {
	members               []track.Member
	sources, destinations []string
}

func (l lineup) equal(m lineup) bool {
	return slices.Equal(l.members, m.members) && slices.Equal(l.sources, m.sources) && slices.Equal(l.destinations, m.destinations)
}

// seats returns one seat for each node, in the order of the lists. It reuses
// buffer, which may be nil.
func (l lineup) seats(buffer []seat) []seat {
	seats := slices.Grow(buffer[:0], len(l.members)+len(l.sources)+len(l.destinations))
	for _, m := range l.members {
		s := seat{m.Node, further, m.Weight}
		if m.Primary {
			s.role = primary
		}
		seats = append(seats, s)
	}
	for src, dst := range align(l.sources, l.destinations, func(node *string) string { return *node }) {
		switch {
		case dst == nil:
			seats = append(seats, seat{node: *src, role: source})
		case src == nil:
			seats = append(seats, seat{node: *dst, role: destination})
		default:
			seats = append(seats, seat{node: *src, role: source | destination})
		}
	}
	return seats
}

// lineupOf is the inverse of seats. The lists that the kind has are never nil.
func lineupOf(kind track.Kind, seats []seat) lineup {
	if kind == track.KindGroup {
		members := make([]track.Member, len(seats))
		for i, s := range seats {
			members[i] = track.Member{Node: s.node, Weight: s.weight, Primary: s.role == primary}
		}
		return lineup{members: members}
	}
	l := lineup{sources: []string{}, destinations: []string{}}
	for _, s := range seats {
		if s.role&source != 0 {
			l.sources = append(l.sources, s.node)
		}
		if s.role&destination != 0 {
			l.destinations = append(l.destinations, s.node)
		}
	}
	return l
}

func (s *seat) name() string { return s.node }

// inOrder reports whether seats are in strictly ascending order of node.
func inOrder(seats []seat) bool {
	for i := 1; i < len(seats); i++ {
		if seats[i-1].node >= seats[i].node {
			return false
		}
	}
	return true
}

// align walks two lists that are sorted by key. It yields the items of equal key
// together, and any other with nil.
func align[T any, K ~string | ~uint64](a, b []T, key func(*T) K) iter.Seq2[*T, *T] {
	return func(yield func(*T, *T) bool) {
		for len(a)+len(b) > 0 {
			var x, y *T
			switch {
			case len(a) > 0 && len(b) > 0 && key(&a[0]) == key(&b[0]):
				x, y, a, b = &a[0], &b[0], a[1:], b[1:]
			case len(b) == 0 || len(a) > 0 && key(&a[0]) < key(&b[0]):
				x, a = &a[0], a[1:]
			default:
				y, b = &b[0], b[1:]
			}
			if !yield(x, y) {
				return
			}
		}
	}
}
