package snapshot

import "time"

// A Point stands for one window, or for several in a row.
type Point struct {
	First   time.Time `json:"first"` // the end of the first
	Time    time.Time `json:"time"`  // the end of the last
	Windows int       `json:"windows"`
	// Records and Events are sums. Groups and Comets are those of the last window.
	Records int `json:"records"`
	Events  int `json:"events"`
	Groups  int `json:"groups"`
	Comets  int `json:"comets"`
}

// A bin is the windows of a Point.
type bin struct {
	span
	Point
}

// bins divides the windows of s evenly into at most n runs.
func (t *txn) bins(s span, n int) []bin {
	if n <= 0 {
		return nil
	}
	var frames []frame
	for f := range t.frames(s.first) {
		if f.end > s.last {
			break
		}
		frames = append(frames, f)
	}
	bins := make([]bin, min(n, len(frames)))
	for i := range bins {
		run := frames[i*len(frames)/len(bins) : (i+1)*len(frames)/len(bins)]
		first, last := run[0], run[len(run)-1]
		bins[i].span = span{first.end, last.end}
		bins[i].Point = Point{First: first.end.time(), Time: last.end.time(), Windows: len(run), Groups: last.groups, Comets: last.comets}
		for _, f := range run {
			bins[i].Records += f.records
			bins[i].Events += int(f.nextEvent - f.firstEvent)
		}
	}
	return bins
}

// Points divides the windows of r evenly into at most n points. If there are
// none, the error is ErrNotFound.
func (s *Store) Points(r Range, n int) (points []Point, err error) {
	err = s.view(func(t *txn) {
		for _, b := range t.bins(t.scope(r).span, n) {
			points = append(points, b.Point)
		}
		if len(points) == 0 {
			t.fail(notFound("no stored window ends in that range"))
		}
	})
	return points, err
}
