package daemon

import (
	"strings"
	"testing"

	"github.com/halley-project/halley/config"
	"github.com/halley-project/halley/ingest"
)

func TestARefusedPostIsAmongTheRejects(t *testing.T) {
	d := opened(t, func(*config.Config) {})
	d.journal.input.MaxBytes = 100
	for body, want := range map[string]ingest.Reason{
		"garbage\n":                    ingest.Malformed,
		"src,dst,time\na,b,noon\n":     ingest.BadTime,
		strings.Repeat("a b 1\n", 100): ingest.TooLarge,
	} {
		_, err := d.journal.Accept(t.Context(), strings.NewReader(body), "")
		if rejects := d.inbox.takeRejects(); err == nil || len(rejects) != 1 || rejects[0].Reason != want {
			t.Errorf("%.20q: error %v and rejects %v, want one that is %s", body, err, rejects, want)
		}
	}
}

func TestAGoodRecordAmongManyBadOnesIsAccepted(t *testing.T) {
	d := opened(t, func(*config.Config) {})
	const good, bad = `{"src":"a","dst":"b","time":1}` + "\n", `{"src":"a"}` + "\n"
	answer, err := d.journal.Accept(t.Context(), strings.NewReader(bad+good+bad), "")
	if status, _ := d.inbox.status(); err != nil || answer.Accepted != 1 || answer.Rejected != 2 || status.Records != 1 {
		t.Errorf("got %+v, %v, and %d records in slots", answer, err, status.Records)
	}
	if _, err := d.journal.Accept(t.Context(), strings.NewReader(good+strings.Repeat(bad, maxPostRejects+1)), ""); err == nil {
		t.Error("a post beyond the limit on rejects was accepted")
	}
}
