package window

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/halley-project/halley/ingest"
)

// The tests' slots are hours, counted from the epoch.
func testRules() Rules {
	return Rules{
		Slot: time.Hour, Length: 4, Lateness: 15 * time.Minute,
		MaxFuture: 10 * time.Minute, PartitionIdle: 5 * time.Second, Idle: 30 * time.Second,
	}
}

func hour(h float64) time.Time { return time.Unix(0, int64(h*float64(time.Hour))) }

// A step delivers one batch at a second of the wall clock, and says what must follow.
type step struct {
	second    int
	partition string
	hours     []float64 // the records' times
	lag       int64
	stall     bool

	closed  string // each closed slot as index:records
	rejects []ingest.Reason
	late    int
	ahead   bool
}

func TestTimelines(t *testing.T) {
	tests := map[string]struct {
		clock      float64 // the hour of the wall clock at second 0
		partitions []string
		steps      []step
	}{
		"a slot waits for the lateness": {100, []string{"a"}, []step{
			{partition: "a", hours: []float64{0, 0.99, 1}},
			{partition: "a", hours: []float64{1.2, 0.5}},
			{partition: "a", hours: []float64{1.25}, closed: "0:3"},
		}},
		"order within a batch does not matter": {100, []string{"a"}, []step{
			{partition: "a", hours: []float64{9.5, 0.5, 3.5, 0.5}, closed: "0:2 3:1"},
		}},
		"late records count in the oldest open slot, and older ones do not": {100, []string{"a"}, []step{
			{partition: "a", hours: []float64{9.5, 10.5}, closed: "9:1"},
			{partition: "a", hours: []float64{7, 6.99}, late: 1, rejects: []ingest.Reason{ingest.TooLate}},
			{partition: "a", hours: []float64{11.5}, closed: "10:2"},
		}},
		"the future moves nothing": {5, []string{"a"}, []step{
			{partition: "a", hours: []float64{4.5, 900, 5.2}, rejects: []ingest.Reason{ingest.Future, ingest.Future}},
			{partition: "a", hours: []float64{4.6, 5.1}},
		}},
		"the slowest partition decides, and a leader pauses": {100, []string{"a", "b"}, []step{
			{partition: "a", hours: []float64{0.5, 1.5}},
			{partition: "a", hours: []float64{2.5, 5.5}, ahead: true},
			{partition: "b", hours: []float64{0.5, 2.5}, closed: "0:2 1:1"},
			{partition: "b", hours: []float64{9.5}, closed: "2:2", ahead: true},
		}},
		"only a partition at its end is idle": {100, []string{"a", "b"}, []step{
			{partition: "a", hours: []float64{0.5, 1.5}},
			{second: 4, partition: "b"},
			{second: 60, partition: "b", lag: 3},
			{second: 61, partition: "b"},
			{second: 65, partition: "b", closed: "0:1"},
		}},
		"a partition with a wrong clock holds nothing back": {100, []string{"a", "b"}, []step{
			{partition: "a", hours: []float64{90.5, 91.5}},
			{second: 3, partition: "b", hours: []float64{102}, rejects: []ingest.Reason{ingest.Future}},
			{second: 6, partition: "b", hours: []float64{102}, rejects: []ingest.Reason{ingest.Future}, closed: "90:1"},
			{second: 7, partition: "b", hours: []float64{0}, rejects: []ingest.Reason{ingest.TooLate}},
			{second: 8, partition: "a", hours: []float64{92.5}, closed: "91:1"},
		}},
		"a stalled partition is not idle": {100, []string{"a", "b"}, []step{
			{partition: "a", hours: []float64{0.5}},
			{second: 6, partition: "b"},
			{second: 7, partition: "b", stall: true},
			{second: 8, partition: "a", hours: []float64{1.5}},
			{second: 99, partition: "a"},
			{second: 99, partition: "b", hours: []float64{0.7, 1.5}, closed: "0:2"},
		}},
		"the first partition to wake does not outrun the rest": {100, []string{"a", "b"}, []step{
			{second: 60, partition: "a"},
			{second: 60, partition: "b"},
			{second: 61, partition: "a", hours: []float64{0.5, 1.5, 2.5}},
			{second: 61, partition: "b"},
			{second: 62, partition: "b", hours: []float64{0.5, 2.5}, closed: "0:2 1:1"},
		}},
		"silence closes the slots that have ended": {100, []string{"a"}, []step{
			{partition: "a", hours: []float64{0.9, 1.1}},
			{second: 29, partition: "a"},
			{second: 30, partition: "a", closed: "0:1 1:1"},
			{second: 99, partition: "a", hours: []float64{2.1}},
		}},
		"silence leaves the present slot open": {5.5, []string{"a"}, []step{
			{partition: "a", hours: []float64{5.5}},
			{second: 2699, partition: "a"},
			{second: 2700, partition: "a", closed: "5:1"},
		}},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			s := NewSlotter(testRules())
			for _, p := range test.partitions {
				s.Join(p, hour(test.clock))
			}
			for i, step := range test.steps {
				if step.stall {
					s.Stall(step.partition)
					continue
				}
				b := &ingest.Batch{Lag: step.lag}
				for _, h := range step.hours {
					b.Records = append(b.Records, ingest.Record{Src: []byte("x"), Dst: []byte("y"), Time: hour(h).UnixNano()})
				}
				out := s.Add(step.partition, b, hour(test.clock).Add(time.Duration(step.second)*time.Second))
				var closed []string
				for _, c := range out.Closed {
					closed = append(closed, fmt.Sprintf("%d:%d", c.Draft.index, c.Draft.records))
				}
				var reasons []ingest.Reason
				for _, r := range b.Rejects {
					reasons = append(reasons, r.Reason)
				}
				got := fmt.Sprint(closed, reasons, out.Late, out.Accepted, s.Ahead(step.partition))
				want := fmt.Sprint([]string{step.closed}, step.rejects, step.late, len(step.hours)-len(step.rejects), step.ahead)
				if got != want {
					t.Fatalf("step %d: closed, rejects, late, accepted, ahead = %s, want %s", i, got, want)
				}
			}
		})
	}
}

