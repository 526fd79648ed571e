package egoten

import (
	"cmp"
	"math"
	"slices"
)

const (
	// mixingStrength is how many contacts the network's mixing is worth beside a
	// node's own. A node with few is taken to be typical; a switchboard with
	// thousands may have them all outside any community.
	mixingStrength = 20
	// leastContacts is how many contacts a candidate must account for to be tried.
	leastContacts = 1.2
	// patience is how far, in nats, a set of memberships may fall behind the best
	// so far and still be extended.
	patience = 4
	// refits is the most EM steps that share the contacts among all candidates.
	refits = 3
	// trace is the contacts that a membership is credited with when it has none.
	trace = 1e-3
	// anyPrimary lets a trial choose the first membership too.
	anyPrimary = -1
)

// A trial chooses one node's memberships among the components of its row.
//
// The model is that of Ball, Karrer and Newman, "An efficient and principled
// method for detecting communities in networks", with a background. Each contact
// of the node goes either to anybody, in proportion to volume, or into one of its
// communities, to a member in proportion to volume times share. A set of
// memberships scores its posterior probability, with the node's own proportions
// integrated out. So a neighbour that one membership accounts for is no evidence
// for another.
type trial struct {
	census     *census
	candidates []candidate
	neighbours []neighbour
	ties       []tie // grouped by candidate
	unsorted   []tie
	total      float64 // the weight of the neighbours
	order      []int
	ends       []int // in a stream: how many neighbours the newest 1, 2, ... slots have
}

type candidate struct {
	component int32
	ties      []tie
	bonus     float64 // nats in its favour, or against it
	contacts  float64 // how many it accounts for
	kept      float64 // contacts, in the best set so far
}

type neighbour struct {
	node       int32
	weight     float32
	likelihood float32 // relative to the background alone
}

// A tie says that a neighbour is a member of a candidate.
type tie struct {
	neighbour, candidate int32
	// lift is how much likelier a contact is to reach the neighbour through the
	// candidate than through the background.
	lift float32
}

// open prepares the trial of a node with the given row and volume, once its
// neighbours are listed.
func (w *worker) open(c *census, r *rows, row []entry, volume float64) *trial {
	t := &w.trial
	t.census, t.candidates, t.unsorted = c, t.candidates[:0], t.unsorted[:0]
	for i, e := range row {
		t.candidates = append(t.candidates, candidate{component: e.component})
		cell := w.touch(e.component)
		cell.place = int32(i + 1)
		if others := c.volumes[e.component] - volume*float64(e.share); others > 0 {
			cell.x = float32((c.volume - volume) / others)
		}
	}
	var starts [maxRow + 1]int
	for i, n := range t.neighbours {
		for _, e := range r.of(n.node) {
			if cell := &w.cells[e.component]; e.share > 0 && cell.place > 0 {
				t.unsorted = append(t.unsorted, tie{int32(i), cell.place - 1, e.share * cell.x})
				starts[cell.place]++
			}
		}
	}
	w.reset()
	t.ties = extend(t.ties[:0], len(t.unsorted))
	for i := range t.candidates {
		starts[i+1] += starts[i]
		t.candidates[i].ties = t.ties[starts[i]:starts[i]:starts[i+1]]
	}
	for _, tie := range t.unsorted {
		t.candidates[tie.candidate].ties = append(t.candidates[tie.candidate].ties, tie)
	}
	t.normalise()
	return t
}

// normalise scales the weights so that their sum is the number of equal
// observations that they are worth (Kish's effective sample size).
func (t *trial) normalise() {
	sum, squares := 0.0, 0.0
	for _, n := range t.neighbours {
		sum, squares = sum+float64(n.weight), squares+float64(n.weight)*float64(n.weight)
	}
	t.total = 0
	scale := float32(sum / squares)
	for i := range t.neighbours {
		t.neighbours[i].weight *= scale
		t.total += float64(t.neighbours[i].weight)
	}
}

// favour gives a bonus to the candidates that the node is a member of already,
// and another to the rest.
func (t *trial) favour(row []entry, members, others float64) {
	for i, e := range row {
		t.candidates[i].bonus = others
		if e.share > 0 {
			t.candidates[i].bonus = members
		}
	}
}

// decide returns the best set of candidates, each with its contacts in kept. The
// set begins with candidate number primary or, for anyPrimary, with the
// one that accounts for most.
func (t *trial) decide(primary int) []int {
	t.rank(primary)
	set, size := t.order[:1], 1
	if len(t.order) == 1 {
		return set
	}
	last := t.score(set)
	best := last + t.census.logCounts[1]
	t.keep(set)
	for _, next := range t.order[1:] {
		if t.candidates[next].kept < leastContacts {
			break
		}
		grown := append(set, next) //nolint:gocritic // takes a place in order that has been read
		score := t.score(grown)
		if score < last-patience {
			continue
		}
		set, last = grown, score
		if score += t.census.logCounts[len(set)]; score > best {
			best, size = score, len(set)
			t.keep(set)
		}
	}
	return set[:size]
}

