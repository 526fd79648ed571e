package comets

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/halley-project/halley/internal/blocks"
)

const (
	// stirred is the surprise of a node's degree, in bits, that earns it a closer look.
	stirred = 5
	// A node is large if its degree is leastLarge, and largeFactor times the median.
	leastLarge, largeFactor = 5, 3
	// coreCost is about how many hubs can be weighed in the time of one search for a core.
	coreCost = 8
	// wedgeWidth is the most partners of a node that are read to find squares.
	// A block with more stirs its nodes, and is found through them.
	wedgeWidth = 24
	// lookBack is how many slots are read to tell what pairs are like as a rule.
	lookBack = 12
	// squareBits is what a doubling of a source's squares counts for, beside its surprise.
	squareBits = 4
	// leastSquares is the fewest squares that make a source a seed. Two sources
	// with three destinations in common have so many.
	leastSquares = 3
	// golden is 2³² over the golden ratio, which spreads numbers that are close.
	golden = 0x9e3779b9
)

// A seed is a source or destination from which a search sets out.
type seed struct {
	side side
	node int32
}

type rankedSeed struct {
	seed
	rank float64
}

// best returns the n seeds of the highest rank, best first.
func best(seeds []rankedSeed, n int) []rankedSeed {
	slices.SortFunc(seeds, func(a, b rankedSeed) int {
		if a.rank != b.rank {
			return cmp.Compare(b.rank, a.rank)
		}
		return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.side, b.side))
	})
	return seeds[:min(n, len(seeds))]
}

// inTurn returns at most about n seeds, and others in the next slot.
func (t *Tracker) inTurn(seeds []rankedSeed, n int) []rankedSeed {
	turns := 1 + len(seeds)/n
	turn := t.rng.IntN(turns)
	return slices.DeleteFunc(seeds, func(s rankedSeed) bool { return int(s.node)%turns != turn })
}

// quota returns how many doubtful seeds of a sort are looked at in this slot.
// They are taken best first, so it need not grow as fast as the slot does.
func (t *Tracker) quota() int { return 64 + int(math.Sqrt(float64(len(t.layers[0].Cells))))/2 }

// large returns the degree from which a node may be an everyday hub.
func (t *Tracker) large() float64 { return max(leastLarge, largeFactor*t.crowd.median) }

// hubSeeds returns the nodes that may be hubs, ranked by the surprise of their
// degree: the most surprising, all that tower over the crowd, and some large ones.
func (t *Tracker) hubSeeds() []rankedSeed {
	var certain, surprising, large []rankedSeed
	largeDegree, towering, bar := t.large(), t.towering(), t.leastBar()
	for s := source; s <= destination; s++ {
		for node, degree := range t.degree[s] {
			if degree <= leastCells {
				continue
			}
			n, from := float64(degree), rankedSeed{seed: seed{s, int32(node)}}
			if expected := t.expected(s, from.node); n > 2*expected {
				from.rank = blocks.Surprise(n, expected)
			}
			switch {
			case from.rank >= bar || n >= towering:
				certain = append(certain, from)
			case from.rank >= stirred:
				surprising = append(surprising, from)
			case n >= largeDegree:
				large = append(large, from)
			}
		}
	}
	n := t.quota()
	all := slices.Concat(certain, best(surprising, n), t.inTurn(large, n))
	return best(all, len(all))
}

// coreSeeds returns the nodes that are likeliest to lie in a core. A small core
// hardly changes its nodes' degrees, but it is full of squares: two sources
// with two destinations in common. So is an ordinary group, and what tells them
// apart is that a new core's nodes were strangers. A few sources with squares
// among acquaintances are added, for the cores that have always been there.
func (t *Tracker) coreSeeds(hubs []rankedSeed) []rankedSeed {
	var novel, familiar []rankedSeed
	for _, hub := range hubs {
		if hub.rank >= 2*stirred {
			novel = append(novel, hub)
		}
	}
	// A core's own first slots must not make its nodes acquainted.
	past := t.layers[min((len(t.layers)+1)/2, depth/2):min(len(t.layers), lookBack)]
	for _, from := range t.sifted() {
		t.marks.clear()
		for _, l := range past {
			for _, known := range l.Graph.Neighbours(from.node) {
				*t.marks.at(known) = acquainted
			}
		}
		if n := t.squares(from.node); n > 0 {
			surprise := max(blocks.Surprise(float64(t.degree[source][from.node]), t.expected(source, from.node)), 0)
			novel = append(novel, rankedSeed{from.seed, squareBits*math.Log2(float64(1+n)) + surprise})
		} else {
			familiar = append(familiar, from)
		}
	}
	n := t.quota() / coreCost
	return append(best(novel, n), best(t.inTurn(familiar, 8*n), n/4)...)
}

// sifted returns the sources that seem to be in leastSquares squares of the newest
// slot, ranked by their squares for each cell. Each destination has a bit for
// each of its sources, out of 64, so this takes one look-up a cell where
// counting squares takes a dozen.
func (t *Tracker) sifted() (seeds []rankedSeed) {
	cells, salt := t.layers[0].Cells, golden*(t.rng.Uint32()|1)
	bit := func(node int32) uint64 { return 1 << (uint32(node) * salt >> 26) }
	t.signatures = grown(t.signatures, len(t.degree[source]))
	clear(t.signatures)
	for _, cell := range cells {
		t.signatures[cell.Dst] |= bit(cell.Src)
	}
	var (
		fetched     [256]uint64
		once, twice uint64 // the sources that the present one has met so far
		squares     int
	)
	for i, cell := range cells {
		if i%len(fetched) == 0 { // in a loop without branches, cache misses overlap
			for j, next := range cells[i:min(i+len(fetched), len(cells))] {
				fetched[j] = t.signatures[next.Dst] &^ bit(next.Src)
			}
		}
		endsRow := i+1 == len(cells) || cells[i+1].Src != cell.Src
		if others := fetched[i%len(fetched)]; (endsRow || cells[i+1].Dst != cell.Dst) && bits.OnesCount64(others) <= wedgeWidth {
			squares += bits.OnesCount64(others&once) + bits.OnesCount64(others&twice)
			once, twice = once|others, twice|once&others
		}
		if endsRow {
			if squares >= leastSquares && t.degree[source][cell.Src] > 1 {
				seeds = append(seeds, rankedSeed{seed{source, cell.Src}, float64(squares) / float64(t.degree[source][cell.Src])})
			}
			once, twice, squares = 0, 0, 0
		}
	}
	return seeds
}

// acquainted marks the nodes that squares leaves out.
const acquainted = -1

// squares counts the squares of the newest slot that a source is in.
func (t *Tracker) squares(node int32) (n int) {
	newest := t.layers[0]
	row := newest.From(node)
	for i, cell := range row[:min(len(row), wedgeWidth)] {
		if others := t.degree[destination][cell.Dst]; others < 2 || others > wedgeWidth ||
			i > 0 && row[i-1].Dst == cell.Dst || *t.marks.at(cell.Dst) == acquainted || !t.index.free(cell, nil) {
			continue
		}
		column, last := newest.To(cell.Dst), node
		for _, j := range column[:min(len(column), 2*wedgeWidth)] {
			other := newest.Cells[j].Src
			if other == node || other == last {
				continue
			}
			last = other
			if shared := t.marks.at(other); *shared != acquainted {
				n += int(*shared)
				*shared++
			}
		}
	}
	return n
}
