// Package testtool finds the outside programs that some tests need.
package testtool

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Find returns the path of the first of the named programs that is on the PATH.
// If none is, the test is skipped or, with HALLEY_TEST_TOOLS=required, fails.
func Find(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing := strings.Join(names, " or ") + " is not on the PATH"
	if os.Getenv("HALLEY_TEST_TOOLS") == "required" {
		t.Fatal(missing)
	}
	t.Skip(missing)
	return ""
}
