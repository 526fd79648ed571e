package evidence

import (
	"cmp"
	"slices"
)

// An archive remembers the groups that have vanished or been absorbed, so that
// each can come back under its id.
type archive struct {
	dormant map[int64]*dormant
	byNode  map[int32][]int64 // the ids of the dormant groups that had the node
	byAge   []*dormant        // oldest first, with some that have come back
	changed map[int64]bool    // the ids that differ from the last checkpoint
}

// A dormant group is one in the archive.
type dormant struct {
	id      int64
	index   int64 // of the slot in which it was given up
	absent  int32 // the first step without it
	habit   habit
	members []int32
}

// likeness is the Jaccard index at which a new group is an old one come back.
// It allows for half of the members not having shown up yet, and a few strangers.
const likeness = 0.35

func newArchive() archive {
	return archive{dormant: map[int64]*dormant{}, byNode: map[int32][]int64{}, changed: map[int64]bool{}}
}

func (a *archive) holds(v int32) bool { return len(a.byNode[v]) > 0 }

func (a *archive) add(d *dormant) {
	a.dormant[d.id], a.changed[d.id] = d, true
	a.byAge = append(a.byAge, d)
	for _, v := range d.members {
		a.byNode[v] = append(a.byNode[v], d.id)
	}
}

func (a *archive) remove(d *dormant) {
	delete(a.dormant, d.id)
	a.changed[d.id] = true
	for _, v := range d.members {
		if a.byNode[v] = slices.DeleteFunc(a.byNode[v], func(id int64) bool { return id == d.id }); len(a.byNode[v]) == 0 {
			delete(a.byNode, v)
		}
	}
	d.members = nil
}

// expire forgets the groups that were given up before the slot with the given index.
func (a *archive) expire(index int64) {
	for ; len(a.byAge) > 0 && a.byAge[0].index < index; a.byAge = a.byAge[1:] {
		if d := a.byAge[0]; a.dormant[d.id] == d {
			a.remove(d)
		}
	}
}

// recall returns the dormant group that is most like members, or nil.
func (a *archive) recall(members []int32) *dormant {
	shared := map[int64]int{}
	for _, v := range members {
		for _, id := range a.byNode[v] {
			shared[id]++
		}
	}
	var best *dormant
	most := likeness
	for id, both := range shared {
		d := a.dormant[id]
		index := float64(both) / float64(len(members)+len(d.members)-both)
		if index > most || index == most && (best == nil || id < best.id) {
			best, most = d, index
		}
	}
	return best
}

// order sorts byAge after groups were added in no order.
func (a *archive) order() {
	slices.SortFunc(a.byAge, func(x, y *dormant) int { return cmp.Compare(x.index, y.index) })
}

// remember puts g, absent from the given step on, into the archive.
func (m *Model) remember(g int32, members []int32, absent int32) {
	state := &m.groups[g]
	m.archive.add(&dormant{state.id, m.slots[0].index, absent, state.habit, slices.Clone(members)})
}

// name gives the pending group g an id, and reports whether that is an old one.
func (m *Model) name(g int32) (old bool) {
	state := &m.groups[g]
	state.announced = m.step
	d := m.archive.recall(m.members(g))
	if d == nil {
		m.lastID++
		state.id, state.habit = m.lastID, habit{}
		return false
	}
	m.archive.remove(d)
	state.id, state.habit = d.id, d.habit
	// One return is news. From the second on, such absences are the group's way.
	state.habit.returns++
	if away := m.step - d.absent; state.habit.returns > 1 && int64(away) <= m.options.Habit {
		state.habit.patience = max(state.habit.patience, away+away/2)
	}
	return true
}
