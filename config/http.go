package config

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// HTTP says where the API and the page are served, and to whom.
type HTTP struct {
	Listen    string `yaml:"listen" flag:"listen" help:"address of the API and the page"`
	PublicURL string `yaml:"public_url" flag:"public-url" help:"the page's address as people reach it, for the links in alerts"`

	ReadToken  Secret   `yaml:"read_token" flag:"read-token" help:"bearer token for reading, as file:PATH or env:NAME"`
	WriteToken Secret   `yaml:"write_token" flag:"write-token" help:"bearer token for posting records, as file:PATH or env:NAME"`
	AllowOpen  bool     `yaml:"allow_open" flag:"allow-open" help:"listen beyond loopback without a read token, so that anybody there can read"`
	Hosts      []string `yaml:"hosts" flag:"http-hosts" help:"further host names by which a daemon without a read token is reached"`

	TLSCert string `yaml:"tls_cert" flag:"tls-cert" help:"PEM file of the certificate chain; turns on HTTPS"`
	TLSKey  string `yaml:"tls_key" flag:"tls-key" help:"PEM file of the certificate's key"`

	Timeout    Duration `yaml:"timeout" help:"time allowed for reading a request, and again for answering it"`
	MaxBodyMiB int      `yaml:"max_body_mib" help:"largest body of posted records, in MiB"`
}

const (
	// minTokenLength keeps a token beyond guessing over a network.
	minTokenLength = 8
	// maxBodyMiB keeps a body within what one transaction of the store can take.
	maxBodyMiB = 1024
)

func defaultHTTP() HTTP {
	return HTTP{Listen: "127.0.0.1:7986", Timeout: Duration(time.Minute), MaxBodyMiB: 64}
}

func (h *HTTP) validate() error {
	_, port, err := net.SplitHostPort(h.Listen)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	switch {
	case err != nil:
		return fmt.Errorf("http.listen: %q is not an address such as %s", h.Listen, defaultHTTP().Listen)
	case h.PublicURL != "" && !isPageURL(h.PublicURL):
		return errors.New("http.public_url: not an address such as https://halley.example.org, without a password or a query")
	case (h.TLSCert == "") != (h.TLSKey == ""):
		return errors.New("http.tls_cert and http.tls_key: give both or neither")
	case h.Timeout < Duration(time.Second):
		return fmt.Errorf("http.timeout: %s is less than a second", h.Timeout)
	case h.MaxBodyMiB < 1 || h.MaxBodyMiB > maxBodyMiB:
		return fmt.Errorf("http.max_body_mib: %d is not between 1 and %d", h.MaxBodyMiB, maxBodyMiB)
	}
	if err := validateToken("http.read_token", h.ReadToken); err != nil {
		return err
	}
	return validateToken("http.write_token", h.WriteToken)
}

func isPageURL(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" && u.User == nil && u.RawQuery == "" && u.Fragment == ""
}

func validateToken(key string, secret Secret) error {
	token := secret.Reveal()
	unfit := func(r rune) bool { return r <= ' ' || r > '~' }
	if token != "" && (len(token) < minTokenLength || strings.ContainsFunc(token, unfit)) {
		return fmt.Errorf("%s: needs at least %d printable ASCII characters and no space; \"openssl rand -hex 24\" makes one", key, minTokenLength)
	}
	return nil
}
