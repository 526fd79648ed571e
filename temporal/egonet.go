package temporal

import (
	"slices"

	"github.com/halley-project/halley/window"
)

// An Egonet is the 4-way tensor W of a window, node x node x ego x slot, from
// Sheikholeslami and Giannakis, "Identification of Overlapping Communities via
// Constrained Egonet Tensor Decomposition". W[i,j,n,t] is the weight of the edge
// between i and j in slot t if each of them is n or a neighbour of n in that
// slot, and otherwise zero.
//
// Any number of goroutines may read it between calls of Slide.
type Egonet struct {
	window  *window.Window
	slots   []*EgonetSlot
	degrees []int32
}

// NewEgonet returns the tensor of the slots that w has now.
func NewEgonet(w *window.Window) *Egonet {
	t := &Egonet{window: w}
	t.Slide()
	return t
}

// Window returns the window that the tensor follows.
func (t *Egonet) Window() *window.Window { return t.window }

// Slots returns one part of the tensor for each of the window's slots, oldest
// first. The caller must not change the slice.
func (t *Egonet) Slots() []*EgonetSlot { return t.slots }

// Degrees returns each node's number of edges, summed over the slots. The caller
// must not change the slice, and the next Slide does.
func (t *Egonet) Degrees() []int32 { return t.degrees }

// Slide builds the slots that the window has gained, and drops those it has lost.
func (t *Egonet) Slide() {
	current := t.window.Slots()
	if len(current) == 0 {
		return
	}
	t.degrees = append(t.degrees, make([]int32, t.window.Nodes.Len()-len(t.degrees))...)
	for len(t.slots) > 0 && t.slots[0].graph != current[0].Graph {
		t.count(t.slots[0], -1)
		t.slots = slices.Delete(t.slots, 0, 1)
	}
	for _, s := range current[len(t.slots):] {
		slot := NewEgonetSlot(s.Graph)
		t.count(slot, 1)
		t.slots = append(t.slots, slot)
	}
}

func (t *Egonet) count(s *EgonetSlot, sign int32) {
	for v := range int32(s.graph.Nodes()) {
		t.degrees[v] += sign * int32(len(s.graph.Neighbours(v)))
	}
}