// However partitions interleave and wherever the process dies, each record is
// stored once: in its own slot if its partition was in order, and else somewhere.
func TestCrashesNeitherLoseNorRepeat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rules := testRules()
		rules.Length = 1000
		disorder := rapid.SampledFrom([]time.Duration{rules.Lateness, 5 * time.Hour}).Draw(t, "disorder")
		logs, want := map[string][]ingest.Record{}, map[string]int64{}
		for _, name := range []string{"a", "b", "c"} {
			clock := int64(10 * time.Hour)
			for offset := range rapid.Int64Range(1, 25).Draw(t, "records") {
				clock += rapid.Int64Range(0, int64(time.Hour)).Draw(t, "gap")
				at, id := clock-rapid.Int64Range(0, int64(disorder)).Draw(t, "delay"), name+strconv.FormatInt(offset, 10)
				logs[name] = append(logs[name], ingest.Record{Src: []byte(id), Dst: []byte("-"), Time: at, Offset: offset})
				want[id] = at / int64(time.Hour)
			}
		}
		got, stored := map[string]int64{}, Checkpoint{}
		for crashes := 6; !runUntilCrash(t, rules, logs, stored, got, crashes > 0); {
			crashes--
		}
		if len(got) != len(want) || disorder == rules.Lateness && !maps.Equal(got, want) {
			t.Fatalf("stored %v, want %v", got, want)
		}
	})
}

