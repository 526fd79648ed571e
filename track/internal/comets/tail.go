package comets

import "math"

const (
	// margin is the evidence, in bits, that an announcement needs beyond what
	// the best of a slot's candidates reaches by chance.
	margin = 14
	// alarmRate is how often per slot an ordinary candidate may pass.
	alarmRate = 0.005
	// tailFading is what is left of a tail after a slot.
	tailFading = 1 - 1.0/1000
	// Before anything is seen, a tail is taken for priorScores scores over
	// priorSlots slots that fall off as quickly as those of Poisson counts do.
	priorScores, priorSlots, priorShape = 8, 8, 0.15
)

// A tail learns how strong the ordinary candidates of a network get, and so how
// strong one must be to be news. Mailings and lunch tables have far more
// surprise than Poisson counts would, and must not page anybody.
//
// It fits a Pareto law to the scores above the level of chance with Hill's
// estimator, and places the bar where alarmRate of them are left.
type tail struct {
	slots, scores, logExcess float64
}

func (l *tail) fade() {
	l.slots, l.scores, l.logExcess = l.slots*tailFading+1, l.scores*tailFading, l.logExcess*tailFading
}

// chance returns the bits that the best of the newest slot's candidates has by
// chance. Even the emptiest slot is taken to have 256.
func (t *Tracker) chance() float64 { return math.Log2(max(t.crowd.recent[0].volume, 256)) }

// leastBar returns the bits that news needs in a network without bursts.
func (t *Tracker) leastBar() float64 { return (t.chance() + margin) / t.options.Sensitivity }

// bar returns the bits that news needs, given the tail.
func (t *Tracker) bar(l *tail) float64 {
	shape := (l.logExcess + priorScores*priorShape) / (l.scores + priorScores)
	learnt := t.chance() * math.Pow(l.scores/(l.slots+priorSlots)/alarmRate, shape)
	return max(t.leastBar(), learnt/t.options.Sensitivity)
}

// passes reports whether a score is news. If not, it is learnt as ordinary.
// News is not learnt, or a run of real comets would hide the next.
func (t *Tracker) passes(l *tail, bits float64) bool {
	if bits >= t.bar(l) {
		return true
	}
	if bits > t.chance() {
		l.scores++
		l.logExcess += math.Log(bits / t.chance())
	}
	return false
}
