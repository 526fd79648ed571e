package ingest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
)

// FuzzRead holds parsing in pieces against parsing in one pass.
func FuzzRead(f *testing.F) {
	for i, text := range allTexts() {
		f.Add(text, uint8(i), false)
		f.Add(text, uint8(0), true)
	}
	f.Fuzz(func(t *testing.T, text string, step uint8, static bool) {
		_, _ = readFrom(t, strings.NewReader(text), Options{Static: static, MaxBytes: 1 << 16}) // must only return
		s, err := Options{Static: static}.compile()
		if err != nil {
			t.Fatal(err)
		}
		d, h := newDetector(s), &head{rest: strings.NewReader(text)}
		if d.open(h) != nil {
			return
		}
		rows, _ := io.ReadAll(h)
		start := func() *parser {
			p := d.twin()
			p.state, p.offset = d.state, d.offset
			return p
		}
		want := parseInSteps(t, start(), rows, len(rows)+1)
		if got := parseInSteps(t, start(), rows, 1+int(step)%16); !cmp.Equal(want, got) {
			t.Fatalf("in steps: %s", cmp.Diff(want, got))
		}
		var got outcome
		if err := parseChunks(t.Context(), start(), "", iotest.OneByteReader(bytes.NewReader(rows)), func() {}, got.add); err != nil || !cmp.Equal(want, got) {
			t.Fatalf("a chunk a line: %v %s", err, cmp.Diff(want, got))
		}
	})
}

// parseInSteps gives p the text step bytes at a time, and checks its records.
func parseInSteps(t *testing.T, p *parser, text []byte, step int) (got outcome) {
	var b Batch
	for used, end := 0, step; ; end += step {
		used += p.parse(&b, text[used:min(end, len(text))], end > len(text))
		if end > len(text) {
			break
		}
	}
	for _, r := range b.Records {
		if len(r.Src) == 0 || len(r.Dst) == 0 || r.Time < 0 || !utf8.Valid(r.Src) || !utf8.Valid(r.Dst) || !utf8.Valid(r.Label) {
			t.Fatalf("invalid record %+v", r)
		}
	}
	_ = got.add(&b)
	return got
}

// generate returns n rows, in which row i is from node i to node i+1.
func generate(n int, form string) []byte {
	var text []byte
	for i := range n {
		at := time.Unix(1767571200+int64(i), 0).UTC()
		text = fmt.Appendf(text, form, 100000+i, 100001+i, at.Unix(), at.Format(time.RFC3339))
	}
	return text
}

const (
	csvRow  = "%d,%d,%[3]d\n"
	jsonRow = `{"src":"%d","dst":"%d","time":%[4]q,"label":"sms"}` + "\n"
)

func TestLargeFilesArriveInOrder(t *testing.T) {
	const rows = 8_000
	for _, c := range []struct {
		form  string
		lines int64
	}{
		{csvRow, 1}, {jsonRow, 1},
		{"%d,%d,%[3]d,\"a\n1,2,3\nb\"\n", 3},
		{"{\n \"src\": %d,\n \"dst\": %d,\n \"time\": %[3]d\n}\n", 5},
		{`{"src":%d,"dst":%d,"time":%[3]d},`, 0},
	} {
		text := generate(rows, c.form)
		for _, threads := range []int{1, 4} {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
			i := int64(0)
			err := Read(t.Context(), "in", bytes.NewReader(text), Options{}, func(b *Batch) error {
				for _, r := range b.Records {
					if string(r.Src) != fmt.Sprint(100000+i) || r.Time != (1767571200+i)*1e9 || r.Offset != 1+i*c.lines || len(b.Rejects) > 0 {
						return fmt.Errorf("record %d is %+v; rejects: %v", i, r, b.Rejects)
					}
					i++
				}
				return nil
			})
			if err != nil || i != rows {
				t.Errorf("%q on %d threads: %d records, %v", c.form, threads, i, err)
			}
		}
	}
}

func discard(*Batch) error { return nil }

func TestReadDoesNotAllocatePerRecord(t *testing.T) {
	skipIfShort(t)
	const rows, copies = 10_000, 20
	for _, form := range []string{csvRow, jsonRow} {
		text := bytes.Repeat(generate(rows, form), copies)
		n := testing.AllocsPerRun(1, func() {
			if err := Read(context.Background(), "in", bytes.NewReader(text), Options{}, discard); err != nil {
				t.Error(err)
			}
		})
		if n > rows*copies/200 {
			t.Errorf("%v allocations for %d rows of %q", n, rows*copies, form)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	const rows = 1_000_000
	for name, form := range map[string]string{"csv": csvRow, "json": jsonRow} {
		b.Run(name, func(b *testing.B) {
			text := bytes.Repeat(generate(rows/10, form), 10)
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if err := Read(b.Context(), "in", bytes.NewReader(text), Options{}, discard); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*rows/b.Elapsed().Seconds(), "records/s")
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	for name, form := range map[string]string{"csv": csvRow, "json": jsonRow} {
		b.Run(name, func(b *testing.B) {
			message := bytes.TrimSpace(generate(1, form))
			d, _ := NewDecoder(Options{})
			var batch Batch
			for b.Loop() {
				batch.Reset()
				d.Decode(&batch, message, 0)
			}
		})
	}
}
