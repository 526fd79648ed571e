package comet_test

import (
	"context"
	"fmt"
	"log"

	"github.com/halley-project/halley/detect/comet"
)

func ExampleDetect() {
	const web, ssh = 0, 1
	var cells []comet.Cell
	for host := range int32(100) { // each host reaches the next
		cells = append(cells, comet.Cell{Src: host, Dst: host + 1, Label: web})
	}
	for _, src := range []int32{3, 14, 15, 92} {
		for _, dst := range []int32{27, 61, 80} {
			cells = append(cells, comet.Cell{Src: src, Dst: dst, Label: ssh})
		}
	}

	blocks, err := comet.Detect(context.Background(), cells, comet.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range blocks {
		fmt.Println(b.Sources, "reach", b.Destinations, "under", b.Labels, "at density", b.Density)
	}
	// Output: [3 14 15 92] reach [27 61 80] under [1] at density 1
}
