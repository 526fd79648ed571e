package comets

import (
	"fmt"
	"math"
	"slices"

	"github.com/halley-project/halley/internal/blocks"
	"github.com/halley-project/halley/window"
)

const (
	// recuts is how often a patch is cut again around a block that has changed.
	recuts = 3
	// leastCore is the fewest nodes in a core.
	leastCore = 6
	// leastDensity is the least share of its pairs that a new core has in a
	// slot, and steadyDensity that of an adopted one. Below, it is a group.
	leastDensity, steadyDensity = 0.25, 0.4
	// leastFocus is the share of its nodes' cells that a core must hold when no
	// earlier slots show whether they are just close.
	leastFocus = 0.5
	// enoughPast is how many earlier slots it takes to show that.
	enoughPast = 3
	// lopsided is the ratio of its sides beyond which an everyday core is taken
	// as several servers, each a star, so that each can fail or be replaced.
	lopsided = 5
	// nodeBits is the cost of choosing each node of a core among the neighbours of the others.
	nodeBits = 1
)

// searchCore looks for a core around a seed, unless the seed has been tried in
// this slot. It reports whether the seed's cells have gone to one.
func (t *Tracker) searchCore(from seed, tried map[seed]bool) bool {
	before := t.degree[from.side][from.node]
	if tried[from] || before < 2 || t.budget < 0 {
		return false
	}
	tried[from] = true
	e := t.fitCore(from)
	if !isCore(e) || len(e[source])+len(e[destination]) < leastCore {
		return false
	}
	for s := source; s <= destination; s++ {
		for _, node := range e[s] {
			tried[seed{s, node}] = true
		}
	}
	if core := t.weighCore(e); core != nil {
		t.admit(core)
	}
	return 2*t.degree[from.side][from.node] < before
}

// fitCore runs Com2 from a seed, on patches that follow the block as it grows.
func (t *Tracker) fitCore(from seed) extent {
	var e extent
	e[from.side] = []int32{from.node}
	e[from.side.other()] = ends(from.side.other(), t.index.freeLine(t.layers[0], from.side, from.node, nil))
	slots := make([]int32, len(t.recent()))
	for k := range slots {
		slots[k] = int32(k)
	}
	// The newest slots alone suggest the block, or the older would drown a new one.
	p := t.cut(e, slots[:min(len(slots), 2)], nil)
	if !p.hasSquare(from.side) {
		return extent{}
	}
	p.Find(int(from.side), p.node(from.node), t.rng)
	e = p.core()
	for range recuts {
		if !isCore(e) {
			break
		}
		previous := e
		e = t.cut(e, slots, nil).refine(e)
		if slices.Equal(e[source], previous[source]) && slices.Equal(e[destination], previous[destination]) {
			break
		}
	}
	return e
}

// hasSquare reports whether another node on the seed's side has at least two
// cells in the seed's patch, and enough of them to join it.
func (p *patch) hasSquare(s side) bool {
	own := p.tensor.Fresh(int(s), 0)
	for node := int32(1); int(node) < len(p.global[s]); node++ {
		if n := p.tensor.Fresh(int(s), node); n >= 2 && float64(n) >= missingShare/2*float64(own) {
			return true
		}
	}
	return false
}

// weighCore returns e as a candidate if it is news or worth adopting, or else nil.
func (t *Tracker) weighCore(e extent) *candidate {
	slots := e[blocks.Slot]
	span := int(slots[len(slots)-1]) + 1
	core := &candidate{hubSide: neither, cells: make([][]window.Cell, span)}
	for _, k := range slots {
		core.cells[k] = t.cellsIn(e, t.layers[k], nil)
	}
	ties := t.countTies(e, core.cells)
	contacts, trials := ties.first.hits+ties.again.hits, ties.pairs*float64(len(slots))
	if len(core.cells[0]) < leastCells || contacts < leastDensity*trials {
		return nil
	}
	byActivity := t.chanceOfPair(e)
	past, pastSlots := t.pastOfPairs(e, span, ties.pairs)
	if bits := t.coreBits(e, ties, max(byActivity, past)); bits > 0 {
		if (pastSlots >= enoughPast || t.isFocused(e, core) && t.isStirred(e, span)) && t.passes(&t.cores, bits) {
			expected := max(byActivity, past) * trials
			core.news = &Evidence{
				Since: t.layers[span-1].Index, Seen: int(contacts), Expected: expected,
				Summary: fmt.Sprintf("%s from %s to %s in %s, where %.1f were expected", count(int(contacts), "contact"),
					count(len(e[source]), "source"), count(len(e[destination]), "destination"), count(len(slots), "slot"), expected),
			}
			return core
		}
	}
	small, large := min(len(e[source]), len(e[destination])), max(len(e[source]), len(e[destination]))
	if len(slots) >= 2 && float64(len(slots)) >= presence*float64(len(t.recent())) && contacts >= steadyDensity*trials &&
		large <= lopsided*small && t.isFocused(e, core) && t.coreBits(e, ties, byActivity) >= t.bar(&t.cores) {
		return core
	}
	return nil
}

