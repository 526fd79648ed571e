package config

import (
	"errors"
	"fmt"
	"math"
	"os"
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

// A Secret is a password, token or key. A file or a flag refers to it as
// file:PATH or env:NAME, and only its own HALLEY_ variable may hold it outright.
// Printing a Secret, by any verb, does not show it.
type Secret struct {
	value *string // fmt shows a nested pointer as an address
}

// NewSecret returns the Secret with the given value.
func NewSecret(value string) Secret { return Secret{&value} }

// Reveal returns the value, or "" if there is none.
func (s Secret) Reveal() string {
	if s.value == nil {
		return ""
	}
	return *s.value
}

// String says only whether there is a value.
func (s Secret) String() string {
	if s.Reveal() == "" {
		return ""
	}
	return "(hidden)"
}

// UnmarshalText follows a reference to the value.
func (s *Secret) UnmarshalText(text []byte) error {
	var value string
	switch kind, name, _ := strings.Cut(string(text), ":"); kind {
	case "file":
		content, err := readFile(name)
		if err != nil {
			return err
		}
		value = strings.TrimSpace(string(content))
	case "env":
		value = os.Getenv(name)
	default:
		return errors.New("a secret is given as file:PATH or env:NAME, never outright")
	}
	if value == "" {
		return fmt.Errorf("%s is empty", text)
	}
	*s = NewSecret(value)
	return nil
}

// list joins words as a sentence would.
func list(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