// runUntilCrash reads logs from the stored positions, and reports whether it got to their ends.
func runUntilCrash(t *rapid.T, rules Rules, logs map[string][]ingest.Record, stored Checkpoint, got map[string]int64, mayCrash bool) bool {
	s, now := NewSlotter(rules), hour(1000)
	if err := s.Restore(stored); err != nil {
		t.Fatal(err)
	}
	store := func(slots []Closed) bool {
		for _, c := range slots {
			if mayCrash && rapid.IntRange(0, 3).Draw(t, "crash") == 0 {
				return false
			}
			for i := range int32(c.Draft.nodes.Len()) {
				id := string(c.Draft.nodes.Name(i))
				if _, twice := got[id]; twice {
					t.Fatalf("%s is stored twice", id)
				} else if id != "-" {
					got[id] = c.Draft.index
				}
			}
			c.Save(stored)
		}
		return true
	}
	next := map[string]int64{}
	for name := range logs {
		next[name], _ = s.Join(name, now)
	}
	for len(next) > 0 {
		name := rapid.SampledFrom(slices.Sorted(maps.Keys(next))).Draw(t, "partition")
		size := int64(len(logs[name]))
		end := min(size, next[name]+rapid.Int64Range(1, 8).Draw(t, "batch"))
		b := &ingest.Batch{Records: logs[name][next[name]:end], Next: end, Lag: size - end}
		if next[name] = end; end == size {
			delete(next, name)
		}
		if !store(s.Add(name, b, now).Closed) {
			return false
		}
	}
	return store(s.Flush())
}

func TestRejectsAreNotReportedAgainAfterARestart(t *testing.T) {
	batch := func() *ingest.Batch {
		return &ingest.Batch{
			Records: []ingest.Record{{Time: hour(1.5).UnixNano()}, {Time: hour(0.5).UnixNano(), Offset: 2}},
			Rejects: []ingest.Reject{{Offset: 1}},
			Next:    3,
		}
	}
	stored := Checkpoint{}
	NewSlotter(testRules()).Add("a", batch(), hour(9)).Closed[0].Save(stored)
	s, b := NewSlotter(testRules()), batch()
	if err := s.Restore(stored); err != nil {
		t.Fatal(err)
	}
	b.Rejects, b.Next = append(b.Rejects, ingest.Reject{Offset: 3}), 4
	if out := s.Add("a", b, hour(9)); out.Accepted != 1 || len(b.Rejects) != 1 || b.Rejects[0].Offset != 3 {
		t.Errorf("accepted %d and rejected %v, want one record and the reject at 3", out.Accepted, b.Rejects)
	}
}

func TestASlotRefusesLabelsBeyondItsLimit(t *testing.T) {
	s, b := NewSlotter(testRules()), &ingest.Batch{}
	labels := s.slot(0, s.partition("a"), 0).labels
	for i := range int64(maxLabels - 1) {
		labels.Add(strconv.AppendInt(nil, i, 10))
	}
	for _, label := range []string{"last", "one more"} {
		b.Records = append(b.Records, ingest.Record{Src: []byte("x"), Dst: []byte("y"), Label: []byte(label)})
	}
	if out := s.Add("a", b, hour(1)); out.Accepted != 1 || len(b.Rejects) != 1 || b.Rejects[0].Reason != ingest.TooLarge {
		t.Errorf("accepted %d and rejected %v, want one of each", out.Accepted, b.Rejects)
	}
}

func TestKnownNamesAllocateNothing(t *testing.T) {
	s, b := NewSlotter(testRules()), &ingest.Batch{}
	for i := range 1000 {
		b.Records = append(b.Records, ingest.Record{Src: fmt.Append(nil, i), Dst: []byte("hub")})
	}
	if n := testing.AllocsPerRun(200, func() { s.Add("a", b, hour(1)) }); n > 0 {
		t.Errorf("a batch of 1,000 records allocates %v times", n)
	}
}

// BenchmarkBackfill closes many slots with one batch. The time for each must
// not grow with their number.
func BenchmarkBackfill(b *testing.B) {
	for _, slots := range []int{1000, 30_000} {
		b.Run(strconv.Itoa(slots), func(b *testing.B) {
			var batch ingest.Batch
			for i := range slots {
				batch.Records = append(batch.Records, ingest.Record{Src: []byte("x"), Dst: []byte("y"), Time: hour(float64(i)).UnixNano()})
			}
			for b.Loop() {
				NewSlotter(testRules()).Add("a", &batch, hour(float64(slots)))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*slots), "ns/slot")
		})
	}
}
