package main

import (
	"os"
	"strings"
	"testing"

	"github.com/halley-project/halley/config"
)

func TestBackupCheckAndCompactKeepTheHistory(t *testing.T) {
	t.Setenv("HALLEY_HTTP_READ_TOKEN", "read-secret")
	server := inFolderWithStory(t, config.HTTP{ReadToken: config.NewSecret("read-secret")})
	want := outputOf(t, "", "query", "events")
	for _, step := range []struct{ line, file string }{
		{"db backup of-file.db", "of-file.db"},
		{"db backup of-daemon.db --server " + server, "of-daemon.db"},
		{"db compact --db of-daemon.db", "of-daemon.db"},
		{"db check of-daemon.db", "of-daemon.db"},
	} {
		if got := outputOf(t, "", strings.Fields(step.line)...); !strings.HasPrefix(got, step.file) || !strings.Contains(got, "6 windows") {
			t.Errorf("%s: got %q", step.line, got)
		}
		if got := outputOf(t, "", "query", "events", "--db", step.file); got != want {
			t.Errorf("after %s the events are %s", step.line, got)
		}
	}
}

func TestEveryCommandRefusesTruncatedStore(t *testing.T) {
	inFolderWithStory(t, config.HTTP{})
	if err := os.Truncate(defaultStoreFile, int64(3*os.Getpagesize())); err != nil {
		t.Fatal(err)
	}
	checkRefusals(t, "", map[string]string{
		"db check": "cut short", "db compact": "cut short", "db backup copy.db": "cut short", "query window": "cut short",
	})
}
