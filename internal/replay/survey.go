package replay

import (
	"cmp"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/halley-project/halley/ingest"
)

const day = 24 * time.Hour

// slotChoices returns the lengths that people think in, shortest first.
func slotChoices() []time.Duration {
	return []time.Duration{
		time.Second, 10 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute,
		time.Hour, 6 * time.Hour, day, 7 * day, 30 * day,
	}
}

const (
	// maxSample bounds a survey's memory.
	maxSample = 1 << 18
	// enoughPartners in a window let a node's own contacts say where it belongs.
	enoughPartners = 12
)

// A survey samples the input to choose a slot for it. It keeps every record of
// the nodes whose hashes are lowest, so the order of the input does not matter.
type survey struct {
	shift  uint // a node is kept if its hash has this many leading zeros
	sample []sighting
}

// A sighting is one record as one of its nodes saw it.
type sighting struct {
	node, partner uint64
	second        int64
}

func (s *survey) add(b *ingest.Batch) {
	for i := range b.Records {
		r := &b.Records[i]
		src, dst, second := xxhash.Sum64(r.Src), xxhash.Sum64(r.Dst), r.Time/int64(time.Second)
		if src != dst {
			s.keep(sighting{src, dst, second})
			s.keep(sighting{dst, src, second})
		}
	}
}

func (s *survey) wants(v sighting) bool { return v.node>>(64-s.shift) == 0 }

func (s *survey) keep(v sighting) {
	if !s.wants(v) {
		return
	}
	if s.sample = append(s.sample, v); len(s.sample) > maxSample && s.shift < 64 {
		s.shift++
		s.sample = slices.DeleteFunc(s.sample, func(v sighting) bool { return !s.wants(v) })
	}
}

// slot returns the shortest slot at which a window of the given length shows
// enough of each node's partners: a dozen, or half of those that it ever has.
// Shorter slots would report sooner, but from too little.
func (s *survey) slot(windowSlots int) time.Duration {
	if len(s.sample) == 0 {
		return time.Hour
	}
	slices.SortFunc(s.sample, func(a, b sighting) int {
		return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.second, b.second))
	})
	enough := min(enoughPartners, s.partners(1<<62)/2)
	choices := slotChoices()
	for _, slot := range choices {
		seconds := int64(slot / time.Second)
		if s.partners(seconds*int64(windowSlots)) >= enough && s.mostlyFilled(seconds) {
			return slot
		}
	}
	return choices[len(choices)-1]
}

// partners returns how many distinct partners a node typically has in a stretch
// of the given seconds. A node weighs as much as it has partners, up to a cap, so
// that neither the many who appear once nor a switchboard decide.
func (s *survey) partners(seconds int64) float64 {
	var weights, sum int
	var seen []uint64
	for i, v := range s.sample {
		seen = append(seen, v.partner)
		if next := i + 1; next == len(s.sample) || s.sample[next].node != v.node || s.sample[next].second/seconds != v.second/seconds {
			slices.Sort(seen)
			partners := min(len(slices.Compact(seen)), 2*enoughPartners)
			weights, sum, seen = weights+partners, sum+partners*partners, seen[:0]
		}
	}
	return float64(sum) / float64(weights)
}

// mostlyFilled reports whether most slots with records are followed by another.
// If not, the slots are finer than the records' times.
func (s *survey) mostlyFilled(seconds int64) bool {
	filled, followed := map[int64]bool{}, 1 // the last slot cannot be
	for _, v := range s.sample {
		filled[v.second/seconds] = true
	}
	for index := range filled {
		if filled[index+1] {
			followed++
		}
	}
	return 2*followed > len(filled)
}

// slotWithin returns the longest usual slot that cuts a window into at least
// the given number of slots, or else the shortest that fits it at all.
func slotWithin(window time.Duration, slots int) time.Duration {
	choices := slotChoices()
	for _, slot := range slices.Backward(choices) {
		if window%slot == 0 && window/slot >= time.Duration(slots) {
			return slot
		}
	}
	return choices[0]
}
