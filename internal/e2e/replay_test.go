//go:build unix

package e2e

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestReplay(t *testing.T) {
	t.Parallel()
	s := newStory(t, 30)
	want, asJSON := strings.Join(s.windows, ""), []string{"--slot", "1h", "--output", "json"}

	t.Run("gives the result of the sorted records", func(t *testing.T) {
		records := slices.Concat(s.slots...)
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
		file := write(t, "some.jsonl", strings.Join(records[:1000], ""))
		if got, _ := halleyWith(t, strings.Join(records[1000:], ""), append([]string{"replay", file, "-"}, asJSON...)...); got != want {
			t.Error("shuffled records give other windows")
		}
	})
	t.Run("goes on where its store ends", func(t *testing.T) {
		db := newStore(t)
		first, _ := halleyWith(t, s.text(0, 17), append([]string{"replay", "-", "--db", db}, asJSON...)...)
		second, log := halleyWith(t, s.text(0, 30), append([]string{"replay", "-", "--db", db}, asJSON...)...)
		if first+second != want || !strings.Contains(log, "the store has already") {
			t.Errorf("two replays give other windows than one, or do not say what they left out:\n%s", log)
		}
		s.checkStore(t, db)
	})
	t.Run("reports and skips bad records", func(t *testing.T) {
		input := s.text(0, 1) + `{"src":"a","dst":"b","time":"2226-01-01T00:00:00Z"}` + "\n{\"src\":\"a\"}\n" + s.text(1, 30)
		got, log := halleyWith(t, input, append([]string{"replay", "-"}, asJSON...)...)
		if got != want || !strings.Contains(log, "reason=future") || !strings.Contains(log, "reason=missing_field") {
			t.Errorf("bad records change the windows, or are not reported:\n%s", log)
		}
	})
	t.Run("says which slot it chose", func(t *testing.T) {
		if _, log := halleyWith(t, "", "replay", s.path, "--window", "3h", "--output", "none"); !strings.Contains(log, "slot=15m") {
			t.Errorf("the log is %s", log)
		}
	})
	t.Run("shows alerts", func(t *testing.T) {
		file := write(t, "halley.yaml", "slot: 1h\n")
		if out := halley(t, "replay", s.path, "--config", file); !strings.Contains(out, "would alert:") {
			t.Errorf("the output is %s", out)
		}
	})
}

func TestMistakesGetOneLine(t *testing.T) {
	t.Parallel()
	calls := write(t, "calls.csv", "src,dst,time\na,b,1767571200\n")
	refused(t, "replay --help", "replay", calls, "--slots", "1h")
	refused(t, "--slot", "replay", calls, "--slot", "hourly")
	refused(t, "try 2h", "replay", calls, "--slot", "1h", "--window", "90m")
	refused(t, "caller", "replay", calls, "--src", "caller")
	refused(t, "missing.csv", "replay", "missing.csv")
	refused(t, "no records", "replay", write(t, "empty.csv", "src,dst,time\n"))
	refused(t, "FILE", "replay")
	refused(t, "kafka.topic", "serve", "--kafka-brokers", "127.0.0.1:1")
	refused(t, "replay", "replai")
	refused(t, "line 1: window", "config", "check", write(t, "halley.yaml", "window: long\n"))
	refused(t, "try 2h", "config", "check", write(t, "halley.yaml", "window: 90m\n"))
	for key, settings := range map[string]string{
		"kafka.brokers":   "kafka: {topic: calls}",
		"beyond loopback": `http: {listen: ":7986"}`,
		"http.tls_cert":   "http: {tls_cert: missing.pem, tls_key: missing.pem}",
	} {
		refused(t, key, "config", "check", write(t, "halley.yaml", settings))
	}
}
