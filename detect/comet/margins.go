package comet

import "github.com/halley-project/halley/internal/blocks"

// margins hold the activity of each source, destination and label.
type margins struct {
	cells int
	count [blocks.Slot][]int32
	used  [blocks.Slot]int // the elements with a cell
}

func newMargins(cells []blocks.Cell) *margins {
	nodes, labels := 0, 0
	for _, c := range cells {
		nodes = max(nodes, int(c[blocks.Source])+1, int(c[blocks.Destination])+1)
		labels = max(labels, int(c[blocks.Label])+1)
	}
	m := &margins{cells: len(cells)}
	for mode, n := range []int{nodes, nodes, labels} {
		m.count[mode] = make([]int32, n)
	}
	for _, c := range cells {
		for mode, count := range m.count {
			if count[c[mode]]++; count[c[mode]] == 1 {
				m.used[mode]++
			}
		}
	}
	return m
}

// beatChance reports whether a block has so many more new cells than its
// elements' activity outside it would give that this pays for naming them.
func (m *margins) beatChance(b blocks.Block, t blocks.Tally, undirected bool) bool {
	rest := m.cells - t.Ones
	expected, naming := float64(rest+1), 0.0
	for mode, count := range m.count {
		outside := -t.Ones
		for _, e := range b[mode] {
			outside += int(count[e])
		}
		// Each element is lent one cell, so that none is impossible.
		expected *= float64(outside+len(b[mode])) / float64(rest+m.used[mode])
		if !undirected || mode != blocks.Source {
			naming += blocks.Choice(m.used[mode], len(b[mode]))
		}
	}
	bits := blocks.Surprise(float64(t.New), expected)
	if undirected {
		bits /= 2
	}
	return bits > naming+margin
}

// margin is the surprise that must be left after naming, in bits: about one
// tensor in a thousand has such a block by chance.
const margin = 10
