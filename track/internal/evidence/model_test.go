package evidence

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/halley-project/halley/window"
)

// upheave makes one change at random, however little sense it makes.
func (r *run) upheave() {
	i, j := r.random.IntN(len(r.circles)), r.random.IntN(len(r.circles))
	some := r.random.IntN(len(r.circles[i]) + 1)
	switch r.random.IntN(12) {
	case 0:
		r.circles[i] = r.sample(r.random.IntN(30))
	case 1:
		r.vanish(i)
	case 2:
		r.merge(i, j)
	case 3:
		r.split(i, some)
	case 4:
		if i != j {
			r.migrate(i, j, some)
		}
	case 5:
		r.sleep(r.circles[i], !r.asleep[0])
	case 6:
		clear(r.asleep)
	case 7:
		r.circles[i] = slices.Concat(r.circles[i], r.settle(5))
	case 8:
		r.now += int64(r.random.IntN(8))
	case 9:
		r.burst(r.sample(r.random.IntN(40)), r.sample(len(r.activity)), r.random.Float64())
	}
}

// chaos calls check after each step of a run in which anything happens.
func chaos(seed uint64, check func(r *run, changes []Change)) {
	r := newRun(seed, layout{groups: 8, loners: 40, least: 4, most: 30, rate: 4, mixing: 0.2}, 1+int(seed%7))
	r.model.options.Memory, r.model.options.Sensitivity = 15, []float64{1, 10, 3}[seed%3]
	for range 80 {
		r.upheave()
		check(r, r.step(2*r.random.Float64()))
	}
}

// The sums that the model keeps while it moves nodes must equal a recount.
func TestTallyMatchesARecount(t *testing.T) {
	for seed := range 6 * *seeds {
		chaos(seed, func(r *run, _ []Change) {
			m := r.model
			want, sizes := make([]traffic, len(m.groups)), make([]int, len(m.groups))
			for v, g := range m.home {
				if g == None {
					continue
				}
				sizes[g]++
				for _, u := range m.slots[0].Neighbours(int32(v)) {
					if m.home[u] == g {
						want[g].inside += 0.5
					} else {
						want[g].cut++
					}
				}
			}
			for i, g := range m.groups {
				if g.size != sizes[i] || len(m.members(int32(i))) != g.size || g.newest.inside != want[i].inside || g.newest.cut != want[i].cut {
					t.Fatalf("seed %d, slot %d: group %d has %d members and %v, want %d and %v", seed, r.now, i, g.size, g.newest, sizes[i], want[i])
				}
			}
		})
	}
}

// Whoever reads only the changes must know which groups there are.
func TestChangesAccountForEveryID(t *testing.T) {
	for seed := range 6 * *seeds {
		known := map[int64]bool{}
		chaos(seed, func(r *run, changes []Change) {
			for _, c := range changes {
				if len(c.Nodes) == 0 || c.Since >= r.now || !(c.Seen >= 0 && c.Expected >= 0) || slices.Contains(slices.Concat(c.From, c.To), 0) {
					t.Fatalf("seed %d: %+v", seed, c)
				}
				if c.Kind > Split {
					continue
				}
				for _, id := range c.From {
					if !known[id] {
						t.Fatalf("seed %d: %v comes from an unknown group", seed, report{c, r.now})
					}
					delete(known, id)
				}
				for _, id := range c.To {
					known[id] = true
				}
			}
			var shown []int64
			for _, g := range r.model.Groups() {
				shown = append(shown, g.ID)
				if r.model.baseline {
					known[g.ID] = true
				}
			}
			if r.model.baseline {
				maps.DeleteFunc(known, func(id int64, _ bool) bool { return !slices.Contains(shown, id) })
			}
			if slices.Sort(shown); !slices.Equal(shown, slices.Sorted(maps.Keys(known))) {
				t.Fatalf("seed %d, slot %d: groups %v after %v, want %v", seed, r.now, shown, changes, known)
			}
		})
	}
}

func TestRestoredModelGoesOnTheSame(t *testing.T) {
	for seed := range 6 * *seeds {
		stored := window.Checkpoint{}
		chaos(seed, func(r *run, changes []Change) {
			twin := New(r.model.options)
			if err := twin.Restore(stored, len(r.activity)); err != nil {
				t.Fatalf("seed %d, slot %d: %v", seed, r.now, err)
			}
			diff := cmp.Diff(changes, twin.Step(r.window, len(r.activity))) + cmp.Diff(r.model.Groups(), twin.Groups())
			if twin.Save(stored); diff != "" {
				t.Fatalf("seed %d, slot %d: %s", seed, r.now, diff)
			}
		})
	}
}

func TestDamagedCheckpointIsRefusedOrHarmless(t *testing.T) {
	r := newRun(1, layout{groups: 3, loners: 5, least: 8, most: 8, rate: 6, mixing: 0.1}, 3)
	r.pass(6)
	r.vanish(0)
	r.pass(8)
	good := window.Checkpoint{}
	r.model.Save(good)
	if len(good) != 3 {
		t.Fatalf("got the pieces %v, want one of each kind", slices.Collect(maps.Keys(good)))
	}
	r.pass(1)
	restore := func(name string, data []byte) error {
		c, m := maps.Clone(good), New(r.model.options)
		c[name] = data
		err := m.Restore(c, len(r.activity))
		if err == nil {
			m.Step(r.window, len(r.activity))
		}
		return err
	}
	for name, data := range good {
		for i := range data {
			if restore(name, data[:i]) == nil {
				t.Errorf("%s: %d of %d bytes were accepted", name, i, len(data))
			}
			for _, flip := range []byte{0x01, 0x40, 0xff} {
				damaged := slices.Clone(data)
				damaged[i] ^= flip
				_ = restore(name, damaged) // it must only not panic
			}
		}
	}
}

// The evidence for a group must be the log-likelihood ratio that the sum over
// all pairs of nodes gives.
func TestEvidenceMatchesThePoissonLikelihood(t *testing.T) {
	town := newTown(1, layout{groups: 3, least: 10, most: 20, rate: 3, mixing: 0.3})
	g, members := town.calls(1), town.circles[0]
	side := func(v int32) int { return one(slices.Contains(members, v)) }
	var between [2][2]float64
	var volume [2]float64
	for v := range int32(g.Nodes()) {
		for _, u := range g.Neighbours(v) {
			between[side(v)][side(u)]++
			volume[side(v)]++
		}
	}
	want := 0.0
	for v := range int32(g.Nodes()) {
		for u := range int32(g.Nodes()) {
			degrees := float64(len(g.Neighbours(v)) * len(g.Neighbours(u)))
			with, without := degrees*between[side(v)][side(u)]/volume[side(v)]/volume[side(u)], degrees/(volume[0]+volume[1])
			if want += (without - with) / 2; slices.Contains(g.Neighbours(v), u) {
				want += math.Log(with/without) / 2
			}
		}
	}
	got := traffic{between[1][1] / 2, between[0][1], float64(g.Edges())}.evidence()
	if !scalar.EqualWithinRel(got, want, 1e-9) || want <= 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}
