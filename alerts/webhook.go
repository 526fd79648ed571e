package alerts

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/halley-project/halley/config"
)

// A webhook follows Standard Webhooks: the id and the body stay over retries,
// while the timestamp and the signatures are new each time.
type webhook struct {
	*endpoint
	signers []*standardwebhooks.Webhook
	now     func() time.Time
}

func newWebhook(c *config.WebhookReceiver) (*webhook, error) {
	n := &webhook{endpoint: newEndpoint(c.URL, c.Token), now: time.Now}
	for key := range strings.FieldsSeq(c.Secret.Reveal()) {
		signer, err := standardwebhooks.NewWebhook(key)
		if err != nil {
			return nil, fmt.Errorf("read the signing key: %w", err)
		}
		n.signers = append(n.signers, signer)
	}
	return n, nil
}

func (n *webhook) notify(ctx context.Context, l *letter) error {
	now, header := n.now(), http.Header{}
	header.Set(standardwebhooks.HeaderWebhookID, l.ID)
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	var signatures []string
	for _, signer := range n.signers {
		signature, err := signer.Sign(l.ID, now, l.body)
		if err != nil {
			return fmt.Errorf("sign: %w", err)
		}
		signatures = append(signatures, signature)
	}
	if signatures != nil {
		header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	}
	return n.post(ctx, l.body, header)
}
