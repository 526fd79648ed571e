package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/halley-project/halley/internal/static"
)

func TestConsensus(t *testing.T) {
	inFolderWith(t, map[string]string{
		"left": "a b c d\ne f g\n", "right": "a,1\nb,1\nc,1\nd,2\ne,2\nf,2\ng,2\n", "both": `[["a","b","c","d"],["d","e","f","g"]]`,
		"north": "a b c\nd e f\n", "south": "e f g h\n", "links": "g z\n", "weights": "1\n1\n3\n3\n",
	})
	for line, want := range map[string]string{
		"left right left":                        "a b c d|e f g",
		"left right left --weights 1,3,1":        "a b c|d e f g",
		"left right --candidate-weights weights": "a b c|d e f g",
		"left left --must-link links":            "a b c d|e f g z",
		"left both both":                         "a b c d|d e f g",
		"left both both --mode disjoint":         "a b c d|e f g",
		"north south --partial":                  "a b c|d e f g h",
		"north north south --min-support 0.9":    "d e f",
	} {
		lines := strings.Split(strings.TrimSpace(outputOf(t, "", strings.Fields("consensus "+line)...)), "\n")
		if slices.Sort(lines); strings.Join(lines, "|") != want {
			t.Errorf("%s: got %q, want %q", line, lines, want)
		}
	}
	g := decodedOutputOf[static.Agreement](t, "", "consensus", "south", "left").Groups[0]
	if want := []static.Candidate{{File: "south", Community: 1}, {File: "left", Community: 2}}; g.Support != 1 || !slices.Equal(g.Candidates, want) {
		t.Errorf("got %+v", g)
	}
	checkRefusals(t, "", map[string]string{
		"consensus left missing":                     "missing",
		"consensus left left --weights 1":            "give 2 positive numbers",
		"consensus left left --weights 1,0":          "give 2 positive numbers",
		"consensus left --candidate-weights weights": "2 communities, and there are weights for 4",
		"consensus left --candidate-weights links":   "links: line 1",
		"consensus left --min-support 2":             "between 0 and 1",
	})
}
