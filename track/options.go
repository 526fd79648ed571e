package track

import "time"

// Options are the settings of both trackers.
type Options struct {
	// Sensitivity divides the evidence that a change needs. At 1, false alarms
	// are rare; above it, changes are reported sooner.
	Sensitivity float64
	// Memory is how long, in event time, a vanished community can come back
	// under its old id.
	Memory time.Duration
	// Seed decides every random choice.
	Seed uint64
	// ADMM solves the factorisation of groups under its exact constraints,
	// which only small windows can afford.
	ADMM bool
}
