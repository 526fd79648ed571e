package config

import (
	"errors"
	"net/url"
	"strings"
)

// A URL is the HTTP address of a receiver. Its path, query or user may be a
// credential, as in Slack's webhooks, so it can also be given as file:PATH or
// env:NAME, and printing it shows only the scheme and the host.
type URL struct {
	whole  Secret
	origin string
}

// Reveal returns the whole address, or "" if there is none.
func (u URL) Reveal() string { return u.whole.Reveal() }

// String returns the scheme and the host.
func (u URL) String() string { return u.origin }

// UnmarshalText reads an address, or follows a reference to one.
func (u *URL) UnmarshalText(text []byte) error {
	whole := NewSecret(string(text))
	if kind, _, _ := strings.Cut(string(text), ":"); kind == "file" || kind == "env" {
		if err := whole.UnmarshalText(text); err != nil {
			return err
		}
	}
	parsed, err := url.Parse(whole.Reveal())
	if err != nil || parsed.Hostname() == "" || (parsed.Scheme != "http" && parsed.Scheme != "https") {
		return errors.New("must be an http:// or https:// address, or refer to one as file:PATH or env:NAME")
	}
	*u = URL{whole, parsed.Scheme + "://" + parsed.Host}
	return nil
}
