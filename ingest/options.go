package ingest

import (
	"errors"

	"github.com/halley-project/halley/config"
)

// Options say how to read records. The zero value detects everything.
type Options struct {
	config.Input

	// Static reads a graph without times: none is looked for unless Time names
	// one, and a file's third column is not taken for one.
	Static bool
	// Weight names a column of weights, in the way that Src names the source.
	Weight string

	// MaxBytes, if above zero, limits each input's size after decompression.
	MaxBytes int64
	// Progress, if set, is told how many more bytes of input were read, before
	// decompression. Calls do not overlap, but may come from another goroutine.
	Progress func(bytes int64)
}

var (
	// ErrTooLarge is wrapped by the error for an input beyond a stated limit.
	ErrTooLarge = errors.New("input too large")
	// ErrMostlyRejected is wrapped by the error for an input with more rejects
	// than records.
	ErrMostlyRejected = errors.New("most rows are rejected")
)
