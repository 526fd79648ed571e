package alerts

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/halley-project/halley/snapshot"
)

func pending(t *testing.T, store *snapshot.Store, receiver string) []*letter {
	t.Helper()
	messages, err := store.Pending(receiver, 0, pageSize)
	check(t, err)
	letters := make([]*letter, len(messages))
	for i, m := range messages {
		letters[i], err = openLetter(m)
		check(t, err)
	}
	return letters
}

func minute(n int) time.Time { return hour(0).Add(time.Duration(n) * time.Minute) }

func TestHealthTimelines(t *testing.T) {
	const lateness = 5 // minutes, by default
	// fed is an input that has just had a record, with the newest from the given minute.
	fed := func(now, newest int, lag int64) Input {
		return Input{LastRecord: minute(now), Watermark: minute(newest - lateness), Lag: lag}
	}
	const both = "silent_after: 20m, behind_after: 10m"
	for _, test := range []struct {
		name, health string
		input        func(now int) Input
		want         string
	}{
		{"all is well", both, func(now int) Input { return fed(now, now, 3) }, ""},
		{"sparse input", both, func(now int) Input { return fed(now/15*15, now/15*15, 0) }, ""},
		{"input never starts", both, func(int) Input { return Input{} }, "20 input.silent"},
		{"turned off", "silent_after: 0, behind_after: 0", func(int) Input { return fed(0, 0, 9) }, ""},
		{"an outage is not a delay", both, func(now int) Input {
			if now > 10 && now < 50 {
				now = 10
			}
			return fed(now, now, 0)
		}, "30 input.silent, 50 input.resumed"},
		{"a backfill gains ground", both, func(now int) Input { return fed(now, 10*now-5000, 1000) }, ""},
		{"a backfill stalls", both, func(now int) Input { return fed(now, 10*min(now, 40)-5000, 1000) }, "42 input.behind"},
		{"half speed, then triple", both, func(now int) Input {
			return fed(now, min(now, max(now/2, 30+3*(now-60))), 1000)
		}, "23 input.behind, 72 input.caught_up"},
		{"a moment's delay", both, func(now int) Input {
			if now == 30 {
				return fed(now, 0, 5)
			}
			return fed(now, now, 0)
		}, ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			store := openStore(t, t.TempDir())
			d, _ := newDispatcher(t, settings(t, "health: {%s}", test.health), store)
			for now := range 100 {
				check(t, d.Observe(test.input(now), minute(now)))
			}
			var got []string
			for _, l := range pending(t, store, "log") {
				got = append(got, fmt.Sprint(l.Timestamp.Sub(hour(0)).Minutes(), " ", l.Type))
			}
			if got := strings.Join(got, ", "); got != test.want {
				t.Errorf("raised %q, want %q", got, test.want)
			}
		})
	}
}

func TestARestartNeitherRepeatsNorForgetsAFiringAlert(t *testing.T) {
	cfg, store := settings(t, "webhook: 'http://127.0.0.1/', health: {receivers: webhook}"), openStore(t, t.TempDir())
	before, _ := newDispatcher(t, cfg, store)
	check(t, before.Observe(Input{LastRecord: hour(0)}, hour(2)))

	after, _ := newDispatcher(t, cfg, store)
	checkpoint, err := store.Checkpoint()
	check(t, err)
	check(t, after.Restore(checkpoint))
	check(t, after.Observe(Input{}, hour(3)))
	if len(after.firingFor("webhook")) != 1 || after.firingFor("log") != nil {
		t.Error("the alert should still fire, at the webhook alone")
	}
	check(t, after.Observe(Input{LastRecord: hour(4)}, hour(4)))

	got := pending(t, store, "webhook")
	if len(got) != 2 || got[1].Resolves != got[0].ID || got[1].ID == got[0].ID || !got[1].Timestamp.Equal(hour(4)) {
		t.Fatalf("raised %v", got)
	}
	if want := "No record has arrived for 2h, since 2026-01-05 00:00 UTC;"; !strings.HasPrefix(got[0].Summary, want) {
		t.Errorf("the summary is %q", got[0].Summary)
	}
}
