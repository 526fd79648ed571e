package snapshot_test

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/halley-project/halley/snapshot"
	"github.com/halley-project/halley/track"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	store, err := snapshot.Open(filepath.Join(dir, "calls.db"), snapshot.Options{Slot: time.Hour, WindowSlots: 1})
	if err != nil {
		panic(err)
	}
	defer store.Close()

	for hour, group := range []string{"g1", "g1", "g2"} {
		start := time.Date(2026, time.January, 5, hour, 0, 0, 0, time.UTC)
		members := []track.Member{{Node: "ann", Weight: 1, Primary: true}}
		w := &track.Window{Start: start, End: start.Add(time.Hour), Groups: []track.Group{{ID: group, Members: members}}}
		if err := store.Commit(snapshot.Commit{Window: w}); err != nil {
			panic(err)
		}
	}

	history, err := store.History("ann", snapshot.Range{}, 0)
	if err != nil {
		panic(err)
	}
	for _, m := range history.Memberships {
		fmt.Println(m.Group, m.From.Format("15:04"), m.To.Format("15:04"), m.Ongoing)
	}
	// Output:
	// g1 01:00 02:00 false
	// g2 03:00 03:00 true
}
