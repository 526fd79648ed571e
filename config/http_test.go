package config

import (
	"strings"
	"testing"
)

func TestWrongHTTPSettingsNameTheirKey(t *testing.T) {
	for _, test := range []struct {
		key   string
		spoil func(*HTTP)
	}{
		{"http.listen", func(h *HTTP) { h.Listen = "7986" }},
		{"http.listen", func(h *HTTP) { h.Listen = "localhost:70000" }},
		{"http.public_url", func(h *HTTP) { h.PublicURL = "halley.example" }},
		{"http.public_url", func(h *HTTP) { h.PublicURL = "https://me:secret@halley.example" }},
		{"http.tls_cert", func(h *HTTP) { h.TLSKey = "key.pem" }},
		{"http.timeout", func(h *HTTP) { h.Timeout = 0 }},
		{"http.max_body_mib", func(h *HTTP) { h.MaxBodyMiB = 0 }},
		{"http.read_token", func(h *HTTP) { h.ReadToken = NewSecret("secret") }},
		{"http.write_token", func(h *HTTP) { h.WriteToken = NewSecret("a long secret") }},
	} {
		h := defaultHTTP()
		test.spoil(&h)
		if err := h.validate(); err == nil || !strings.HasPrefix(err.Error(), test.key) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want an error about %s that shows no secret", err, test.key)
		}
	}
}
