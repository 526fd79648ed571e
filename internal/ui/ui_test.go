package ui_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/halley-project/halley/internal/ui"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func get(path, etag string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
	request.Header.Set("If-None-Match", etag)
	ui.Handler().ServeHTTP(answer, request)
	return answer
}

func TestFilesComeWithTheirTypeAndThePolicy(t *testing.T) {
	for path, want := range map[string]string{
		"/":                               "text/html",
		"/assets/main.js":                 "text/javascript",
		"/assets/base.css":                "text/css",
		"/assets/icon.svg":                "image/svg+xml",
		"/assets/third_party/inter.woff2": "font/woff2",
		"/assets/third_party/d3.LICENSE":  "text/plain",
	} {
		answer := get(path, "")
		if got := answer.Header().Get("Content-Type"); answer.Code != http.StatusOK || !strings.HasPrefix(got, want) {
			t.Errorf("%s: %d with %q, want %s", path, answer.Code, got, want)
		}
		if policy := answer.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none';") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: the policy is %q", path, policy)
		}
		if again := get(path, answer.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s: asking again with its tag gives %d", path, again.Code)
		}
	}
}

func TestNothingElseIsServed(t *testing.T) {
	for _, path := range []string{"/assets/", "/assets/views", "/assets/missing.js", "/ui.go", "/assets/%2e%2e/ui.go"} {
		if code := get(path, "").Code; code != http.StatusNotFound {
			t.Errorf("%s: %d", path, code)
		}
	}
}
