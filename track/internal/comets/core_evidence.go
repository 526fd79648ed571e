package comets

import (
	"math"
	"slices"

	"github.com/halley-project/halley/internal/blocks"
	"github.com/halley-project/halley/window"
)

// ties count the contacts of a block, slot by slot. A pair that has met in an
// earlier slot of the block is counted apart, as real pairs tend to meet again.
type ties struct {
	pairs        float64
	first, again rate
}

func (n ties) all() rate { return rate{n.first.hits + n.again.hits, n.first.trials + n.again.trials} }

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
	all := n.all()
	if all.hits < surge*chance*all.trials || all.excess(chance) < t.naming(e) {
		return 0
	}
	chance = max(chance, t.crowd.closing.chance())
	size := float64(len(e[source]) + len(e[destination]))
	beyondTree := rate{n.first.hits - (size - 1), n.first.trials - (size - 1)}
	return beyondTree.excess(chance) + n.again.excess(max(chance, t.crowd.repeating.chance())) - nodeBits*size
}

// naming returns the bits needed to pick the nodes of e out of the network.
func (t *Tracker) naming(e extent) float64 {
	nodes := t.window.Nodes.Len()
	return blocks.Choice(nodes, len(e[source])) + blocks.Choice(nodes, len(e[destination]))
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

// chanceWithinSides returns how often two nodes that are only sources, or only
// destinations, of e met in the recent slots. In a part of a group they meet as
// often as any. It reports false if there are too few such pairs to tell.
func (t *Tracker) chanceWithinSides(e extent, pairs float64) (chance float64, known bool) {
	var within rate
	for s := source; s <= destination; s++ {
		only := slices.DeleteFunc(slices.Clone(e[s]), func(node int32) bool { return contains(e[s.other()], node) })
		for _, l := range t.recent() {
			within.hits += float64(len(t.cellsIn(extent{only, only, e[blocks.Label]}, l, nil)))
			within.trials += float64(len(only) * (len(only) - 1))
		}
	}
	if 2*within.trials < pairs*float64(len(t.recent())) {
		return 0, false
	}
	return within.hits / within.trials, true
}

// isFocused reports whether a core holds most of the free cells that one of its
// sides has in its slots, under its labels.
func (t *Tracker) isFocused(c *coreCase) bool {
	e := c.extent
	_, inside := c.activity()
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
			usual := t.habitBefore(s, node, span).degree(t.guess(s, node, span))
			for _, k := range e[blocks.Slot] {
				seen += len(t.index.freeLine(t.layers[k], s, node, nil))
				expected += usual * t.crowd.recent[k].scale
			}
		}
	}
	return float64(seen) >= stir*expected && blocks.Surprise(float64(seen), expected) >= margin
}
