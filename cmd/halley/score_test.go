package main

import (
	"strings"
	"testing"
)

func TestScore(t *testing.T) {
	inFolderWith(t, map[string]string{
		"graph": "a b\na c\nb c\nc d\nd e\nd f\ne f\n",
		"truth": "a b c\nd e f\n",
		"found": "d c b a a\nf e d\n",
		"other": "x y\n",
		"blank": "\n",
	})
	got := strings.Join(strings.Fields(outputOf(t, "", "score", "found", "--truth", "truth", "--graph", "graph")), " ")
	want := "communities 2 true_communities 2 nmi 0.8133 onmi 0.7398 average_f1 0.9286 best_match_f1 0.9286 " +
		"coverage 1.0000 conductance 0.3469 conductance_sum 0.4048 area 0.3214"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got := outputOf(t, "", "score", "found", "--graph", "graph", "--output", "curve"); got != "coverage,conductance\n0.500000,0.142857\n1.000000,0.500000\n" {
		t.Errorf("the curve is %q", got)
	}
	checkRefusals(t, "", map[string]string{
		"score found":                                 "give --truth, --graph or both",
		"score - --truth -":                           "only one file",
		"score other --graph graph":                   `lacks 2 of its nodes, such as "x"`,
		"score other --truth truth":                   "no node in common",
		"score found --truth blank --log-level error": "blank: found no community",
		"score found --truth truth --output curve":    "give --graph",
	})
}

func TestScorePairsWindowsByTheirEnds(t *testing.T) {
	window := func(hour, second string) string {
		return `{"end":"2026-01-05T` + hour + `:00:00Z","groups":[{"members":[{"node":"a","primary":true},{"node":"` + second + `"}]}]}` + "\n"
	}
	inFolderWith(t, map[string]string{"truth": window("01", "b") + window("02", "c") + window("03", "d")})
	got := strings.Join(strings.Fields(outputOf(t, window("02", "c")+window("03", "c"), "score", "-", "--truth", "truth")), " ")
	if !strings.HasPrefix(got, "windows 2 ") || !strings.Contains(got, "average_f1 0.7500") {
		t.Errorf("got %s", got)
	}
	if got := outputOf(t, window("02", "c"), "score", "-", "--truth", "truth", "--primary"); !strings.Contains(got, "0.6667") {
		t.Errorf("of the primary members, got %s", got)
	}
	checkRefusals(t, window("04", "b"), map[string]string{"score - --truth truth": "use the same slot"})
}
