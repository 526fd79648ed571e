package config

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// A Duration is written as in Go, such as 90s or 1h30m, or as days, such as 7d.
// It is never negative.
type Duration time.Duration

// UnmarshalText reads a duration.
func (d *Duration) UnmarshalText(text []byte) error {
	value, err := time.ParseDuration(string(text))
	if days, ok := strings.CutSuffix(string(text), "d"); ok {
		var n uint64
		if n, err = strconv.ParseUint(days, 10, 64); n > uint64(math.MaxInt64/day) {
			err = strconv.ErrRange
		}
		value = time.Duration(n) * day
	}
	if err != nil || value < 0 {
		return fmt.Errorf("%q is not a duration such as 30s, 15m, 12h or 7d", text)
	}
	*d = Duration(value)
	return nil
}

// String writes d without parts that are zero.
func (d Duration) String() string {
	value := time.Duration(d)
	if value > day && value%day == 0 {
		return fmt.Sprintf("%dd", value/day)
	}
	text := value.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

func (d Duration) or(fallback time.Duration) time.Duration {
	if d == 0 {
		return fallback
	}
	return time.Duration(d)
}
