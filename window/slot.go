package window

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/internal/intern"
)

// A Cell says that Src reached Dst under Label at least once. Nodes and labels
// are numbers in a Window's dictionaries. A record without a label has the
// label whose name is empty.
type Cell struct {
	Src, Dst, Label int32
}

// A Slot is a closed stretch of event time in a Window. It never changes.
type Slot struct {
	// Index counts slots from the Unix epoch.
	Index int64
	// Records counts what was accepted, repeats and self-loops included.
	Records int
	// Cells is sorted by source, destination and label, and has neither
	// repeats nor self-loops.
	Cells []Cell
	// Graph has an edge for each pair in Cells, whatever its direction or label.
	Graph *graph.Graph
}

// A Draft collects the records of one slot. It numbers their names by itself,
// so it can be filled while a Window is busy with an earlier slot.
type Draft struct {
	index         int64
	records       int
	cells         []Cell
	nodes, labels *intern.Table
}

// NewDraft returns an empty Draft of the slot with the given index.
func NewDraft(index int64) *Draft {
	return &Draft{index: index, nodes: intern.New(0), labels: intern.New(0)}
}

// Records returns the number of records added.
func (d *Draft) Records() int { return d.records }

// Add counts one record. It keeps none of its arguments.
func (d *Draft) Add(src, dst, label []byte) {
	d.records++
	if string(src) == string(dst) {
		return
	}
	if len(d.cells) == cap(d.cells) {
		d.makeRoom()
	}
	d.cells = append(d.cells, Cell{d.nodes.Add(src), d.nodes.Add(dst), d.labels.Add(label)})
}

// squeezeFrom is the number of cells from which a Draft drops its repeats before
// it grows, so that its memory follows the distinct cells and not the records.
const squeezeFrom = 1 << 22

func (d *Draft) makeRoom() {
	if len(d.cells) >= squeezeFrom {
		d.cells = sortedCells(d.cells, d.nodes.Len())
	}
	d.cells = slices.Grow(d.cells, max(len(d.cells), 16))
}

// The limits of one slot. They keep every number within 32 bits.
const (
	maxNodes  = 50_000_000
	maxLabels = 1_000_000
	maxCells  = 500_000_000
)

// full returns the limit that d has reached, if any.
func (d *Draft) full() error {
	switch {
	case d.nodes.Len() >= maxNodes:
		return fmt.Errorf("has reached the limit of %d nodes", maxNodes)
	case d.labels.Len() >= maxLabels:
		return fmt.Errorf("has reached the limit of %d labels; is the label's column the right one?", maxLabels)
	case len(d.cells) >= maxCells:
		return fmt.Errorf("has reached the limit of %d cells", maxCells)
	}
	return nil
}

// newSlot returns the slot of cells, which are in order and name nodes below the given number.
func newSlot(index int64, records, nodes int, cells []Cell) *Slot {
	edges := make([]graph.Edge, len(cells))
	for i, c := range cells {
		edges[i] = graph.Edge{U: c.Src, V: c.Dst}
	}
	return &Slot{Index: index, Records: records, Cells: cells, Graph: graph.New(nodes, edges)}
}

// sortedCells returns cells in order and without repeats. It counts them into
// one row per source, which leaves only short rows to sort.
func sortedCells(cells []Cell, nodes int) []Cell {
	next := make([]int32, nodes+1)
	for _, c := range cells {
		next[c.Src+1]++
	}
	for v := range nodes {
		next[v+1] += next[v]
	}
	sorted := make([]Cell, len(cells))
	for _, c := range cells {
		sorted[next[c.Src]] = c
		next[c.Src]++
	}
	start := int32(0)
	for _, end := range next[:nodes] {
		if end-start > 1 {
			slices.SortFunc(sorted[start:end], compareInRow)
		}
		start = end
	}
	sorted = slices.Compact(sorted)
	if len(sorted) < cap(sorted)*3/4 {
		return slices.Clone(sorted) // a window must not hold on to the room of repeats
	}
	return sorted
}

func compareInRow(a, b Cell) int {
	if a.Dst != b.Dst {
		return cmp.Compare(a.Dst, b.Dst)
	}
	return cmp.Compare(a.Label, b.Label)
}
