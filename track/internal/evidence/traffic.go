package evidence

import "math"

// Traffic counts a group's contacts over some slots.
type traffic struct {
	inside float64 // between two members
	cut    float64 // between a member and somebody else
	all    float64 // in the whole network
}

func (t traffic) plus(u traffic) traffic {
	return traffic{t.inside + u.inside, t.cut + u.cut, t.all + u.all}
}

func (t traffic) times(f float64) traffic { return traffic{f * t.inside, f * t.cut, f * t.all} }

// scaledTo returns what t would be if the network had all contacts.
func (t traffic) scaledTo(all float64) traffic { return t.times(ratio(all, t.all)) }

// contacts returns the number of contacts that involve a member.
func (t traffic) contacts() float64 { return t.inside + t.cut }

// volume returns the sum of the members' degrees.
func (t traffic) volume() float64 { return 2*t.inside + t.cut }

// share returns the probability that a contact made at random reaches a member.
func (t traffic) share() float64 { return ratio(t.volume(), 2*t.all) }

// cohesion returns the probability that a member's contact reaches a member.
func (t traffic) cohesion() float64 { return (2*t.inside + 0.5) / (t.volume() + 1) }

// byChance returns the contacts inside, had they all been made at random.
func (t traffic) byChance() float64 { return t.volume() * t.share() / 2 }

// evidence returns the log-likelihood ratio of a network with this one group
// against one with none, both with the observed degrees.
func (t traffic) evidence() float64 {
	s := t.share()
	if t.inside <= t.byChance() {
		return 0
	}
	return surprise(t.inside, t.all*s*s) + surprise(t.cut, 2*t.all*s*(1-s)) +
		surprise(t.all-t.contacts(), t.all*(1-s)*(1-s))
}

// Odds weigh a node's contacts for its being in a group against being in none.
type odds struct {
	cohesion, share float64
	inside, outside float64 // the evidence of one contact
}

// surest bounds a cohesion: however closed a group has been, one contact
// elsewhere must not outweigh much.
const surest = 0.95

func newOdds(cohesion, share float64) odds {
	cohesion = min(cohesion, surest)
	if share <= 0 || cohesion <= share {
		return odds{cohesion: cohesion, share: cohesion}
	}
	return odds{cohesion, share, math.Log(cohesion / share), math.Log((1 - cohesion) / (1 - share))}
}

func (t traffic) odds() odds { return newOdds(t.cohesion(), t.share()) }

// score returns the evidence of total contacts, of which some are inside.
func (o odds) score(inside, total float64) float64 {
	return inside*o.inside + (total-inside)*o.outside
}

// A division counts the contacts of two sets of nodes over some slots.
type division struct {
	sides [2]traffic // the cut of each leaves out the contacts across
	cross float64
}

const (
	// leakiest and tightest bound the mixing of unrelated groups. Beyond the
	// first they cannot be told apart; the second keeps a few contacts across
	// from proving much in a network that has had none.
	leakiest = 0.6
	tightest = 0.01
	// unevenness allows for unrelated groups mixing more than the average does.
	unevenness = 1.5
)

func (d division) plus(e division) division {
	return division{[2]traffic{d.sides[0].plus(e.sides[0]), d.sides[1].plus(e.sides[1])}, d.cross + e.cross}
}

// union returns the traffic of both sides as one group.
func (d division) union() traffic {
	a, b := d.sides[0], d.sides[1]
	return traffic{a.inside + b.inside + d.cross, a.cut + b.cut, a.all}
}

// side returns the traffic of one side as a group of its own.
func (d division) side(i int) traffic { return d.sides[i].plus(traffic{cut: d.cross}) }

// crossIfOne returns the contacts across that one group would have had.
func (d division) crossIfOne() float64 {
	a := ratio(d.side(0).volume(), d.union().volume())
	return 2 * a * (1 - a) * d.union().inside
}

// mixing returns the contacts across as a share of those of one group.
func (d division) mixing() float64 { return ratio(d.cross, d.crossIfOne()) }

// contrast returns the density of the union's contacts with the rest of the
// network, as a share of the density within it.
func (d division) contrast() float64 {
	u := d.union()
	if u.share() > surest {
		return leakiest / unevenness // there is no rest to compare with
	}
	return (1 - u.cohesion()) / (1 - u.share()) * u.share() / u.cohesion()
}

// background returns the mixing of the sides if they are unrelated.
func (d division) background() float64 {
	return min(max(unevenness*d.contrast(), tightest), leakiest)
}

// breakEven returns the mixing that one group and two explain equally well: the
// logarithmic mean of theirs. It is Newman's fitted resolution, taken locally.
func (d division) breakEven() float64 {
	low := d.background()
	return (low - 1) / math.Log(low)
}

// Groups whose mixing is near the break-even stay as they are. Below apart they
// are two, and above together one; or above lastingly, if that is so in a whole
// window, which is as far above the break-even as apart is below it.
func (d division) apart() float64    { return (d.background() + d.breakEven()) / 2 }
func (d division) together() float64 { return (d.breakEven() + 1) / 2 }
func (d division) lastingly() float64 {
	return min(d.together(), d.breakEven()*d.breakEven()/d.apart())
}

// forOne returns the evidence for one group against two with the given mixing.
func (d division) forOne(mixing float64) float64 {
	inside := d.union().inside
	across := ratio(d.crossIfOne(), inside)
	return -d.cross*math.Log(mixing) + (inside-d.cross)*math.Log((1-across)/(1-mixing*across))
}

// againstUnrelated returns the evidence for one group against two unrelated ones.
func (d division) againstUnrelated() float64 { return d.forOne(d.background()) }

// forTwo returns the evidence for two groups, with the mixing that fits them
// best, against one. It rests on the contacts within the union alone.
func (d division) forTwo() float64 {
	return traffic{d.sides[0].inside, d.cross, d.union().inside}.evidence()
}

// surprise returns a term of a log-likelihood ratio: seen ln(seen/expected).
func surprise(seen, expected float64) float64 {
	if seen <= 0 || expected <= 0 {
		return 0
	}
	return seen * math.Log(seen/expected)
}

// shortfall returns the evidence that a Poisson count has fallen.
func shortfall(seen, expected float64) float64 {
	if seen >= expected {
		return 0
	}
	return expected - seen + surprise(seen, expected)
}

// namingCost returns the evidence that it takes to single out k things of n.
// The best of so many sets shows that much by chance.
func namingCost(k, n float64) float64 { return -surprise(k, n) - surprise(n-k, n) }

// ratio returns a/b, or zero where there is nothing to divide by.
func ratio(a, b float64) float64 {
	if b <= 0 {
		return 0
	}
	return a / b
}
