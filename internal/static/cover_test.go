package static

import (
	"bufio"
	"bytes"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

func readCovers(text string, layout Layout) ([]NamedCover, error) {
	return CoverReader{Stdin: strings.NewReader(text), Layout: layout, Log: slog.New(slog.DiscardHandler)}.Read("-")
}

func namesIn(c NamedCover) (communities [][]string) {
	for _, members := range c.Communities {
		communities = append(communities, nodesOf(members))
	}
	return communities
}

func TestReadCovers(t *testing.T) {
	const want = "[[a b c] [c 007]]"
	for name, text := range map[string]string{
		"plain":            "a b c\nc 007\n",
		"untidy":           "\ufeff# made by hand\r\n  a b  c \r\n\r\n% more\r\nc 007",
		"old line ends":    "a b c\rc 007\r",
		"a spreadsheet":    "sep=;\n\"a\";b;c\n;;\nc;007;\n",
		"UTF-16":           "\xff\xfea\x00,\x00b\x00,\x00c\x00\n\x00c\x00,\x000\x000\x007\x00",
		"memberships":      "a 1\nb 1\nc 1 2\n007 2\n",
		"with a header":    "Node,Community\na,x\nb,x\nc,x\nc,y\n007,y\n",
		"a report":         "Groups in May\n\nsize;group;id\n3;x;a\n3;x;b\n3;x;c\n;y;c\n2;y;007\n;;d\n1;NaN;e\n",
		"a further column": "# node_id module flow\na 1 0.31\nb 1 0.2\nc 1 0.19\nc 2 0.1\n007 2 0.2\n",
		"a window":         `{"groups":[{"members":[{"node":"a"},{"node":"b"},{"node":"c"}]},{"members":[{"node":"c"},{"node":"007"}]}]}`,
		"lists":            `[["a","b","c"], ["c","007"]]`,
		"lists in a field": `{"algorithm":"x","communities":[["a","b","c"],["c","007"]]}`,
	} {
		if covers, err := readCovers(text, AnyLayout); err != nil || len(covers) != 1 || fmt.Sprint(namesIn(covers[0])) != want {
			t.Errorf("%s: got %v, %v", name, covers, err)
		}
	}
}

func TestDelimiters(t *testing.T) {
	for text, want := range map[string]string{
		"Jean Valjean, Cosette\nJavert\n": `[["Jean Valjean" "Cosette"] ["Javert"]]`,
		"a b\tc,d\n":                      `[["a b" "c,d"]]`,
		"\"a,b\" c\n":                     `[["a,b" "c"]]`,
		"1\t8 9 \n2\t8 \n3\t9 \n4\t9 \n":  `[["1" "2"] ["1" "3" "4"]]`,
	} {
		if covers, err := readCovers(text, AnyLayout); err != nil || fmt.Sprintf("%q", namesIn(covers[0])) != want {
			t.Errorf("%q: got %v, %v", text, covers, err)
		}
	}
}

func TestPairsAreCommunitiesUnlessTheyRepeat(t *testing.T) {
	for _, c := range []struct {
		text   string
		layout Layout
		want   int
	}{
		{"a b\nc d\ne f\ng h\n", AnyLayout, 4},
		{"a x\nc x\ne x\ng x\n", AnyLayout, 1},
		{"a x\nc x\ne x\ng x\n", Communities, 4},
		{"a x\nc x\ne y\n", Memberships, 2},
	} {
		if covers, err := readCovers(c.text, c.layout); err != nil || len(covers[0].Communities) != c.want {
			t.Errorf("%q as %s: got %v, %v", c.text, c.layout, covers, err)
		}
	}
}

func TestBadCoversNameThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"a b\nc \"d\n":                  "line 2: a quoted name",
		"a b\n\"c\"d\n":                 "line 2: a quoted name",
		"a b\n\nc \xe6\n":               "line 3 is not UTF-8",
		"a b\nc \x1b[2J\n":              "line 2: found a control character",
		`{"groups":[]} {"src":"a"}`:     "JSON value 2: found no groups",
		`[[true]]`:                      "neither a string nor a number",
		strings.Repeat("[", 1<<20):      "JSON value 1",
		`{"groups":[{"members":[{}]}]}`: "no name",
	} {
		if _, err := readCovers(text, AnyLayout); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestAnyNameSurvivesACoverFile(t *testing.T) {
	name := rapid.OneOf(rapid.StringN(1, 6, -1), rapid.StringMatching(`[ "#%{\\,;=a]{1,3}|sep=.?|node`))
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.SliceOfN(name, 1, 4), 1, 4).Draw(t, "communities")
		var text bytes.Buffer
		out := bufio.NewWriter(&text)
		for _, nodes := range want {
			writeCommunity(out, nodes)
		}
		if err := out.Flush(); err != nil || strings.ContainsFunc(text.String(), func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
			t.Fatalf("wrote %q, %v", text.String(), err)
		}
		if covers, err := readCovers(text.String(), Communities); err != nil || !slices.EqualFunc(namesIn(covers[0]), want, slices.Equal) {
			t.Fatalf("%q is read as %v, %v", text.String(), covers, err)
		}
	})
}

func FuzzCoverFile(f *testing.F) {
	for _, seed := range []string{"a b\nb c\n", "a 1\nb 1\nc 2\nd 2\n", `"a b" c`, `[[1,2],["3"],[]]`, `{"groups":[{"members":[{"node":"a"}]}]}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		covers, err := readCovers(text, AnyLayout)
		if err != nil {
			return
		}
		scores, err := Scores(covers[:1], covers[:1], nil)
		if err == nil && scores[0].Communities > 0 && scores[0].AverageF1 != 1 {
			t.Errorf("a cover has an F1 of %v with itself", scores[0].AverageF1)
		}
		if _, err := (Pool{Covers: covers, Weights: make([]float64, len(covers)), Mode: LikeInput}).Reconcile(t.Context()); err != nil {
			t.Error(err)
		}
	})
}
