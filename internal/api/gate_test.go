package api

import (
	"strings"
	"testing"

	"github.com/halley-project/halley/config"
)

const (
	reading = "GET /api/v1/status"
	posting = "POST /api/v1/edges"
)

type gateTest struct {
	line    string
	headers string // separated by "; "
	want    int
}

func testGate(t *testing.T, adjust func(*config.HTTP), tests []gateTest) {
	t.Helper()
	o := testOptions(t)
	adjust(&o.HTTP)
	for _, test := range tests {
		w := serve(New(o), newRequest(test.line, strings.Split(test.headers, "; ")...))
		if w.Code != test.want || w.Header().Get("Access-Control-Allow-Origin") != "" || strings.Contains(w.Body.String(), "secret") {
			t.Errorf("%s with %q: got %d %s, want %d", test.line, test.headers, w.Code, w.Body, test.want)
		}
	}
}

func TestReadAndWriteTokensAreApart(t *testing.T) {
	read, write := config.NewSecret("read-secret"), config.NewSecret("write-secret")
	testGate(t, func(c *config.HTTP) { c.ReadToken, c.WriteToken = read, write }, []gateTest{
		{reading, "", 401}, {posting, "", 401}, {"GET /metrics", "", 401}, {"GET /api/v1/backup", "", 401},
		{reading, "Authorization: Bearer read-secret", 200}, {posting, "Authorization: Bearer read-secret", 401},
		{posting, "Authorization: bearer write-secret", 200}, {reading, "Authorization: Bearer write-secret", 401},
		{reading, "Authorization: Bearer read-secre", 401}, {reading, "Authorization: Basic read-secret", 401},
		{reading, "Authorization: Bearer read-secret; Host: any.example", 200},
		{"GET /", "", 200}, {"GET /assets/page.js", "", 200}, {"GET /healthz", "", 200}, {"GET /readyz", "", 200},
	})
	testGate(t, func(c *config.HTTP) { c.ReadToken = read }, []gateTest{{posting, "", 403}, {posting, "Authorization: Bearer read-secret", 403}})
	testGate(t, func(c *config.HTTP) { c.WriteToken = write }, []gateTest{{reading, "", 200}, {posting, "", 401}})
}

func TestOtherSitesAreKeptOut(t *testing.T) {
	testGate(t, func(c *config.HTTP) { c.PublicURL = "https://halley.example/ops" }, []gateTest{
		{posting, "", 200},
		{posting, "Origin: http://127.0.0.1:7986", 200},
		{posting, "Origin: https://halley.example", 200},
		{posting, "Sec-Fetch-Site: same-origin", 200},
		{posting, "Origin: https://other.example", 403},
		{posting, "Origin: http://127.0.0.1:3000", 403},
		{posting, "Origin: null", 403},
		{posting, "Sec-Fetch-Site: cross-site; Sec-Fetch-Dest: document", 403}, // a form
		{reading, "Sec-Fetch-Site: cross-site; Sec-Fetch-Dest: script", 403},
		{reading, "Sec-Fetch-Site: same-site; Sec-Fetch-Dest: empty", 403},
		{reading, "Origin: https://other.example", 403},
		{reading, "Sec-Fetch-Site: cross-site; Sec-Fetch-Dest: document", 200}, // a link
		{"OPTIONS /api/v1/edges", "Origin: https://other.example", 403},
		{"GET /", "Sec-Fetch-Site: cross-site", 200},
	})
}

func TestReboundNamesAreKeptOut(t *testing.T) {
	testGate(t, func(c *config.HTTP) { c.Hosts = []string{"Halley.Example"} }, []gateTest{
		{reading, "Host: localhost:7986", 200}, {reading, "Host: [::1]:7986", 200}, {reading, "Host: halley.example.:80", 200},
		{reading, "Host: other.example:7986; Sec-Fetch-Site: same-origin", 403}, {posting, "Host: other.example", 403},
		{reading, "Host: localhost.other.example", 403}, {reading, "Host: 127.0.0.1.other.example", 403},
		{reading, "Host: halley", 403}, {"GET /healthz", "Host: other.example", 200},
	})
	testGate(t, func(c *config.HTTP) { c.Listen, c.AllowOpen = ":7986", true }, []gateTest{
		{reading, "Host: halley:7986", 200}, {reading, "Host: other.example", 403},
	})
}
