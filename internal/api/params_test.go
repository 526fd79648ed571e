package api

import (
	"testing"

	"github.com/halley-project/halley/config"
)

// Package config cannot import track, so it spells these words itself.
func TestAlertRulesTakeTheWordsOfQueries(t *testing.T) {
	cfg := config.Default()
	cfg.Alerts.Rules = []config.Rule{{Name: "all", Types: Words(EventTypes()), Kinds: Words(Kinds()), Shapes: Words(Shapes())}}
	if err := cfg.Validate(); err != nil {
		t.Error(err)
	}
}
