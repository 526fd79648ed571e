package alerts

import (
	"slices"
	"time"

	"github.com/halley-project/halley/track"
)

// maxHeld bounds a rule's memory. Beyond it the oldest events are sent early.
const maxHeld = 10_000

// hold takes in w's events, and returns the matches that have lasted for the
// hold time, and the number that were undone. An event that undoes a held one
// is dropped with it: nobody was told of the first, so the second is no news.
func (r *rule) hold(w *track.Window) (due []*match, undone int) {
	earlier := len(r.held) // the events of one window do not undo each other
	for i := range w.Events {
		e := &w.Events[i]
		reversed := false
		left := slices.DeleteFunc(r.held[:earlier], func(m *match) bool {
			reverse := reverses(e, &m.event)
			reversed = reversed || reverse
			return reverse || absorbs(e, &m.event)
		})
		r.held = slices.Delete(r.held, len(left), earlier)
		undone, earlier = undone+earlier-len(left), len(left)
		if m := r.selects(e); m != nil && !reversed {
			m.hub = hubOf(e, w)
			r.held = append(r.held, m)
		}
	}
	n := max(0, len(r.held)-maxHeld)
	for n < len(r.held) && w.End.Sub(r.held[n].event.Time) >= time.Duration(r.Hold) {
		n++
	}
	due = slices.Clone(r.held[:n])
	r.held = slices.Delete(r.held, 0, n)
	return due, undone
}

// reverses reports whether later puts back what earlier changed.
func reverses(later, earlier *track.Event) bool {
	switch earlier.Type {
	case track.Emerged, track.Returned:
		return later.Type == track.Vanished && overlap(later.From, earlier.To)
	case track.Vanished:
		return later.Type == track.Returned && overlap(later.To, earlier.From)
	case track.Merged:
		return later.Type == track.Split && overlap(later.From, earlier.To) && len(later.To) == len(earlier.From)
	case track.Split:
		return later.Type == track.Merged && sameSet(later.From, earlier.To)
	case track.Migrated:
		return later.Type == track.Migrated && overlap(later.From, earlier.To) && overlap(later.To, earlier.From) && mostlySame(later.Nodes, earlier.Nodes)
	case track.Grew:
		return later.Type == track.Shrank && overlap(later.To, earlier.To) && mostlySame(later.Nodes, earlier.Nodes)
	case track.Shrank:
		return later.Type == track.Grew && overlap(later.To, earlier.To) && mostlySame(later.Nodes, earlier.Nodes)
	case track.Replaced:
		return later.Type == track.Replaced && overlap(later.To, earlier.To) && sameSet(later.Nodes, earlier.Nodes)
	default:
		return false
	}
}

// absorbs reports whether later merges away the community that earlier
// announced. That ends the newcomer, but the merge is news of its own.
func absorbs(later, earlier *track.Event) bool {
	return later.Type == track.Merged && (earlier.Type == track.Emerged || earlier.Type == track.Returned) &&
		overlap(later.From, earlier.To) && !overlap(later.To, earlier.To)
}

func sameSet(a, b []string) bool { return len(a) == len(b) && shared(a, b) == len(a) }

// mostlySame reports whether a and b share more than half of each.
func mostlySame(a, b []string) bool { return 2*shared(a, b) > max(len(a), len(b)) }

func shared(a, b []string) int {
	inA := make(map[string]bool, len(a))
	for _, item := range a {
		inA[item] = true
	}
	n := 0
	for _, item := range b {
		if inA[item] {
			n++
		}
	}
	return n
}
