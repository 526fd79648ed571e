package main

import (
	"context"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestEveryCommandHasAnExample(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if cmd.Short == "" || !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s lacks a summary, or an example of itself", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(newRootCommand(nil, nil, nil))
}

func TestShellCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"__complete rep":                  "replay",
		"__complete replay --sl":          "--slot",
		"__complete replay --output j":    "json",
		"__complete detect --method dc-e": "dc-egoten",
		"completion bash":                 "__start_halley",
	} {
		var out strings.Builder
		if status := run(t.Context(), strings.Fields(line), nil, &out, &out); status != 0 || !strings.Contains(out.String(), want) {
			t.Errorf("%s: status %d and %.200q, want %s", line, status, out.String(), want)
		}
	}
}

func TestAnInterruptIsCalledOne(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var out strings.Builder
	if status := run(ctx, []string{"replay", "-"}, strings.NewReader("a b 1\n"), &out, &out); status != 1 || out.String() != "halley: interrupted\n" {
		t.Errorf("status %d and %q", status, out.String())
	}
}
