package config

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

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
