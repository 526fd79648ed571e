package evidence

// Spread holds how much more the contacts vary than the model allows. Real
// traffic comes in bursts, so that ten contacts may say no more than one.
type spread struct {
	groups dispersion // of the share of a group's contacts that stay inside
	nodes  dispersion // of the same share for a member
}

// A dispersion is a running mean of squared residuals, each over its variance
// in the model. Evidence is divided by it, as in a quasi-likelihood.
type dispersion struct {
	sum, count float64
}

const (
	// outlier caps a residual, in dispersions: a true change must not pass for noise.
	outlier = 9
	// trustInModel is the number of residuals that the model's own variance
	// counts for, which steadies the estimate in a small network.
	trustInModel = 8
)

// factor returns the dispersion, which is never below that of the model.
func (d dispersion) factor() float64 {
	return max(1, (d.sum+trustInModel)/(d.count+trustInModel))
}

// observe adds the residual of hits in trials, each with probability p, given
// the dispersion so far.
func (d *dispersion) observe(hits, trials, p, factor float64) {
	off := hits - trials*p
	d.sum += min(off*off/(trials*p*(1-p)), outlier*factor)
	d.count++
}

// fold fades the past to the given share, and adds what one slot showed.
func (d *dispersion) fold(keep float64, slot dispersion) {
	d.sum, d.count = keep*d.sum+slot.sum, keep*d.count+slot.count
}

// residuals returns how far the newest slot is from what is usual, over the
// groups that have enough of a past to say.
func (m *Model) residuals() dispersion {
	var d dispersion
	for i := range m.groups {
		g := &m.groups[i]
		if !g.alive || g.measured || g.upheaved() || m.lapsing(g) {
			continue
		}
		if trials := g.newest.contacts(); trials > 1 && g.usual.contacts() >= 2*trials {
			d.observe(g.newest.inside, trials, g.insideShare(), m.spread.groups.factor())
		}
	}
	return d
}

// lasting returns the number of slots that a merge or a split must have lasted.
// Where groups vary far more than chance allows, they do so for several slots
// on end: a class is halved for a morning, and two share a lunch.
func (m *Model) lasting() int {
	return max(1, min(int(m.spread.groups.factor()+0.5), m.options.Window/4))
}

// shortestMemory is the number of slots that running estimates span at least,
// however short the window.
const shortestMemory = 24

// span returns the number of slots that running estimates span.
func (m *Model) span() int { return max(m.options.Window, shortestMemory) }

// fading returns the share of a running estimate that outlasts a step.
func (m *Model) fading() float64 { return 1 - 1/float64(m.span()) }
