package comets

import "math"

const (
	// fading is what is left of a node's past after each slot in which it is
	// active. Slots in which it is silent change nothing.
	fading = 1 - 1.0/48
	// priorCells is the weight, in cells, of the guess that a node is as busy
	// as the busiest tenth. It keeps a node that is merely new from being news.
	priorCells = 2
	// leastUsual is the fewest cells that an active node is expected to have.
	leastUsual = 1
	// pageNodes is the number of nodes in one piece of a checkpoint.
	pageNodes = 4096
)

// A habit sums up a node's degrees d on one side, as fading sums of d and d(d−1).
//
// Their ratio is the node's usual degree. For Poisson counts it is the mean.
// For a node that works in bursts it is the size of a usual burst, however rare
// they are, and under a daily rhythm it leans to the busy hours.
type habit struct {
	cells, pairs float32
}

type habits [2]habit

// The conversions below forbid fused multiply-adds, which only some processors have.

func (h habit) with(degree float32) habit {
	return habit{float32(h.cells*fading) + degree, float32(h.pairs*fading) + float32(degree*max(degree-1, 0))}
}

// without undoes with.
func (h habit) without(degree float32) habit {
	if degree == 0 {
		return h
	}
	return habit{max(h.cells-degree, 0) / fading, max(h.pairs-float32(degree*max(degree-1, 0)), 0) / fading}
}

// degree returns the usual degree, given a guess for a node without a past.
func (h habit) degree(guess float64) float64 {
	return max((float64(h.pairs)+priorCells*guess)/(float64(h.cells)+priorCells), leastUsual)
}

// doubt returns about the standard error of the usual degree, as a share of it.
func (h habit) doubt() float64 { return math.Sqrt(float64(h.cells)) / (float64(h.cells) + priorCells) }

func (h habit) valid() bool {
	return h.cells >= 0 && h.pairs >= 0 && h.cells <= math.MaxFloat32 && h.pairs <= math.MaxFloat32
}

// usual holds every node's habits. Cells that a comet has do not enter them.
type usual struct {
	nodes   []habits
	unsaved []bool // by page
}

func (u *usual) grow(nodes int) {
	u.nodes, u.unsaved = grown(u.nodes, nodes), grown(u.unsaved, (nodes+pageNodes-1)/pageNodes)
}

func (u *usual) set(node int32, h habits) {
	u.nodes[node], u.unsaved[node/pageNodes] = h, true
}

// guess returns the usual degree of a node with no past on side s, before the
// newest few slots. A long past on the other side shows that this one is not its habit.
func (t *Tracker) guess(s side, node int32, since int) float64 {
	other := t.usual.nodes[node][s.other()]
	if other.cells == 0 {
		return t.crowd.busy
	}
	slots := float64(other.cells) / (float64(other.pairs/other.cells) + 1)
	return t.crowd.busy / (1 + max(slots-float64(since), 0)/depth)
}

// expected returns the cells that a node should have in the newest slot.
func (t *Tracker) expected(s side, node int32) float64 {
	return t.usual.nodes[node][s].degree(t.guess(s, node, 1)) * t.crowd.recent[0].scale
}

// habitBefore returns a node's habit as it was before the newest n slots.
func (t *Tracker) habitBefore(s side, node int32, n int) habit {
	h := t.usual.nodes[node][s]
	for k := 1; k < min(n, len(t.recent())); k++ { // the newest slot is not learnt yet
		h = h.without(t.crowd.recent[k].damped(len(t.index.freeLine(t.layers[k], s, node, nil))))
	}
	return h
}

// deflate takes the cells of the living comets out of the newest slot's degrees.
func (t *Tracker) deflate() {
	for s := source; s <= destination; s++ {
		for node := range t.index.anchors[s] { // in any order, as these are whole numbers
			for cell := range line(t.layers[0], s, node) {
				if t.index.taken(s, cell) && (s == source || !t.index.taken(source, cell)) {
					t.degree[source][cell.Src]--
					t.degree[destination][cell.Dst]--
				}
			}
		}
	}
}

// learn takes the free cells of the newest slot for usual.
func (t *Tracker) learn() {
	slot := t.crowd.recent[0]
	for s, degrees := range t.degree {
		for node, degree := range degrees {
			if degree > 0 {
				h := &t.usual.nodes[node][s]
				*h, t.usual.unsaved[node/pageNodes] = h.with(slot.damped(int(degree))), true
			}
		}
	}
	t.sampleTies()
	t.stars.close()
	t.cores.close()
}
