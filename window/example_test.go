package window_test

import (
	"fmt"
	"time"

	"github.com/halley-project/halley/ingest"
	"github.com/halley-project/halley/window"
)

func Example() {
	noon := time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)
	call := func(src, dst string, after time.Duration) ingest.Record {
		return ingest.Record{Src: []byte(src), Dst: []byte(dst), Time: noon.Add(after).UnixNano()}
	}
	batch := &ingest.Batch{Records: []ingest.Record{
		call("a", "b", time.Minute), call("a", "b", 2*time.Minute), call("b", "c", 70*time.Minute),
	}}

	slotter := window.NewSlotter(window.Rules{Slot: time.Hour, Length: 12})
	w := window.New(time.Hour, 12)
	for _, closed := range slotter.Add("calls", batch, time.Now()).Closed {
		w.Slide(closed.Draft)
		slot := w.Newest()
		fmt.Println(w.Time(slot.Index).Format(time.Kitchen), slot.Records, "records,", len(slot.Cells), "cell")
	}
	// Output: 12:00PM 2 records, 1 cell
}
