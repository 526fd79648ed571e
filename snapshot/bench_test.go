package snapshot

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/halley-project/halley/window"
)

// largeDrift has 100,000 nodes in 2,500 groups, of which 2.4% change in each
// window. That is far more than in a steady network.
func largeDrift() *drift {
	return newDrift(1, driftOptions{
		groupCount: 2500, groupSize: 40, cometCount: 50,
		moves: 200, restatements: 2000, flips: 100, churn: 100, toggles: 2,
	})
}

// BenchmarkQueries asks a store of 1,000 windows while more are being written,
// durably and without a pause. It reports each query's 99th percentile, and the
// store's growth.
func BenchmarkQueries(b *testing.B) {
	const windows = 1000
	s, d := open(b, newPath(b), testOptions()), largeDrift()
	oldest := d.next()
	commit(b, s, oldest)
	first, start := s.Size(), oldest.End
	for range windows - 1 {
		commit(b, s, d.next())
	}
	growth, length := float64(s.Size()-first)/(windows-1), d.end.Sub(start)
	s.db.NoSync, s.db.NoGrowSync = false, false
	defer keepWriting(b, s, d)()

	random := rand.New(rand.NewPCG(1, 1))
	anyTime := func() time.Time { return start.Add(time.Duration(random.Int64N(int64(length)))) }
	anyNode := func() string {
		members := oldest.Groups[random.IntN(len(oldest.Groups))].Members
		return members[random.IntN(len(members))].Node
	}
	for _, query := range []struct {
		name string
		ask  func()
	}{
		{"history", func() { must(s.History(anyNode(), Range{}, 1000)) }},
		{"community", func() { must(s.Community(fmt.Sprint("g", 1+random.IntN(2500)), anyTime(), Range{}, 200)) }},
		{"communities", func() { must(s.Communities(CommunityQuery{LargestFirst: true, Limit: 100})) }},
		{"window", func() { must(s.Window(anyTime())) }},
		{"timeline", func() { must(s.Timeline(TimelineQuery{Points: 200, Groups: 40, Comets: 40, EventfulFirst: true})) }},
	} {
		b.Run(query.name, func(b *testing.B) {
			var took []time.Duration
			for b.Loop() {
				began := time.Now()
				query.ask()
				took = append(took, time.Since(began))
			}
			slices.Sort(took)
			b.ReportMetric(took[len(took)/2].Seconds()*1e3, "p50-ms")
			b.ReportMetric(took[len(took)*99/100].Seconds()*1e3, "p99-ms")
			b.ReportMetric(growth, "stored-B/window")
		})
	}
}

// keepWriting commits windows, each with a new checkpoint of 4 MiB, until stop is called.
func keepWriting(b *testing.B, s *Store, d *drift) (stop func()) {
	var writer sync.WaitGroup
	done, source := make(chan struct{}), rand.NewChaCha8([32]byte{})
	writer.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
			}
			if err := s.Commit(Commit{Window: d.next(), Checkpoint: window.Checkpoint{"state": randomBytes(source, 4<<20)}}); err != nil {
				b.Error(err)
				return
			}
		}
	})
	return func() { close(done); writer.Wait() }
}

// BenchmarkCommit measures a commit without the wait for the disk.
func BenchmarkCommit(b *testing.B) {
	for _, size := range []int{0, 4 << 20} {
		b.Run(fmt.Sprint("checkpoint=", size), func(b *testing.B) {
			s, d, source := open(b, newPath(b), testOptions()), largeDrift(), rand.NewChaCha8([32]byte{})
			commit(b, s, d.next())
			b.ReportAllocs()
			for b.Loop() {
				b.StopTimer()
				c := Commit{Window: d.next(), Checkpoint: window.Checkpoint{"state": randomBytes(source, size)}}
				b.StartTimer()
				check(b, s.Commit(c))
			}
		})
	}
}
