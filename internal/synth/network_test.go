package synth

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

func newNetwork(t testing.TB, o NetworkOptions) *Network {
	t.Helper()
	n, err := NewNetwork(o)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func nextCalls(n *Network) (calls []Call, changes []Change) {
	changes = n.Next(func(c Call) { calls = append(calls, c) })
	return calls, changes
}

func TestCallsFollowTheOptions(t *testing.T) {
	o := DefaultNetwork()
	o.Nodes, o.Mixing = 5000, 0.25
	n := newNetwork(t, o)
	calls, _ := nextCalls(n)
	home := map[Phone]int{}
	for i, g := range n.Groups() {
		if len(g) < o.MinGroup || len(g) > o.MaxGroup {
			t.Errorf("a group has %d members", len(g))
		}
		for _, p := range g {
			home[p] = i
		}
	}
	if len(home) != o.Nodes || len(calls) != 15000 {
		t.Fatalf("%d nodes and %d calls, want 5000 and 15000", len(home), len(calls))
	}
	strays, last := 0, o.Start.Unix()
	for _, c := range calls {
		if c.Time < last || c.Time >= n.Time().Unix() || c.Src == c.Dst {
			t.Fatalf("call %+v after one at %d", c, last)
		}
		if last = c.Time; home[c.Src] != home[c.Dst] {
			strays++
		}
	}
	if mixing := float64(strays) / float64(len(calls)); math.Abs(mixing-o.Mixing) > 0.02 {
		t.Errorf("mixing is %.3f, want %v", mixing, o.Mixing)
	}
}

func TestSeedDecidesTheStream(t *testing.T) {
	stream := func(seed uint64) []byte {
		o := DemoNetwork()
		o.Seed, o.Churn = seed, 0.01
		var out bytes.Buffer
		n, w := newNetwork(t, o), NewWriter(&out, JSON)
		for range 45 {
			n.Next(w.Write)
		}
		if err := w.Flush(); err != nil {
			t.Fatal(err)
		}
		return out.Bytes()
	}
	if first := stream(1); !bytes.Equal(first, stream(1)) || bytes.Equal(first, stream(2)) {
		t.Error("want the same stream for the same seed, and another for another")
	}
}

func TestStoryGoesOnAndStaysLevel(t *testing.T) {
	for _, sizes := range [][3]int{{1000, 20, 60}, {200, 2, 3}, {240, 20, 20}} {
		o := DemoNetwork()
		o.Nodes, o.MinGroup, o.MaxGroup, o.Rate, o.Overlap = sizes[0], sizes[1], sizes[2], 0.2, 0.2
		n := newNetwork(t, o)
		groups, late := len(n.Groups()), map[string]bool{}
		for slot := range 3000 {
			for _, c := range n.Next(func(Call) {}) {
				late[c.Type] = late[c.Type] || slot > 2900
			}
		}
		if got := len(n.Groups()); sizes[1] > 2 && (got < groups-3 || got > groups+3) {
			t.Errorf("%v: %d groups became %d", sizes, groups, got)
		}
		for _, g := range n.Groups() {
			if len(slices.Compact(slices.Clone(g))) != len(g) || len(g) > 4*o.MaxGroup {
				t.Errorf("%v: group %v is too large or repeats a member", sizes, g)
			}
		}
		for _, want := range []string{"emerged", "vanished", "returned", "merged", "split", "migrated", "replaced"} {
			if !late[want] {
				t.Errorf("%v: nothing %s late in the story", sizes, want)
			}
		}
	}
}

func TestChangesShowInTheCalls(t *testing.T) {
	o := DemoNetwork()
	o.Night = 1
	n := newNetwork(t, o)
	for range storyStart + 2*storyPeriod {
		calls, changes := nextCalls(n)
		for _, change := range changes {
			inside := 0
			for _, c := range calls {
				if slices.Contains(change.Nodes, c.Src) && slices.Contains(change.Nodes, c.Dst) {
					inside++
				}
			}
			busy := inside >= len(change.Nodes)-1
			if change.Type != "migrated" && change.Type != "replaced" && busy == (change.Type == "vanished") {
				t.Errorf("%s %s with %d calls among %d nodes", change.Kind, change.Type, inside, len(change.Nodes))
			}
		}
	}
}

func TestHardShapesAndNights(t *testing.T) {
	o := DefaultNetwork()
	o.Hard = HardShapes{From: 1, Slots: 1, Hub: 1500, Clique: 100, Burst: 10}
	n := newNetwork(t, o)
	for slot, want := range []int{3000, 30000 + 1500 + 4950, 3000} {
		if calls, _ := nextCalls(n); len(calls) != want {
			t.Errorf("slot %d has %d calls, want %d", slot, len(calls), want)
		}
	}
	o = DefaultNetwork()
	o.Night = 0.2
	n = newNetwork(t, o)
	var volumes []int
	for range 24 {
		calls, _ := nextCalls(n)
		volumes = append(volumes, len(calls))
	}
	if volumes[3] > 650 || volumes[15] < 2950 {
		t.Errorf("calls by hour: %v", volumes)
	}
}

func TestChurnNeverReusesANumber(t *testing.T) {
	o := DefaultNetwork()
	o.Churn, o.Rate = 0.1, 0
	n := newNetwork(t, o)
	lastSeen := map[Phone]int{}
	for slot := range 100 {
		n.Next(nil)
		for _, p := range slices.Concat(n.Groups()...) {
			if last, ok := lastSeen[p]; ok && last != slot-1 {
				t.Fatalf("%s is in slots %d and %d", p, last, slot)
			}
			lastSeen[p] = slot
		}
	}
	if len(lastSeen) < 9000 {
		t.Errorf("only %d numbers were used", len(lastSeen))
	}
}

func TestWriter(t *testing.T) {
	for encoding, want := range map[Encoding]string{
		CSV:         "time,src,dst\n60,+1,+2\n",
		LabelledCSV: "time,src,dst,label\n60,+1,+2,sms\n",
		JSON:        `{"src":"+1","dst":"+2","time":"1970-01-01T00:01:00Z","label":"sms"}` + "\n",
	} {
		var out strings.Builder
		w := NewWriter(&out, encoding)
		w.Write(Call{Src: 1, Dst: 2, Time: 60, Label: "sms"})
		if err := w.Flush(); err != nil || out.String() != want {
			t.Errorf("got %q, %v; want %q", out.String(), err, want)
		}
	}
}

func BenchmarkNetwork(b *testing.B) {
	o := DefaultNetwork()
	o.Nodes, o.Rate = 100_000, 2
	n, w := newNetwork(b, o), NewWriter(io.Discard, CSV)
	for b.Loop() {
		n.Next(w.Write)
	}
	b.ReportMetric(float64(b.N)*200_000/b.Elapsed().Seconds(), "calls/s")
}
