// Package comets finds and follows the comets of a sliding window. Package
// track gives its results their public form.
//
// The living comets take their cells out of each new slot first. What is left
// is searched from its most surprising nodes, and then teaches the tracker what
// is usual. A block becomes a comet in one of two ways: it beats its nodes'
// usual activity and is announced, or it has been there all along and is
// adopted in silence, so that its end or a change of its hub can be told.
package comets

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/window"
)

const (
	// depth is how many of the newest slots a search reads, whatever the
	// window's length. Evidence that needs longer is too weak to page on.
	depth = 8
	// A slot's searches for cores may read cellEffort times its cells, and leastEffort more.
	cellEffort, leastEffort = 8, 500_000
	// mostDormant and mostDormantMembers bound what is remembered of vanished
	// comets, within Options.Memory. The longest gone are forgotten first.
	mostDormant, mostDormantMembers = 4096, 1 << 21
)

// Options are those of track.Options that concern comets.
type Options struct {
	Sensitivity float64
	Memory      time.Duration
	Seed        uint64
}

// A Tracker follows the comets of one tensor.
type Tracker struct {
	tensor  *temporal.Labelled
	window  *window.Window
	options Options

	// What a checkpoint holds.
	comets       []*comet // living and dormant, by id
	lastID       int
	first        int64 // the index of the first slot ever
	usual        usual
	crowd        crowd
	stars, cores tail

	index   index
	dropped []int // the ids of the comets forgotten since the last Save

	// What lasts for one Step.
	layers  []*temporal.Layer // newest first
	degree  [2][]int32        // each node's cells in the newest slot that no comet has
	changes []Change
	budget  int
	rng     *rand.Rand
	marks   marks
	// signatures hold a hash of each destination's sources.
	signatures []uint64
}

// New returns a Tracker of t that knows no comets.
func New(t *temporal.Labelled, o Options) *Tracker {
	o.Sensitivity = cmp.Or(o.Sensitivity, 1)
	return &Tracker{tensor: t, window: t.Window(), options: o, index: newIndex()}
}

// Step judges the tensor's newest slot. It returns the living comets by id, and
// what has changed.
func (t *Tracker) Step() ([]View, []Change) {
	t.begin()
	t.survey()
	for _, c := range t.living() {
		t.follow(c)
	}
	t.findHeirs()
	t.deflate()
	// After an outage one slot is all there is, and nothing can be told from
	// what has always been. The next slot's search reads this one too.
	if len(t.layers) > 1 || t.window.Length() == 1 || t.now() == t.first {
		t.search()
	}
	t.learn()

	for _, c := range t.living() {
		t.age(c)
	}
	t.forgetDormant()
	views := []View{}
	for _, c := range t.living() {
		views = append(views, t.view(c))
	}
	return views, t.changes
}

// begin sets up what lasts for one Step.
func (t *Tracker) begin() {
	t.layers = append(t.layers[:0], t.tensor.Layers()...)
	slices.Reverse(t.layers)
	if len(t.crowd.recent) == 0 {
		t.first = t.now()
	}
	nodes := t.window.Nodes.Len()
	t.usual.grow(nodes)
	t.index.grow(nodes)
	t.marks.grow(nodes)
	for s := range t.degree {
		t.degree[s] = grown(t.degree[s], nodes)
	}
	t.changes = nil
	t.budget = t.effort()
	t.rng = rand.New(rand.NewPCG(t.options.Seed, uint64(t.now())))
	for _, c := range t.living() {
		c.resolve(t.window.Labels)
		c.slots = slices.DeleteFunc(c.slots, func(s activeSlot) bool { return s.index < t.layers[len(t.layers)-1].Index })
	}
}

// Holds reports whether a living or dormant comet has the node.
func (t *Tracker) Holds(node int32) bool {
	return int(node) < len(t.index.held) && t.index.held[node] > 0
}

// Forget clears the usual activity of nodes whose numbers are freed.
func (t *Tracker) Forget(nodes []int32) {
	for _, node := range nodes {
		t.usual.set(node, habits{})
	}
}

// effort returns how many cells the searches for cores may read in this slot.
func (t *Tracker) effort() int { return cellEffort*len(t.layers[0].Cells) + leastEffort }

func (t *Tracker) now() int64 { return t.layers[0].Index }

// recent returns the layers that a search reads, newest first.
func (t *Tracker) recent() []*temporal.Layer { return t.layers[:min(len(t.layers), depth)] }

// filling reports whether the first window is still filling.
func (t *Tracker) filling() bool { return t.now()-t.first < int64(t.window.Length()) }

func (t *Tracker) living() []*comet {
	return slices.DeleteFunc(slices.Clone(t.comets), func(c *comet) bool { return c.dormant })
}

// forgetDormant drops the dormant comets that are too old or too many.
func (t *Tracker) forgetDormant() {
	dormant := slices.DeleteFunc(slices.Clone(t.comets), func(c *comet) bool { return !c.dormant })
	slices.SortStableFunc(dormant, func(a, b *comet) int { return cmp.Compare(b.last, a.last) })
	members := 0
	for i, c := range dormant {
		members += c.size() + len(c.labels)
		if i >= mostDormant || members > mostDormantMembers || t.window.Time(t.now()).Sub(t.window.Time(c.last)) > t.options.Memory {
			t.drop(c)
		}
	}
}

// add gives c the next id.
func (t *Tracker) add(c *comet) {
	t.lastID++
	c.id = t.lastID
	t.comets = append(t.comets, c)
	t.index.enter(c)
}

func (t *Tracker) drop(c *comet) {
	t.index.leave(c)
	i, _ := slices.BinarySearchFunc(t.comets, c.id, func(c *comet, id int) int { return cmp.Compare(c.id, id) })
	t.comets = slices.Delete(t.comets, i, i+1)
	t.dropped = append(t.dropped, c.id)
	c.dormant = true
}

// grown returns list with zero values added up to length n.
func grown[T any](list []T, n int) []T {
	return append(list, make([]T, max(0, n-len(list)))...)
}
