package ingest

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/halley-project/halley/config"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// An outcome is what batches held, in a form that a test can spell out.
type outcome struct {
	Records []string // "src>dst", then " time" and " label" if it has them
	Lines   []int64  // of the records
	Rejects []Reject
	Skipped int
}

func (o *outcome) add(b *Batch) error {
	for _, r := range b.Records {
		text := fmt.Sprintf("%s>%s", r.Src, r.Dst)
		if r.Time != 0 {
			text += " " + time.Unix(0, r.Time).UTC().Format(time.RFC3339Nano)
		}
		if len(r.Label) > 0 {
			text += " " + string(r.Label)
		}
		if r.Weight != 0 {
			text += fmt.Sprintf(" x%v", r.Weight)
		}
		o.Records, o.Lines = append(o.Records, text), append(o.Lines, r.Offset)
	}
	o.Rejects = append(o.Rejects, b.Rejects...)
	o.Skipped += b.Skipped
	return nil
}

// faults lists the rejects as "line reason".
func (o *outcome) faults() (list []string) {
	for _, r := range o.Rejects {
		list = append(list, fmt.Sprint(r.Offset, " ", r.Reason))
	}
	return list
}

func readFrom(t *testing.T, r io.Reader, o Options) (got outcome, err error) {
	err = Read(t.Context(), "in", r, o, got.add)
	return got, err
}

func mustRead(t *testing.T, text string, o Options) outcome {
	t.Helper()
	got, err := readFrom(t, strings.NewReader(text), o)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func decodeAll(t testing.TB, o Options, messages ...string) (got outcome) {
	t.Helper()
	d, err := NewDecoder(o)
	if err != nil {
		t.Fatal(err)
	}
	var b Batch
	for i, message := range messages {
		buffer := []byte(message)
		d.Decode(&b, buffer, int64(i))
		clear(buffer)
	}
	_ = got.add(&b)
	return got
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
	if strings.Contains(err.Error(), "\n") {
		t.Errorf("error %q has more than one line", err)
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("parses many megabytes")
	}
}

type input = config.Input

func with(in input) Options { return Options{Input: in} }
