package comets

import (
	"fmt"
	"slices"

	"github.com/halley-project/halley/internal/blocks"
	"github.com/halley-project/halley/window"
)

const (
	// leastCells is the fewest cells that make a slot active.
	leastCells = 3
	// activeBits is the surprise, against ordinary traffic, that makes a slot
	// active though the comet has less than half its level.
	activeBits = 8
	// trickle is the share of its level below which a comet is not active at all.
	trickle = 0.125
	// levelMemory is over how many active slots a comet's level is a mean.
	levelMemory = 8
	// A pause must last twice the longest that the comet has come back from,
	// but never more than mostPatience windows.
	mostPatience = 8
	// leastPatience is the shortest pause that ends a comet, in slots.
	leastPatience = 3
)

// follow refits a living comet to the newest slot.
func (t *Tracker) follow(c *comet) {
	var cells []window.Cell
	var ordinary float64
	if c.isStar() {
		cells = t.starCells(c)
		ordinary = min(t.expected(c.hubSide, c.hub()), t.crowd.busy)
	} else {
		cells = t.coreCells(c, t.layers[0])
		ordinary = t.crowd.closing.chance() * float64(len(c.sides[source])*len(c.sides[destination]))
	}
	c.history <<= 1
	if !t.isActive(c, len(cells), ordinary) {
		c.pause.cells += len(cells)
		return
	}
	if !c.isStar() {
		cells = t.refit(c, cells)
	}
	t.absorb(c, cells)
}

// tide returns the newest slot's volume over that of the comet's active slots.
func (t *Tracker) tide(c *comet) float64 { return t.crowd.recent[0].volume / c.volume }

func (t *Tracker) isActive(c *comet, cells int, ordinary float64) bool {
	n, tide := float64(cells), t.tide(c)
	if cells < leastCells || t.crowd.recent[0].scale > 2 && n < 2*ordinary*t.crowd.recent[0].scale {
		return false
	}
	return n >= c.level/2 || n >= trickle*c.level*min(tide, 1) && blocks.Surprise(n, ordinary*tide) >= activeBits
}

// starCells returns the cells of the newest slot that continue a star.
func (t *Tracker) starCells(c *comet) []window.Cell {
	var own, others []window.Cell
	known := 0
	for _, cell := range t.index.freeLine(t.layers[0], c.hubSide, c.hub(), c) {
		if !c.hasLabel(cell.Label) {
			others = append(others, cell)
			continue
		}
		own = append(own, cell)
		if c.contains(cell) {
			known++
		}
	}
	switch {
	case c.announced && t.standsOut(len(others), t.expected(c.hubSide, c.hub())):
		// A scan that moves on to other ports is the same scan.
		return append(own, withLabels(others, mainLabels(others))...)
	case !c.announced && t.standsOut(len(own)-known, c.level*max(t.tide(c), 1)):
		// A crowd of strangers at an everyday server is news: leave it to the search.
		return slices.DeleteFunc(own, func(cell window.Cell) bool { return !c.contains(cell) })
	}
	return own
}

func (t *Tracker) standsOut(cells int, expected float64) bool {
	return cells >= leastStar && float64(cells) >= surge*expected && blocks.Surprise(float64(cells), expected) >= t.bar(&t.stars)
}

// record enters one active slot, k judged slots ago, in a comet's history.
func (t *Tracker) record(c *comet, k, cells int) {
	c.actives++
	weight := 1 / float64(min(c.actives, levelMemory))
	c.level += weight * (float64(cells) - c.level)
	c.volume += weight * (t.crowd.recent[k].volume - c.volume)
	c.last, c.history = t.layers[k].Index, c.history|1<<k
	c.slots = append(c.slots, activeSlot{c.last, cells})
	c.longestPause, c.pause = max(c.longestPause, c.pause.weight), pause{}
}

// age counts a slot without activity against a comet, and ends it when it has
// been silent for longer than it has ever paused.
func (t *Tracker) age(c *comet) {
	c.unsaved = true
	if c.last == t.now() {
		return
	}
	if c.pause.slots == 0 {
		c.pause.since = t.now()
	}
	c.pause.slots++
	c.pause.weight += min(t.tide(c), 1)

	length, steady := float64(t.window.Length()), c.rhythm(t.window.Length()) == Steady
	unfailing := steady && c.longestPause == 0 && c.actives >= max(t.window.Length(), depth)
	switch {
	case c.longestPause == 0 && !steady: // a burst is over when it has left the window
		if len(c.slots) > 0 || c.pause.slots < min(t.window.Length(), leastPatience) {
			return
		}
	case unfailing:
		if c.pause.weight < max(length/4, leastPatience) {
			return
		}
	case c.pause.weight < min(max(length/2, 2*c.longestPause+1), mostPatience*length) || len(c.slots) > 0:
		return
	}
	expected := c.level * c.pause.weight
	c.dormant = true
	// The end of an adopted comet is news only if it could be relied on.
	c.ended = c.announced || unfailing && -blocks.Surprise(float64(c.pause.cells), expected) >= t.bar(&t.stars)
	if c.ended {
		t.tell(Vanished, c, nil, Evidence{
			Since: c.pause.since, Seen: c.pause.cells, Expected: expected,
			Summary: fmt.Sprintf("%s in %s, where it had %.0f in each active slot", count(c.pause.cells, "contact"), count(c.pause.slots, "slot"), c.level),
		})
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
