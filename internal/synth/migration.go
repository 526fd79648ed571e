package synth

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// MigrationOptions describe the time-varying benchmark of the EgoTen paper: some
// members of two equal groups leave for a third. Start from DefaultMigration.
type MigrationOptions struct {
	Seed  uint64
	Start time.Time // rounded down to the start of its slot
	Slot  time.Duration

	Nodes           int
	Movers          float64 // the share of nodes that leave
	At, Spread      float64 // the mean and standard deviation of the slot, from one, in which they do
	Inside, Outside float64 // the chance in each slot of an edge within a group, and between groups
}

// DefaultMigration returns the paper's options. It runs them for 20 slots.
func DefaultMigration() MigrationOptions {
	town := DefaultNetwork()
	return MigrationOptions{Seed: 1, Start: town.Start, Slot: town.Slot, Nodes: 1000, Movers: 0.4, At: 10, Spread: 1, Inside: 0.3, Outside: 0.1}
}

const (
	// maxMigrationNodes is low because every pair is drawn in every slot.
	maxMigrationNodes = 50_000
	maxMigrationSlot  = 1e6
	newGroup          = 2
)

// A Migration generates its stream slot by slot.
type Migration struct {
	options MigrationOptions
	rng     *rand.Rand
	phones  []Phone
	group   []int
	leaves  []int // the slot, from zero, in which a node leaves; -1 if it stays
	slot    int
}

// NewMigration returns a stream before its first slot.
func NewMigration(o MigrationOptions) (*Migration, error) {
	if err := cmp.Or(
		within("nodes", o.Nodes, 4, maxMigrationNodes),
		within("movers", o.Movers, 0, 1),
		within("at", o.At, 1, maxMigrationSlot),
		within("spread", o.Spread, 0, maxMigrationSlot),
		within("inside", o.Inside, 0, 1),
		within("outside", o.Outside, 0, 1),
		validateSlot(o.Slot),
	); err != nil {
		return nil, err
	}
	m := &Migration{options: o, rng: rand.New(rand.NewPCG(o.Seed, 0)), leaves: slices.Repeat([]int{-1}, o.Nodes)}
	book := phoneBook{shift: m.rng.Uint64()}
	for v := range o.Nodes {
		m.phones, m.group = append(m.phones, book.issue()), append(m.group, v%2)
	}
	for _, v := range m.rng.Perm(o.Nodes)[:int(math.Round(o.Movers*float64(o.Nodes)))] {
		m.leaves[v] = max(int(math.Round(o.At+o.Spread*m.rng.NormFloat64()))-1, 1)
	}
	return m, nil
}

// Time returns the start of the slot that Next will generate.
func (m *Migration) Time() time.Time { return slotStart(m.options.Start, m.options.Slot, m.slot) }

// Next generates a slot. It emits each edge once, and returns who moved.
func (m *Migration) Next(emit func(Call)) []Change {
	var movers []Phone
	for v, slot := range m.leaves {
		if slot == m.slot {
			m.group[v], movers = newGroup, append(movers, m.phones[v])
		}
	}
	start := m.Time().Unix()
	for v := range m.phones {
		for u := range v {
			chance := m.options.Outside
			if m.group[u] == m.group[v] {
				chance = m.options.Inside
			}
			if m.rng.Float64() < chance {
				emit(Call{Src: m.phones[v], Dst: m.phones[u], Time: start})
			}
		}
	}
	m.slot++
	if movers == nil {
		return nil
	}
	slices.Sort(movers)
	return []Change{{"group", "migrated", movers}}
}

// Groups returns the members of each group in the last slot.
func (m *Migration) Groups() [][]Phone {
	groups := make([][]Phone, newGroup+1)
	for v, g := range m.group {
		groups[g] = append(groups[g], m.phones[v])
	}
	for _, g := range groups {
		slices.Sort(g)
	}
	return slices.DeleteFunc(groups, func(g []Phone) bool { return len(g) == 0 })
}
