package window

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/halley-project/halley/ingest"
)

// Screen moves the records that Add would refuse for their time from b.Records
// to b.Rejects, for a caller that must answer before it adds them.
func (s *Slotter) Screen(b *ingest.Batch, now time.Time) {
	first, last := s.acceptable(now)
	b.Records = slices.DeleteFunc(b.Records, func(r ingest.Record) bool {
		if r.Time >= first && r.Time <= last {
			return false
		}
		b.Rejects = append(b.Rejects, untimely(b.Source, &r, first))
		return true
	})
}

// acceptable returns the first and last event times that a record may have.
func (s *Slotter) acceptable(now time.Time) (first, last int64) {
	first, last = none, math.MaxInt64
	if s.frontier != none {
		// Times before the epoch are all alike here, which keeps the product in range.
		if index := s.frontier - int64(s.rules.Length) + 1; index > 0 {
			first = index * int64(s.rules.Slot)
		}
	}
	if limit := now.Add(s.rules.MaxFuture); s.rules.MaxFuture > 0 && limit.Before(time.Unix(0, last)) {
		last = limit.UnixNano()
	}
	return first, last
}

func untimely(source string, r *ingest.Record, first int64) ingest.Reject {
	if r.Time < first {
		return reject(source, r, ingest.TooLate, "is before the window, which starts at "+known(first).Format(time.RFC3339))
	}
	return reject(source, r, ingest.Future, "is ahead of the clock by more than time.max_future")
}

// reject returns the Reject of a well-formed record. The fault goes on from the record's time.
func reject(source string, r *ingest.Record, reason ingest.Reason, fault string) ingest.Reject {
	return ingest.Reject{
		Source: source, Offset: r.Offset, Reason: reason,
		Detail: known(r.Time).Format(time.RFC3339) + " " + fault,
		Text:   fmt.Sprintf("%.64s -> %.64s", r.Src, r.Dst),
	}
}
