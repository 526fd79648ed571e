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