// ties count the contacts of a block, slot by slot. A pair that has met in an
// earlier slot of the block is counted apart, as real pairs tend to meet again.
type ties struct {
	pairs        float64
	first, again rate
}

func (t *Tracker) countTies(e extent, slots [][]window.Cell) ties {
	shared := 0
	for _, node := range e[source] {
		if contains(e[destination], node) {
			shared++
		}
	}
	n := ties{pairs: float64(len(e[source])*len(e[destination]) - shared)}
	rest := slices.Clone(slots)
	for _, src := range e[source] {
		t.marks.clear()
		met := 0.0
		for _, k := range slices.Backward(e[blocks.Slot]) {
			n.again.trials += met
			for last := int32(-1); len(rest[k]) > 0 && rest[k][0].Src == src; rest[k] = rest[k][1:] {
				if rest[k][0].Dst == last {
					continue
				}
				last = rest[k][0].Dst
				if mark := t.marks.at(last); *mark == 1 {
					n.again.hits++
				} else {
					*mark, met, n.first.hits = 1, met+1, n.first.hits+1
				}
			}
		}
	}
	n.first.trials = n.pairs*float64(len(e[blocks.Slot])) - n.again.trials
	return n
}

// coreBits returns the evidence for a core whose pairs meet with the given
// chance as a rule. It must be unlikely in two ways: among all the blocks of
// the network, or it gets no bits; and among those that grow from neighbour to
// neighbour, in a network as tightly knit as this one.
func (t *Tracker) coreBits(e extent, n ties, chance float64) float64 {
	nodes := t.window.Nodes.Len()
	all := rate{n.first.hits + n.again.hits, n.first.trials + n.again.trials}
	if all.excess(chance) < blocks.Choice(nodes, len(e[source]))+blocks.Choice(nodes, len(e[destination])) {
		return 0
	}
	chance = max(chance, t.crowd.closing.chance())
	size := float64(len(e[source]) + len(e[destination]))
	beyondTree := rate{n.first.hits - (size - 1), n.first.trials - (size - 1)}
	return beyondTree.excess(chance) + n.again.excess(max(chance, t.crowd.repeating.chance())) - nodeBits*size
}

// excess returns by how many bits r is likelier under its own rate than under a
// lower chance, and zero if the chance is not lower.
func (r *rate) excess(chance float64) float64 {
	if r.hits <= 0 || r.hits <= chance*r.trials {
		return 0
	}
	own := r.hits / r.trials
	bits := r.hits * math.Log2(own/chance)
	if own < 1 {
		bits += (r.trials - r.hits) * math.Log2((1-own)/(1-chance))
	}
	return bits
}

// chanceOfPair returns the chance of a contact between a source and a
// destination of e if nodes chose their partners by activity alone.
func (t *Tracker) chanceOfPair(e extent) float64 {
	volume := 0.0
	for _, s := range t.crowd.recent {
		volume = max(volume, s.volume)
	}
	chance := 1 / volume
	for s := source; s <= destination; s++ {
		sum := 0.0
		for _, node := range e[s] {
			sum += t.expected(s, node)
		}
		chance *= sum / float64(len(e[s]))
	}
	return -math.Expm1(-chance)
}

// pastOfPairs returns how often the pairs of e met in the slots before its span,
// under its labels, and how many slots it read. Quiet slots count for less.
func (t *Tracker) pastOfPairs(e extent, span int, pairs float64) (chance float64, slots int) {
	met, exposure := 0, 0.0
	for _, l := range t.layers[span:min(len(t.layers), span+lookBack)] {
		met += len(t.cellsIn(e, l, nil))
		exposure += min(float64(len(l.Cells))/t.crowd.recent[0].volume, 1)
		slots++
	}
	return float64(met) / (pairs * max(exposure, 1)), slots
}

// isFocused reports whether a core holds most of the free cells that one of its
// sides has in its slots, under its labels.
func (t *Tracker) isFocused(e extent, core *candidate) bool {
	_, inside := core.activity()
	for s := source; s <= destination; s++ {
		all := 0
		for _, k := range e[blocks.Slot] {
			for _, node := range e[s] {
				for cell := range line(t.layers[k], s, node) {
					if contains(e[blocks.Label], cell.Label) && t.index.free(cell, nil) {
						all++
					}
				}
			}
		}
		if float64(inside) >= leastFocus*float64(all) {
			return true
		}
	}
	return false
}

// isStirred reports whether the nodes of e are busier in its slots than they
// were before its span.
func (t *Tracker) isStirred(e extent, span int) bool {
	seen, expected := 0, 0.0
	for s := source; s <= destination; s++ {
		for _, node := range e[s] {
			usual := t.habitBefore(s, node, span).degree(t.crowd.busy)
			for _, k := range e[blocks.Slot] {
				seen += len(t.index.freeLine(t.layers[k], s, node, nil))
				expected += usual * t.crowd.recent[k].scale
			}
		}
	}
	return blocks.Surprise(float64(seen), expected) >= margin
}
