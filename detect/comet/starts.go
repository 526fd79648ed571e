package comet

import (
	"cmp"
	"container/heap"

	"github.com/halley-project/halley/internal/blocks"
)

// A start is a source or destination from which a search can set out.
type start struct {
	side     int
	node     int32
	fresh    int // its fresh cells when it was last looked at; never too few
	failures int
}

// starts is a heap with the most fresh cells on top.
type starts []*start

func newStarts(m *margins, undirected bool) *starts {
	var s starts
	for side, count := range m.count[:blocks.Label] {
		for node, cells := range count {
			if cells > 1 && (side == blocks.Source || !undirected) {
				s = append(s, &start{side: side, node: int32(node), fresh: int(cells)})
			}
		}
	}
	heap.Init(&s)
	return &s
}

// best returns the start with the most fresh cells, which stays on top, or nil
// when none has two.
func (s *starts) best(t *blocks.Tensor) *start {
	for s.Len() > 0 {
		top := (*s)[0]
		switch fresh := t.Fresh(top.side, top.node); {
		case fresh < 2:
			heap.Pop(s)
		case fresh < top.fresh:
			top.fresh = fresh
			heap.Fix(s, 0)
		default:
			return top
		}
	}
	return nil
}

func (s *starts) Len() int      { return len(*s) }
func (s *starts) Swap(i, j int) { (*s)[i], (*s)[j] = (*s)[j], (*s)[i] }
func (s *starts) Push(x any)    { *s = append(*s, x.(*start)) }

func (s *starts) Less(i, j int) bool {
	a, b := (*s)[i], (*s)[j]
	return cmp.Or(cmp.Compare(b.fresh, a.fresh), cmp.Compare(a.node, b.node), cmp.Compare(a.side, b.side)) < 0
}

func (s *starts) Pop() any {
	last := (*s)[s.Len()-1]
	*s = (*s)[:s.Len()-1]
	return last
}
