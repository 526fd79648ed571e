package evidence

import (
	"fmt"
	"testing"

	"github.com/halley-project/halley/graph"
)

// cliques returns count cliques of the given size, with no contact between them.
func cliques(count, size int32) *graph.Graph {
	var edges []graph.Edge
	for v := range count * size {
		for u := v - v%size; u < v; u++ {
			edges = append(edges, graph.Edge{U: u, V: v})
		}
	}
	return graph.New(int(count*size), edges)
}

func TestCliquesOfATinyNetworkAreGroups(t *testing.T) {
	const length = 4
	for _, size := range []int32{4, 5, 10} {
		for _, count := range []int32{1, 2} {
			t.Run(fmt.Sprintf("%d of %d", count, size), func(t *testing.T) {
				m, nodes := New(usualOptions(length)), int32(0)
				var window []Slot
				var kinds []Kind
				for index := range int64(30) {
					present := count
					if index >= 10 && index < 20 {
						present++
					}
					nodes = max(nodes, present*size)
					window = append(window[max(0, len(window)+1-length):], Slot{index, cliques(present, size)})
					for _, c := range m.Step(window, int(nodes)) {
						kinds = append(kinds, c.Kind)
					}
					if groups := m.Groups(); index%10 == 9 && len(groups) != int(present) {
						t.Fatalf("slot %d has %v, want %d groups", index, groups, present)
					}
				}
				if len(kinds) != 2 || kinds[0] != Emerged || kinds[1] != Vanished {
					t.Errorf("the kinds of change are %v, want one group to emerge and vanish", kinds)
				}
			})
		}
	}
}

func TestAFewRandomCallersAreNoIsland(t *testing.T) {
	for seed := range uint64(10) {
		r := newRun(seed, layout{loners: 10, rate: 1, mixing: 1}, 6)
		r.pass(300)
		for _, c := range r.said(Emerged) {
			if len(c.Nodes) < 6 {
				t.Errorf("seed %d: %v", seed, c)
			}
		}
	}
}
