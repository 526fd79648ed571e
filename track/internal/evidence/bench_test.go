package evidence

import (
	"fmt"
	"testing"
)

// BenchmarkStep measures whole runs of 24 slots beyond the first window, by the
// slot. Ten times the groups should cost about ten times as much, and four
// times the window little more.
func BenchmarkStep(b *testing.B) {
	for _, c := range []struct{ groups, window int }{{250, 12}, {2500, 12}, {2500, 48}} {
		b.Run(fmt.Sprintf("groups=%d/window=%d", c.groups, c.window), func(b *testing.B) {
			l := usualLayout()
			l.groups, l.loners = c.groups, 0
			t := newTown(1, l)
			slots := make([]Slot, c.window+24)
			for i := range slots {
				slots[i] = Slot{int64(i), t.calls(1)}
			}
			for b.Loop() {
				m := New(usualOptions(c.window))
				for i := range slots {
					m.Step(slots[max(0, i+1-c.window):i+1], len(t.activity))
				}
			}
			b.ReportMetric(float64(b.Elapsed().Milliseconds())/float64(b.N*len(slots)), "ms/slot")
		})
	}
}
