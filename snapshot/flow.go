package snapshot

import (
	"cmp"
	"maps"
	"slices"

	"github.com/halley-project/halley/track"
)

// A Flow sums the nodes that went from one community to another by one type of
// event (merged, split or migrated) in the windows of a point.
type Flow struct {
	Point int             `json:"point"` // an index into Points
	Type  track.EventType `json:"type"`
	// From or To is empty for the communities that have no track.
	From  string `json:"from"`
	To    string `json:"to"`
	Nodes int    `json:"nodes"`
}

// flows sums the events that move nodes from or to any of the shown communities.
func (t *txn) flows(shown []career, in scope, bins []bin) []Flow {
	names, events := map[string]string{}, []id(nil) // the name of any other is ""
	for _, c := range shown {
		names[c.id.String()] = c.id.String()
		events = slices.AppendSeq(events, t.lineage(c.id, in, track.Merged, track.Split, track.Migrated))
	}
	slices.Sort(events)
	sums := map[Flow]int{}
	for _, i := range slices.Compact(events) {
		c := t.change(i)
		point, _ := slices.BinarySearchFunc(bins, momentOf(c.Time), func(b bin, at moment) int { return cmp.Compare(b.last, at) })
		for _, from := range c.From {
			for _, to := range c.To {
				if names[from] != names[to] && point < len(bins) {
					sums[Flow{Point: point, Type: c.Type, From: names[from], To: names[to]}] += t.moved(c, from, to)
				}
			}
		}
	}
	flows := slices.SortedFunc(maps.Keys(sums), func(a, b Flow) int {
		return cmp.Or(cmp.Compare(a.Point, b.Point), cmp.Compare(a.Type, b.Type), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	for i, f := range flows {
		flows[i].Nodes = sums[f]
	}
	return flows
}

// moved returns how many nodes a change took from one community to another: the
// size of a part before it merged or after it split off, or the movers.
func (t *txn) moved(c Change, from, to string) int {
	end, part := momentOf(c.Time), to
	if c.Type == track.Merged {
		before, _ := t.frameAt(end - 1)
		end, part = before.end, from
	}
	if i, ok := parseID(part); ok && c.Type != track.Migrated {
		return t.row(end, i).size
	}
	return c.Size
}
