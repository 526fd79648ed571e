package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "halley.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, file string, args ...string) (Config, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	loader := NewLoader(flags, "slot", "window", "seed", "time", "kafka", "store")
	if err := flags.Parse(append(args, "--config", write(t, file))); err != nil {
		t.Fatal(err)
	}
	return loader.Load()
}

func TestLaterSourcesWin(t *testing.T) {
	t.Setenv("HALLEY_WINDOW", "2d")
	t.Setenv("HALLEY_SEED", "8")
	c, err := load(t, "slot: 6h\nwindow: 1d\nseed: 7\nkafka:\n  brokers: [a:1]\n  topic: 007\n",
		"--seed", "9", "--lateness", "0s", "--kafka-brokers", "b:1, c:1", "--kafka-brokers", "d:1")
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(c.Sensitivity, c.SlotLength(), c.WindowSlots(), c.Seed, c.Lateness(), c.Kafka.Brokers, c.Kafka.Topic)
	if want := "1 6h0m0s 8 9 0s [b:1 c:1 d:1]007"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestErrorsNameTheKey(t *testing.T) {
	for file, want := range map[string]string{
		"slot: 1h\nwindw: 2h":                  `line 2: unknown key "windw"; use slot, window,`,
		"time:\n  idel: 1s":                    `line 2: time: unknown key "idel"`,
		"time:\n  idle: soon":                  `line 2: time.idle: "soon" is not a duration`,
		"time: 5s":                             "line 1: time: must hold keys such as lateness",
		"slot: [1h]":                           "line 1: slot: must be a single value",
		"seed: -1":                             `seed: "-1" is not a whole number from 0`,
		"seed: 1\nseed: 2":                     "line 2: seed: set twice",
		"seed: 1\n---\nseed: 2":                "a second document",
		"slot: 1h\n\twindow: 2h":               "line 2",
		"slot: 1h\nwindow: 90m":                "window: 1h30m is not a whole number of slots of 1h; try 2h",
		"slot: 1s\nwindow: 1d":                 "the limit is 2048",
		"slot: 10ms":                           "slot: 10ms is not a whole number of seconds",
		"slot: 999999999d":                     "is not a duration",
		"sensitivity: NaN":                     "sensitivity: NaN is not between",
		"log: {level: loud}":                   `log.level: "loud" is not one of debug, info, warn or error`,
		"slot: 1h\nstore: {retention: 1h}":     "store.retention: 1h is shorter than the window",
		"#" + strings.Repeat("x", maxFileSize): "larger than 4 MiB",
	} {
		if _, err := load(t, file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", file, err, want)
		}
	}
	if _, err := load(t, "", "--slot", "1"); err == nil || !strings.HasPrefix(err.Error(), "--slot: ") {
		t.Errorf("a flag: got %v", err)
	}
	t.Setenv("HALLEY_TIME_IDLE", "1")
	if _, err := load(t, ""); err == nil || !strings.HasPrefix(err.Error(), "HALLEY_TIME_IDLE: ") {
		t.Errorf("a variable: got %v", err)
	}
}

func TestSecretsComeFromFilesOrTheEnvironmentAndStayHidden(t *testing.T) {
	const secret = "s3cret-s3cret-s3cret"
	check := func(c Config, err error) {
		t.Helper()
		if err != nil || c.Store.HashKey.Reveal() != secret {
			t.Fatalf("got %q and %v", c.Store.HashKey.Reveal(), err)
		}
		if text := fmt.Sprintf("%v %+v %#v", c, c, c); strings.Contains(text, secret) {
			t.Errorf("printing shows the secret: %s", text)
		}
	}
	check(load(t, "store:\n  hash_key: file:"+write(t, secret+"\n")))
	t.Setenv("KEY", secret)
	check(load(t, "", "--hash-key", "env:KEY"))
	if _, err := load(t, "", "--hash-key", secret); err == nil || strings.Contains(err.Error(), secret) {
		t.Errorf("a secret given outright: got %v", err)
	}
	t.Setenv("HALLEY_STORE_HASH_KEY", secret)
	check(load(t, ""))
}

func TestDurationsReadBackAsWritten(t *testing.T) {
	for _, text := range []string{"0s", "10s", "10m", "1m30s", "1h10m", "24h", "36h", "7d"} {
		var d Duration
		if err := d.UnmarshalText([]byte(text)); err != nil || d.String() != text {
			t.Errorf("%s became %s (%v)", text, d, err)
		}
	}
}

func TestDefaultLatenessIsWithinASlot(t *testing.T) {
	for slot, want := range map[time.Duration]time.Duration{time.Minute: 15 * time.Second, day: 5 * time.Minute} {
		if c := (Config{Slot: Duration(slot)}); c.Lateness() != want {
			t.Errorf("slots of %s wait %s, want %s", slot, c.Lateness(), want)
		}
	}
}

func FuzzYAML(f *testing.F) {
	f.Add("slot: 1h\ntime: &t {idle: 5s}\nkafka: {brokers: [a, b]}\nlog: *t")
	f.Add("kafka: &a {brokers: *a}")
	f.Fuzz(func(t *testing.T, content string) {
		if strings.Contains(content, "file:") {
			t.Skip("would read a file")
		}
		if c := Default(); c.applyYAML([]byte(content)) == nil {
			_ = c.Validate()
		}
	})
}

func Example() {
	flags := pflag.NewFlagSet("halley", pflag.ContinueOnError)
	loader := NewLoader(flags, "slot", "window")
	_ = flags.Parse([]string{"--slot", "6h", "--window", "7d"})
	c, err := loader.Load()
	fmt.Println(c.WindowSlots(), err)
	// Output: 28 <nil>
}
