package daemon

import (
	"context"

	"github.com/halley-project/halley/internal/api"
)

// live is what the API sees of a running daemon. It implements api.Input.
type live struct {
	*journal
	daemon *Daemon
}

func (l live) Status() api.InputStatus {
	status, _ := l.inbox.status()
	if consumer := l.daemon.consumer; consumer != nil {
		if err := consumer.Problem(); err != nil {
			status.Problem = err.Error()
		}
	}
	return status
}

func (l live) Contacts(_ context.Context, nodes []string, limit int) (api.Contacts, error) {
	all := l.daemon.pipeline.Contacts(nodes)
	answer := api.Contacts{Contacts: []api.Contact{}, Truncated: len(all) > limit}
	answer.From, answer.To = l.daemon.pipeline.Span()
	for _, c := range all[:min(len(all), limit)] {
		answer.Contacts = append(answer.Contacts, api.Contact(c))
	}
	return answer, nil
}
