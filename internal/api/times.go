package api

import (
	"strconv"
	"strings"
	"time"

	"github.com/halley-project/halley/config"
)

// maxUnixTime is the end of the year 9999. A larger number is no time in seconds.
const maxUnixTime = 253402300799

// parseTime reads RFC 3339, a date with or without a time of day in UTC, or Unix seconds.
func parseTime(text string) (time.Time, bool) {
	if seconds, err := strconv.ParseUint(text, 10, 64); err == nil && seconds <= maxUnixTime {
		return time.Unix(int64(seconds), 0), true
	}
	if date := len(time.DateOnly); len(text) > date && (text[date] == ' ' || text[date] == 'T') {
		// The plus of a zone arrives as a space unless the client escaped it.
		text = text[:date] + "T" + strings.Replace(text[date+1:], " ", "+", 1)
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			if t.IsZero() { // which the store would take for "the latest"
				t = t.Add(time.Second)
			}
			return t, true
		}
	}
	return time.Time{}, false
}

// parseAge reads a minus sign and a duration.
func parseAge(text string) (time.Duration, bool) {
	var age config.Duration
	text, negative := strings.CutPrefix(text, "-")
	err := age.UnmarshalText([]byte(text))
	return time.Duration(age), negative && err == nil
}