// rank lets all candidates compete for the contacts, and orders them by what they win.
func (t *trial) rank(primary int) {
	t.order = t.order[:0]
	for i := range t.candidates {
		c := &t.candidates[i]
		if c.contacts = float64(len(c.ties)); len(c.ties) > 0 || c.bonus > 0 {
			t.order = append(t.order, i)
		}
	}
	if len(t.order) == 0 {
		t.order = append(t.order, 0) // the node has only proposals, and one must do
	}
	for range min(refits, len(t.order)) {
		t.refit(t.order, trace)
	}
	t.keep(t.order)
	const tieBreak = 0.1 // contacts per nat: where little tells two apart, a node stays where it is
	key := func(i int) float64 {
		if i == primary {
			return math.Inf(1)
		}
		return t.candidates[i].kept + tieBreak*t.candidates[i].bonus
	}
	slices.SortFunc(t.order, func(i, j int) int { return cmp.Or(cmp.Compare(key(j), key(i)), i-j) })
}

func (t *trial) keep(set []int) {
	for _, i := range set {
		t.candidates[i].kept = t.candidates[i].contacts
	}
}

func (t *trial) inside(set []int) float64 {
	sum := 0.0
	for _, i := range set {
		sum += t.candidates[i].contacts
	}
	return sum
}

// refit is one step of expectation maximisation. It takes the proportions that
// the set's contacts give with pseudo added to each, shares out the contacts anew,
// and returns the new contacts' log-likelihood under those proportions.
func (t *trial) refit(set []int, pseudo float64) (proportions [maxRow]float64, mixing float64) {
	inside := t.inside(set)
	mixing = (max(0, t.total-inside) + mixingStrength*t.census.mixing) / (t.total + mixingStrength)
	for i := range t.neighbours {
		t.neighbours[i].likelihood = float32(mixing)
	}
	for n, i := range set {
		proportions[n] = (1 - mixing) * (t.candidates[i].contacts + pseudo) / (inside + pseudo*float64(len(set)))
		for _, tie := range t.candidates[i].ties {
			t.neighbours[tie.neighbour].likelihood += float32(proportions[n]) * tie.lift
		}
	}
	for n, i := range set {
		sum := float32(0)
		for _, tie := range t.candidates[i].ties {
			to := &t.neighbours[tie.neighbour]
			sum += to.weight * tie.lift / to.likelihood
		}
		t.candidates[i].contacts = proportions[n] * float64(sum)
	}
	return proportions, mixing
}

// score returns the log of the set's posterior probability, up to a constant and
// the prior of its size. It is the variational bound: the likelihood at the fitted
// proportions, with the probability of the contacts' counts under those
// proportions replaced by their probability under the prior.
func (t *trial) score(set []int) float64 {
	evenness, size := t.census.evenness, float64(len(set))
	t.refit(set, evenness)
	proportions, mixing := t.refit(set, evenness)
	inside := t.inside(set)
	outside := max(0, t.total-inside)

	score := t.logLikelihood() - outside*math.Log(mixing)
	score += logGamma(outside+mixingStrength*t.census.mixing) + logGamma(inside+mixingStrength*(1-t.census.mixing))
	score += logGamma(size*evenness) - logGamma(inside+size*evenness) - size*logGamma(evenness)
	score += logGamma(size + 1) // the orders in which the set could have been drawn
	for n, i := range set {
		c := &t.candidates[i]
		score += logGamma(c.contacts+evenness) - c.contacts*math.Log(proportions[n])
		score += t.census.logSizes[c.component] + c.bonus
	}
	return score
}

// logLikelihood multiplies where it can, as logarithms would be most of a trial's time.
func (t *trial) logLikelihood() float64 {
	const far = 1e200 // a float32 more cannot carry a product beyond float64
	sum, product := 0.0, 1.0
	for _, n := range t.neighbours {
		if n.weight != 1 {
			sum += float64(n.weight) * math.Log(float64(n.likelihood))
		} else if product *= float64(n.likelihood); product > far || product < 1/far {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// settle gives the row the shares of the chosen set, and returns what the node's
// contacts come to.
func (t *trial) settle(set []int, row []entry) contacts {
	inside := 0.0
	for _, i := range set {
		inside += t.candidates[i].kept
	}
	for i := range row {
		row[i].share = 0
	}
	for _, i := range set {
		row[i].share = float32((t.candidates[i].kept + trace) / (inside + trace*float64(len(set))))
	}
	return contacts{count: float32(t.total), inside: float32(min(inside, t.total))}
}
