package comets

import (
	"cmp"
	"math"
	"slices"
)

const (
	// margin is the evidence, in bits, that an announcement needs beyond what
	// the best of a slot's candidates reaches by chance.
	margin = 14
	// witnesses is how many ordinary candidates, of different nodes and slots,
	// must have had some strength for that strength to be ordinary.
	witnesses = 4
	// headroom is how many times stronger than that a candidate must be to be news.
	headroom = 2
	// tailFading is what is left of a score after a slot. It halves in 1,400.
	tailFading = 0.9995
)

// A tail learns how strong the ordinary candidates of a network get, and so how
// strong one must be to be news. Mailings and lunch tables have far more
// surprise than Poisson counts would, and must not page anybody.
//
// News is not learnt, or a run of real comets would hide the next. The bar still
// climbs a heavy tail step by step, as each rise lets stronger candidates in.
type tail struct {
	best   [2 * witnesses]score // strongest first; the rest stand in for any withdrawn
	newest score                // the best of the slot being judged
}

// A score is the evidence for a candidate, and one of its nodes.
type score struct {
	bits float64
	node int32
}

// close ends a slot.
func (l *tail) close() {
	i := slices.IndexFunc(l.best[:], func(s score) bool { return s.node == l.newest.node })
	if i < 0 {
		i = len(l.best) - 1
	}
	if l.newest.bits > l.best[i].bits {
		l.best[i] = l.newest
	}
	l.newest = score{}
	for i := range l.best {
		l.best[i].bits *= tailFading
	}
	slices.SortStableFunc(l.best[:], func(a, b score) int { return cmp.Compare(b.bits, a.bits) })
}

// withdraw drops the scores that have turned out to be the first signs of c.
func (l *tail) withdraw(c *comet) {
	isSign := func(s score) bool {
		return c.has(c.anchorSide(), s.node) || !c.isStar() && c.has(destination, s.node)
	}
	_ = slices.DeleteFunc(l.best[:], isSign) // it zeroes what it frees
	if isSign(l.newest) {
		l.newest = score{}
	}
}

// leastBar returns the bits that news needs in a network without bursts. Even
// the emptiest slot is taken to have 256 candidates.
func (t *Tracker) leastBar() float64 {
	return (math.Log2(max(t.crowd.recent[0].volume, 256)) + margin) / t.options.Sensitivity
}

// bar returns the bits that news needs, given the tail.
func (t *Tracker) bar(l *tail) float64 {
	return max(t.leastBar(), headroom*l.best[witnesses-1].bits/t.options.Sensitivity)
}

// passes reports whether a score is news. If not, it is learnt as ordinary.
func (t *Tracker) passes(l *tail, s score) bool {
	if s.bits >= t.bar(l) {
		return true
	}
	// A low sensitivity must not let in scores that raise its own bar further.
	if s.bits > l.newest.bits && s.bits < t.bar(l)*t.options.Sensitivity {
		l.newest = s
	}
	return false
}
