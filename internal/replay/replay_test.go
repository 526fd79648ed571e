package replay

import (
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/halley-project/halley/config"
	"github.com/halley-project/halley/internal/metrics"
	"github.com/halley-project/halley/internal/synth"
	"github.com/halley-project/halley/track"
)

type unobserved struct{}

func (unobserved) Read(int64)                  {}
func (unobserved) Begin(*config.Config, int64) {}
func (unobserved) Window(*track.Window) error  { return nil }

func TestAnUnfitStoreIsRefusedBeforeTheInputIsRead(t *testing.T) {
	o := Options{
		Config: config.Default(), Paths: []string{"-"}, Stdin: strings.NewReader("a b 1\n"),
		Observer: unobserved{}, Metrics: metrics.New(nil), Log: slog.New(slog.DiscardHandler),
	}
	o.Config.Slot, o.Config.Store.Path = config.Duration(time.Hour), filepath.Join(t.TempDir(), "halley.db")
	if _, err := Run(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	input := strings.NewReader("a b 7200\n")
	o.Config.Slot, o.Stdin = config.Duration(time.Minute), input
	if _, err := Run(t.Context(), o); err == nil || input.Len() == 0 {
		t.Errorf("error %v, with %d bytes left unread", err, input.Len())
	}
}

// BenchmarkReplay is the whole pipeline, from a file to the store. It is the one to profile.
func BenchmarkReplay(b *testing.B) {
	const slots = 24
	for _, nodes := range []int{100_000, 1_000_000} {
		b.Run(strconv.Itoa(nodes), func(b *testing.B) {
			o := Options{
				Config: config.Default(), Paths: []string{generate(b, nodes, slots)},
				Observer: unobserved{}, Metrics: metrics.New(nil), Log: slog.New(slog.DiscardHandler),
			}
			o.Config.Slot = config.Duration(time.Hour)
			for b.Loop() {
				o.Config.Store.Path = filepath.Join(b.TempDir(), "halley.db")
				if _, err := Run(b.Context(), o); err != nil {
					b.Fatal(err)
				}
			}
			for _, stage := range o.Metrics.Totals() {
				b.ReportMetric(stage.Value.Float64()/b.Elapsed().Seconds(), stage.Key+"-share")
			}
		})
	}
}

func generate(b *testing.B, nodes, slots int) string {
	options := synth.DefaultNetwork()
	options.Nodes, options.Rate, options.Mixing = nodes, 2, 0.2
	network, err := synth.NewNetwork(options)
	if err != nil {
		b.Fatal(err)
	}
	file, err := os.Create(filepath.Join(b.TempDir(), "calls.csv"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	if err := synth.WriteStream(b.Context(), network, slots, synth.NewWriter(file, synth.CSV), nil); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}
