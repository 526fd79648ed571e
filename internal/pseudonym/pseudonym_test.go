package pseudonym

import (
	"fmt"
	"strings"
	"testing"

	"github.com/halley-project/halley/ingest"
)

func TestNameIsTheStandardHMAC(t *testing.T) {
	// Test case 2 of RFC 4231. Stored names depend on this never changing.
	const want = "~5bdcc146bf60754e6a042426"
	h := New("Jefe")
	if got := h.Name("what do ya want for nothing?"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := h.Name(want); got != want {
		t.Errorf("a pseudonym became %s", got)
	}
}

func TestApplyLeavesNoID(t *testing.T) {
	h := New("key")
	b := ingest.Batch{
		Records: []ingest.Record{{Src: []byte("+4511"), Dst: []byte("+4522")}},
		Rejects: []ingest.Reject{{Reason: ingest.BadTime, Detail: `"+4533" is no time`, Text: "+4511,+4522,+4533"}},
	}
	h.Apply(&b)
	if r := b.Records[0]; string(r.Src) != h.Name("+4511") || string(r.Dst) != h.Name("+4522") {
		t.Errorf("got %s and %s, which a query would not find", r.Src, r.Dst)
	}
	if text := fmt.Sprint(b.Rejects); strings.Contains(text, "+45") {
		t.Errorf("a reject still has an id: %s", text)
	}
}

func TestKeys(t *testing.T) {
	if a, b := New("a"), New("b"); a.KeyID() == b.KeyID() || a.Name("x") == b.Name("x") {
		t.Error("two keys agree")
	}
	if none := New(""); none.KeyID() != "" || none.Name("x") != "x" {
		t.Error("no key changes something")
	}
}
