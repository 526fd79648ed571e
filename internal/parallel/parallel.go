// Package parallel spreads loops over the cores without letting the number of
// cores show in the result.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns the most goroutines that For uses.
func Workers() int { return runtime.GOMAXPROCS(0) }

// For cuts [0, n) into chunks of the given size and calls do on each, from up
// to workers goroutines. Calls with the same worker never overlap, so it can
// index scratch space.
//
// The chunks depend only on n and size. Which worker gets which is chance: to
// stay repeatable, sum floats per chunk (lo/size) and then add the chunks in order.
func For(workers, n, size int, do func(worker, lo, hi int)) {
	var next atomic.Int64
	work := func(worker int) {
		for {
			lo := int(next.Add(int64(size))) - size
			if lo >= n {
				return
			}
			do(worker, lo, min(lo+size, n))
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(workers, (n+size-1)/size); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
}

// Do runs the jobs at the same time and waits for them.
func Do(jobs ...func()) {
	For(Workers(), len(jobs), 1, func(_, i, _ int) { jobs[i]() })
}
