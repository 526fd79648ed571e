package comets

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/halley-project/halley/window"
)

// A side is one end of a cell.
type side int

const (
	source side = iota
	destination
	// neither is the side of a core's hub.
	neither
)

func (s side) other() side { return 1 - s }

func (s side) of(c window.Cell) int32 {
	if s == source {
		return c.Src
	}
	return c.Dst
}

// A member is a node on one side of a comet.
type member struct {
	node int32
	// absence is the evidence, in nats, that it has left: it grows with each
	// active slot that it misses, by how unusual a miss is in this comet.
	absence float32
	regular bool // seen in more than one slot
}

// A label is kept by name, as its number is freed when it leaves the window.
type label struct {
	name   string
	missed int // active slots in a row without it
}

// An activeSlot is a slot that belongs to a comet.
type activeSlot struct {
	index int64
	cells int
}

type comet struct {
	id      int
	hubSide side
	sides   [2][]member // by node
	labels  []label     // by name
	slots   []activeSlot

	// announced says that operators were told of it; ended, that they were told of its end.
	dormant, announced, ended bool

	born, last int64  // its first and its last active slot
	history    uint64 // bit k: it was active k judged slots ago
	actives    int    // how many active slots it has had
	// level and volume are running means over its active slots: of its own
	// cells, and of the slot's volume.
	level, volume float64
	// quietest is the least volume of a slot in which it was active.
	quietest float64
	// intake and outflow are slowly fading records: the most cells that
	// newcomers brought in a slot, and the most regulars that left in one.
	intake, outflow float64
	density, saved  float64

	pause        pause
	longestPause float64

	sets     [2][]uint64  // a bit for each member of a large side, while the comet is in the index
	labelIDs []int32      // the numbers of its labels that are in the window, ascending
	names    *[3][]string // its sides and labels in byte order, or nil after a change
	// unsaved and rosterUnsaved say what differs from the last checkpoint.
	unsaved, rosterUnsaved bool
}

// A pause is the time since a comet's last active slot. Only judged slots count.
type pause struct {
	since  int64
	slots  int
	weight float64 // the slots again, but less for those quieter than it has ever been active in
	cells  int     // what it had in them all the same
}

func (c *comet) isStar() bool { return c.hubSide != neither }
func (c *comet) hub() int32   { return c.sides[c.hubSide][0].node }
func (c *comet) size() int    { return len(c.sides[source]) + len(c.sides[destination]) }

// contacts returns the members of a star other than its hub.
func (c *comet) contacts() []member { return c.sides[c.hubSide.other()] }

// has reports whether a node is a member of side s.
func (c *comet) has(s side, node int32) bool {
	if set := c.sets[s]; set != nil {
		return int(node>>6) < len(set) && set[node>>6]>>(node&63)&1 == 1
	}
	list := c.sides[s]
	lo, hi := 0, len(list)
	for lo < hi { // by hand, as this runs for every cell of a hub
		if mid := (lo + hi) / 2; list[mid].node < node {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo < len(list) && list[lo].node == node
}

func (c *comet) hasLabel(id int32) bool { return contains(c.labelIDs, id) }

func (c *comet) contains(cell window.Cell) bool {
	return c.hasLabel(cell.Label) && c.has(source, cell.Src) && c.has(destination, cell.Dst)
}

// holds counts the cells that lie in the comet.
func (c *comet) holds(cells []window.Cell) (n int) {
	for _, cell := range cells {
		if c.contains(cell) {
			n++
		}
	}
	return n
}

// shares counts the nodes that are members of side s.
func (c *comet) shares(s side, nodes []int32) (n int) {
	for _, node := range nodes {
		if c.has(s, node) {
			n++
		}
	}
	return n
}

func (c *comet) nodes(s side) []int32 {
	nodes := make([]int32, len(c.sides[s]))
	for i, m := range c.sides[s] {
		nodes[i] = m.node
	}
	return nodes
}

// resolve looks up the present numbers of the comet's labels.
func (c *comet) resolve(labels *window.Dictionary) {
	c.labelIDs = c.labelIDs[:0]
	for _, l := range c.labels {
		if id, ok := labels.Lookup(l.name); ok {
			c.labelIDs = append(c.labelIDs, id)
		}
	}
	slices.Sort(c.labelIDs)
}

// join adds nodes, which are not members yet, to a side.
func (c *comet) join(s side, nodes []int32) {
	for _, node := range nodes {
		c.sides[s] = append(c.sides[s], member{node: node})
	}
	if len(nodes) > 0 {
		slices.SortFunc(c.sides[s], func(a, b member) int { return cmp.Compare(a.node, b.node) })
		c.names = nil
	}
}

// A Rhythm says how a comet's slots are spread.
type Rhythm int

// The rhythms, as in package track.
const (
	Burst Rhythm = iota
	Flickering
	Steady
)

// steadyShare is the least share of active slots in a steady comet.
const steadyShare = 0.8

// span counts the last 64 slots from the first active one to the last, and the
// active ones among them.
func (c *comet) span() (all, active int) {
	history := c.history >> bits.TrailingZeros64(c.history)
	return bits.Len64(history), bits.OnesCount64(history)
}

// isRegular reports whether c has been active in enough of its slots for a
// silence to mean something.
func (c *comet) isRegular() bool {
	all, active := c.span()
	return active > 1 && 2*active >= all
}

func (c *comet) rhythm(windowLength int) Rhythm {
	span, active := c.span()
	switch {
	case span >= min(max(windowLength/2, 3), depth) && float64(active) >= steadyShare*float64(span):
		return Steady
	case active < span:
		return Flickering
	}
	return Burst
}

func contains(sorted []int32, x int32) bool {
	_, ok := slices.BinarySearch(sorted, x)
	return ok
}

// distinct sorts list and removes its repeats.
func distinct(list []int32) []int32 {
	slices.Sort(list)
	return slices.Compact(list)
}
