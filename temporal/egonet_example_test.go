package temporal_test

import (
	"fmt"
	"time"

	"github.com/halley-project/halley/temporal"
	"github.com/halley-project/halley/window"
)

func ExampleEgonet() {
	w := window.New(time.Hour, 12)
	tensor := temporal.NewEgonet(w)

	slot := window.NewDraft(0)
	for _, call := range [][2]string{{"a", "b"}, {"a", "c"}, {"a", "d"}, {"b", "c"}} {
		slot.Add([]byte(call[0]), []byte(call[1]), nil)
	}
	w.Slide(slot)
	tensor.Slide()

	ego, _ := w.Nodes.Lookup("a")
	newest := tensor.Slots()[0]
	neighbours := newest.Graph().Neighbours(ego)
	for _, link := range newest.Links(ego).Pairs {
		fmt.Println("a's egonet also has", w.Nodes.Name(neighbours[link.I]), w.Nodes.Name(neighbours[link.J]))
	}
	// Output: a's egonet also has b c
}
