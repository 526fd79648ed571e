package comets

import (
	"slices"

	"github.com/halley-project/halley/internal/blocks"
	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/window"
)

const (
	// patchCells is the size at which a patch takes in no older slot.
	patchCells = 1 << 17
	// A line is left out of a patch if it is longer than crowded times the
	// block's nodes, plus crowdedBase: it is some hub's, and says little.
	crowded, crowdedBase = 2, 64
	// missingShare is the cost of a missing cell over that of an unexplained
	// one. A row then belongs to a core from a sixth full on, in a network of any size.
	missingShare = 0.2
)

// An extent is a block in the window's own numbers. Its slots count back from
// the newest.
type extent = blocks.Block

// A patch is the small part of the deflated tensor around a block: the rows of
// its sources and the columns of its destinations. That is all that Com2 needs
// to weigh any single change of the block.
type patch struct {
	*blocks.Search
	tensor *blocks.Tensor
	// global holds the window's number for each of the patch's, by mode.
	global [blocks.Modes][]int32
	labels map[int32]int32
	marks  *marks
}

// cut returns the patch around the nodes of e, in the given slots. It is valid
// until the tracker's marks are used again.
func (t *Tracker) cut(e extent, slots []int32, self *comet) *patch {
	p := &patch{labels: map[int32]int32{}, marks: &t.marks}
	t.marks.clear()
	small := source
	if len(e[destination]) < len(e[source]) {
		small = destination
	}
	for _, node := range e[small] { // these take the lowest numbers
		p.node(node)
	}
	var cells []blocks.Cell
	for _, k := range slots {
		if len(cells) > patchCells {
			break
		}
		cells = t.cutLayer(p, cells, t.layers[k], e, small, self)
		p.global[blocks.Slot] = append(p.global[blocks.Slot], k)
	}
	p.global[blocks.Destination] = p.global[blocks.Source]
	code := t.code()
	code.Missing, code.Flat = missingShare*code.Missing, true
	p.tensor = blocks.NewTensor(cells, len(p.global[blocks.Source]), len(p.labels), len(p.global[blocks.Slot]))
	p.Search = blocks.NewSearch(p.tensor, code)
	return p
}

func (t *Tracker) cutLayer(p *patch, cells []blocks.Cell, l *temporal.Layer, e extent, small side, self *comet) []blocks.Cell {
	slot := int32(len(p.global[blocks.Slot]))
	add := func(cell window.Cell) {
		if t.index.free(cell, self) {
			cells = append(cells, blocks.Cell{p.node(cell.Src), p.node(cell.Dst), p.label(cell.Label), slot})
		}
	}
	for _, node := range e[small] {
		t.budget -= 1 + lineLength(l, small, node)
		for cell := range line(l, small, node) {
			add(cell)
		}
	}
	for _, node := range e[small.other()] {
		n := lineLength(l, small.other(), node)
		if n > crowded*(len(e[source])+len(e[destination]))+crowdedBase {
			continue
		}
		t.budget -= 1 + n
		for cell := range line(l, small.other(), node) {
			if number := *t.marks.at(small.of(cell)); number == 0 || int(number) > len(e[small]) {
				add(cell)
			}
		}
	}
	return cells
}

// node returns the patch's number for a node. A mark is that number plus one.
func (p *patch) node(node int32) int32 {
	number := p.marks.at(node)
	if *number == 0 {
		p.global[blocks.Source] = append(p.global[blocks.Source], node)
		*number = int32(len(p.global[blocks.Source]))
	}
	return *number - 1
}

func (p *patch) label(label int32) int32 {
	known := p.global[blocks.Label]
	if len(known) > 0 && known[0] == label {
		return 0
	}
	number, ok := p.labels[label]
	if !ok {
		number = int32(len(known))
		p.labels[label], p.global[blocks.Label] = number, append(known, label)
	}
	return number
}

// refine starts from e, as far as the patch has it, and returns the core that
// growth and shrinkage make of it.
func (p *patch) refine(e extent) extent {
	var local blocks.Block
	for mode, global := range p.global {
		for number, element := range global {
			if contains(e[mode], element) {
				local[mode] = append(local[mode], int32(number))
			}
		}
	}
	p.Set(local)
	p.Refine()
	return p.core()
}

// core returns the current block without its leaves, the nodes with one cell.
// A few hubs with many partners keep theirs, as a star does.
func (p *patch) core() extent {
	whole := p.Block()
	p.DropLeaves()
	e := p.Block()
	for s := source; s <= destination; s++ {
		if hubs := len(e[s.other()]); hubs > 0 && len(e[s]) > lopsided*hubs {
			e[s] = whole[s]
		}
	}
	for mode, elements := range e {
		for i, number := range elements {
			elements[i] = p.global[mode][number]
		}
		slices.Sort(elements)
	}
	return e
}

// isCore reports whether e has two nodes on each side and the newest slot.
func isCore(e extent) bool {
	return len(e[source]) > 1 && len(e[destination]) > 1 && contains(e[blocks.Slot], 0)
}

// cellsIn returns the free cells of a layer that lie in the nodes and labels of e, in order.
func (t *Tracker) cellsIn(e extent, l *temporal.Layer, self *comet) (cells []window.Cell) {
	t.marks.clear()
	for _, node := range e[destination] {
		*t.marks.at(node) = 1
	}
	for _, node := range e[source] {
		for _, cell := range l.From(node) {
			if *t.marks.at(cell.Dst) == 1 && contains(e[blocks.Label], cell.Label) && t.index.free(cell, self) {
				cells = append(cells, cell)
			}
		}
	}
	return cells
}

func (c *comet) extent() extent {
	return extent{c.nodes(source), c.nodes(destination), c.labelIDs}
}

func (t *Tracker) coreCells(c *comet, l *temporal.Layer) []window.Cell {
	return t.cellsIn(c.extent(), l, c)
}

// refit runs Com2 from a living core over its recent slots and the newest, in
// which it has the given cells. It returns the cells of the core that results.
// Members that Com2 drops then count as absent, and leave by the usual rule.
func (t *Tracker) refit(c *comet, cells []window.Cell) []window.Cell {
	if t.budget < 0 || len(cells) > patchCells && c.actives%depth != 0 { // a huge core is refitted now and then
		return cells
	}
	e := c.extent()
	for k := range int32(len(t.recent())) {
		if k == 0 || c.history>>k&1 == 1 {
			e[blocks.Slot] = append(e[blocks.Slot], k)
		}
	}
	e[blocks.Slot] = e[blocks.Slot][:min(len(e[blocks.Slot]), depth/2)]
	if e = t.cut(e, e[blocks.Slot], c).refine(e); !isCore(e) {
		return cells
	}
	if refitted := t.cellsIn(e, t.layers[0], c); 2*len(refitted) >= len(cells) {
		return refitted
	}
	return cells
}
