package egoten

import "math"

// contacts sums up a node's neighbours as they were at its last trial.
type contacts struct {
	count   float32 // of distinct neighbours; fewer if their weights are unequal
	inside  float32 // how many of them its memberships account for
	repeats float32 // the share of its edges that repeat a pair from another slot
	usual   float32 // the highest count of late, which falls as contacts are seen
}

// A census holds what the trial of one node needs to know about all the others.
// Each of its figures is estimated from the current memberships.
type census struct {
	volume  float64   // the sum of the nodes' volumes
	volumes []float64 // by component: its members' volumes times their shares
	// logSizes has, by component, the log of its share of all memberships.
	logSizes []float64
	// logCounts has, for each number of memberships, the log of how common it is.
	logCounts [maxRow + 1]float64
	// mixing is the share of contacts that no membership accounts for.
	mixing float64
	// evenness is the parameter of the symmetric Dirichlet distribution by which
	// a node divides its other contacts among its communities.
	evenness float64
}

const (
	// At an evenness of 1 every division is as likely as any other. At the upper
	// bound the shares are as good as equal.
	minEvenness, maxEvenness = 1, 30
	// evennessPrior is how many pairs of contacts speak for minEvenness at first.
	evennessPrior = 100
)

// takeCensus counts the memberships. A node's volume is the weight of its edges.
func (m *model) takeCensus(volumeOf func(node int32) float64) *census {
	c := &census{volumes: make([]float64, m.rank), logSizes: make([]float64, m.rank)}
	var memberships, all, inside float64
	var spread dispersion
	for node := range int32(m.rows.nodes()) {
		seen := m.contacts[node]
		volume, count, squares := volumeOf(node)*float64(1-seen.repeats), 0, 0.0
		c.volume += volume
		for _, e := range m.rows.of(node) {
			if e.share > 0 {
				c.volumes[e.component] += volume * float64(e.share)
				c.logSizes[e.component]++
				count, squares = count+1, squares+float64(e.share*e.share)
			}
		}
		if count > 0 {
			c.logCounts[count]++
			memberships += float64(count)
			all, inside = all+float64(seen.count), inside+float64(seen.inside)
			spread.add(float64(count), float64(seen.inside), squares)
		}
	}
	for k, size := range c.logSizes {
		c.logSizes[k] = math.Log((size + 1) / (memberships + 1))
	}
	for count, nodes := range c.logCounts {
		c.logCounts[count] = math.Log(nodes + 1)
	}
	c.mixing, c.evenness = (all-inside+1)/(all+2), spread.evenness()
	return c
}

// A dispersion estimates the evenness α by moments. If n contacts fall into s
// communities, Pearson's χ² against equal shares has the mean
// (s−1) (1 + (n−1)/(1+sα)).
type dispersion struct {
	excess, pairs, counts float64
}

func (d *dispersion) add(s, n, squaredShares float64) {
	if s > 1 && n > 1 {
		d.excess += n*(s*squaredShares-1) - (s - 1)
		d.pairs += (s - 1) * (n - 1)
		d.counts += (s - 1) * (n - 1) * s
	}
}

func (d dispersion) evenness() float64 {
	pairs := d.pairs + evennessPrior
	s := (d.counts + 2*evennessPrior) / pairs
	correlation := (max(0, d.excess) + evennessPrior/(1+2*float64(minEvenness))) / pairs
	return min(max(minEvenness, (1/correlation-1)/s), maxEvenness)
}
