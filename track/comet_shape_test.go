package track

import (
	"strings"
	"testing"
)

func TestShapeOf(t *testing.T) {
	for _, test := range []struct {
		sources, destinations string
		want                  Shape
	}{
		{"a", "a b c", OutStar},
		{"b c", "a", InStar},
		{"a b", "c d", BipartiteCore},
		{"a b", "b c d", BipartiteCore},
		{"a b c", "b c d", NearClique},
	} {
		if got := ShapeOf(strings.Fields(test.sources), strings.Fields(test.destinations)); got != test.want {
			t.Errorf("%s to %s is %s, want %s", test.sources, test.destinations, got, test.want)
		}
	}
}
