package evidence

import (
	"fmt"
	"math"
	"slices"

	"github.com/halley-project/halley/detect/quality"
	"github.com/halley-project/halley/graph"
)

// A run feeds a town's slots to a model, and keeps what that says.
type run struct {
	*town
	model   *Model
	window  []Slot
	now     int64 // the index of the next slot
	reports []report
}

// A report is a change and the slot in which it happened or was reported.
type report struct {
	Change
	slot int64
}

func (r report) String() string {
	kind := [...]string{"emerged", "returned", "vanished", "merged", "split", "migrated", "grew", "shrank"}[r.Kind]
	return fmt.Sprintf("slot %d: %s %v -> %v, %d nodes, %.0f against %.1f", r.slot, kind, r.From, r.To, len(r.Nodes), r.Seen, r.Expected)
}

func usualOptions(window int) Options {
	return Options{Window: window, Memory: 1000, Habit: 96, Sensitivity: 1}
}

func newRun(seed uint64, l layout, window int) *run {
	return &run{town: newTown(seed, l), model: New(usualOptions(window))}
}

// pass runs n slots, whose traffic falls to a third and back in every 24.
func (r *run) pass(n int) {
	for range n {
		r.step(1 + 0.5*math.Sin(float64(r.now)*math.Pi/12))
	}
}

// step runs one slot at a multiple of the usual rate.
func (r *run) step(level float64) []Change {
	r.window = append(r.window, Slot{r.now, r.calls(level)})
	r.window = slices.DeleteFunc(r.window, func(s Slot) bool { return s.Index <= r.now-int64(r.model.options.Window) })
	changes := r.model.Step(r.window, len(r.activity))
	for _, c := range changes {
		r.reports = append(r.reports, report{c, r.now})
	}
	r.now++
	return changes
}

// said returns the reports of the given kinds.
func (r *run) said(kinds ...Kind) []report {
	return slices.DeleteFunc(slices.Clone(r.reports), func(c report) bool { return !slices.Contains(kinds, c.Kind) })
}

// lives returns the reports about whole groups.
func (r *run) lives() []report { return r.said(Emerged, Returned, Vanished, Merged, Split) }

// fit returns the average F1 of the model's groups against the true ones.
func (r *run) fit() float64 {
	var found [][]int32
	for _, g := range r.model.Groups() {
		found = append(found, g.Members)
	}
	return quality.AverageF1(coverOf(r.circles), coverOf(found))
}

func coverOf(groups [][]int32) graph.Cover {
	var cover graph.Cover
	for _, nodes := range groups {
		var c graph.Community
		for _, v := range slices.Sorted(slices.Values(nodes)) {
			c = append(c, graph.Member{Node: v, Weight: 1, Primary: true})
		}
		if len(c) > 0 {
			cover = append(cover, c)
		}
	}
	return cover
}

// idOf returns the id of the group that is most like nodes.
func (r *run) idOf(nodes []int32) int64 {
	id, best := int64(0), 0.0
	for _, g := range r.model.Groups() {
		if j := jaccard(nodes, g.Members); j > best {
			id, best = g.ID, j
		}
	}
	return id
}

func jaccard(a, b []int32) float64 {
	either := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b)))))
	return float64(len(a)+len(b)-either) / float64(either)
}

// perNode returns one report for each node of each report.
func perNode(reports []report) []report {
	var single []report
	for _, r := range reports {
		for _, v := range r.Nodes {
			single = append(single, report{Change{Kind: r.Kind, Nodes: []int32{v}}, r.slot})
		}
	}
	return single
}

// patience is the number of slots within which a change must be reported.
const patience = 12

// A score compares reports with what was planted.
type score struct {
	delays        []int64
	missed, wrong []report
}

func (s *score) add(planted, reports []report) {
	reports = slices.Clone(reports)
	for _, p := range planted {
		i := slices.IndexFunc(reports, func(r report) bool {
			return r.Kind == p.Kind && r.slot >= p.slot && r.slot <= p.slot+patience && jaccard(r.Nodes, p.Nodes) >= 0.5
		})
		if i < 0 {
			s.missed = append(s.missed, p)
			continue
		}
		s.delays = append(s.delays, reports[i].slot-p.slot)
		reports = slices.Delete(reports, i, i+1)
	}
	s.wrong = append(s.wrong, reports...)
}

func (s *score) recall() float64 {
	return ratio(float64(len(s.delays)), float64(len(s.delays)+len(s.missed)))
}

func (s *score) precision() float64 {
	return ratio(float64(len(s.delays)), float64(len(s.delays)+len(s.wrong)))
}

func (s *score) f1() float64 { return ratio(2*s.recall()*s.precision(), s.recall()+s.precision()) }

func (s *score) medianDelay() int64 {
	if len(s.delays) == 0 {
		return patience
	}
	return slices.Sorted(slices.Values(s.delays))[len(s.delays)/2]
}
