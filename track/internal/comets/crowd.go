package comets

import (
	"slices"

	"github.com/halley-project/halley/window"
)

const (
	// sampled is about how many nodes or cells stand for a slot in its statistics.
	sampled = 512
	// calmVotes is how many imagined nodes vote that nothing has changed, so
	// that a hub alone in a slot is not the measure of itself.
	calmVotes = 8
	// wild is the scale beyond which the whole network is in a surge.
	wild = 2
	// crowdFading is what is left of the network's past after a slot.
	crowdFading = 0.9
	// priorChance and priorTrials are the guess at a rate of ties before any are sampled.
	priorChance, priorTrials = 0.02, 50
)

// The crowd is what is usual in the network as a whole.
type crowd struct {
	recent []slotSummary // of the last depth judged slots, newest first
	volume habit         // of the slots
	// median is that of the active nodes' degrees in the newest slot. busy is
	// their ninth decile, or its fading record if that is higher.
	median, busy float64
	// closing is how often s→d, s→d′ and s′→d are joined by s′→d′ in a slot.
	// repeating is how often a pair was also there in the slot before.
	closing, repeating rate
}

type slotSummary struct {
	// volume counts the cells but for the largest row and column, plus one.
	volume float64
	// scale is how many times its usual degree the median node had, at least 1.
	scale float64
}

// damped returns a degree as it is learnt. A surge of the whole network counts
// as a doubling at most, so one wild slot does not blind the next hundred.
func (s slotSummary) damped(degree int) float32 {
	if s.scale <= wild {
		return float32(degree)
	}
	return float32(float64(degree) * wild / s.scale)
}

// rise returns the volume of the newest n slots, in usual slots of the time before
// them. Their scales add up to less while the habits are young, since each is
// taken against habits that have learnt from the slots before it.
func (c *crowd) rise(n int) float64 {
	if n == 1 {
		return c.recent[0].scale
	}
	before, volume := c.volume, 0.0
	for _, s := range c.recent[:n] {
		before, volume = before.without(s.damped(int(s.volume))), volume+s.volume
	}
	if before.cells < 1 {
		return 0
	}
	return min(volume/before.degree(0), wild*wild*float64(n))
}

// A rate is a fading count of successes.
type rate struct {
	hits, trials float64
}

func (r *rate) fade() { r.hits, r.trials = r.hits*crowdFading, r.trials*crowdFading }

func (r *rate) add(hit bool) {
	r.trials++
	if hit {
		r.hits++
	}
}

func (r *rate) chance() float64 { return (r.hits + priorChance*priorTrials) / (r.trials + priorTrials) }

// survey sums up the newest slot, comets included.
func (t *Tracker) survey() {
	newest := t.layers[0]
	newest.Degrees(t.degree[source], t.degree[destination])
	volume := len(newest.Cells)
	if volume > 0 {
		volume -= int(slices.Max(t.degree[source]) + slices.Max(t.degree[destination]))
	}
	degrees, ratios := t.sampleDegrees()
	summary := slotSummary{volume: float64(max(volume, 0) + 1), scale: max(ratios[len(ratios)/2], 1)}
	if summary.scale > wild { // errors in the habits are scaled up too, so allow for them
		summary.scale = ratios[len(ratios)*9/10]
	}

	c := &t.crowd
	// Small degrees move the median in coarse steps, so a mild rise is read off the volume.
	summary.scale = max(summary.scale, min(summary.volume/c.volume.degree(summary.volume), wild))
	c.volume = c.volume.with(summary.damped(int(summary.volume)))
	c.recent = slices.Insert(c.recent[:min(len(c.recent), depth-1)], 0, summary)
	c.median = degrees[(len(degrees)-1)/2]
	c.busy = max(degrees[(len(degrees)-1)*9/10]/summary.scale, c.busy*crowdFading)
	if t.now() == t.first {
		t.sampleTies()
	}
}

// sampleDegrees returns, in ascending order, the degrees of some active nodes on
// either side, and their ratios to what is usual for an active slot.
func (t *Tracker) sampleDegrees() (degrees, ratios []float64) {
	stride := 1 + min(len(t.layers[0].Cells), len(t.degree[source]))/sampled
	degrees, ratios = []float64{1}, slices.Repeat([]float64{1}, calmVotes)
	for s, all := range t.degree {
		for node := t.rng.IntN(stride); node < len(all); node += stride {
			if all[node] == 0 {
				continue
			}
			degrees = append(degrees, float64(all[node]))
			if h := t.usual.nodes[node][s]; h.cells > 0 {
				ratios = append(ratios, float64(all[node])/(float64(h.pairs/h.cells)+1))
			}
		}
	}
	slices.Sort(degrees)
	slices.Sort(ratios)
	return degrees, ratios
}

// sampleTies measures how tightly the free cells of the newest slot are knit.
func (t *Tracker) sampleTies() {
	newest, c := t.layers[0], &t.crowd
	c.closing.fade()
	c.repeating.fade()
	stride := 1 + len(newest.Cells)/sampled
	for i := t.rng.IntN(stride); i < len(newest.Cells); i += stride {
		cell := newest.Cells[i]
		if !t.index.free(cell, nil) {
			continue
		}
		if len(t.layers) > 1 {
			c.repeating.add(reaches(t.layers[1].From(cell.Src), cell.Dst))
		}
		row, column := newest.From(cell.Src), newest.To(cell.Dst)
		along, down := row[t.rng.IntN(len(row))], newest.Cells[column[t.rng.IntN(len(column))]]
		if along.Dst != cell.Dst && down.Src != cell.Src && down.Src != along.Dst && t.index.free(along, nil) && t.index.free(down, nil) {
			c.closing.add(reaches(newest.From(down.Src), along.Dst))
		}
	}
}

// reaches reports whether one source's cells include the destination.
func reaches(row []window.Cell, dst int32) bool {
	_, ok := slices.BinarySearchFunc(row, dst, func(c window.Cell, dst int32) int { return int(c.Dst - dst) })
	return ok
}
