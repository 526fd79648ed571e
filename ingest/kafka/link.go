package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v5"
	kafkago "github.com/segmentio/kafka-go"

	"github.com/halley-project/halley/ingest/kafka/internal/cluster"
)

// The pause after a failure grows from about the time of a change of leader to
// one that neither burdens a sick cluster nor delays a healthy one.
const (
	firstPause   = 50 * time.Millisecond
	longestPause = 2 * time.Second
)

// A link is a connection to whichever broker answers, for the questions that
// any can answer. It connects when needed.
type link struct {
	dialer *cluster.Dialer
	conn   *cluster.Conn
	known  []string // the cluster's brokers, which outlive the configured ones
}

// layout returns where the topic is. Unless that fails for another reason than
// a missing topic, the link is connected afterwards.
func (l *link) layout(ctx context.Context) (layout cluster.Layout, err error) {
	reused := l.conn != nil
	if !reused {
		if l.conn, err = l.dialer.DialAny(ctx, l.known...); err != nil {
			return layout, err
		}
	}
	if layout, err = l.conn.Layout(ctx); len(layout.Brokers) > 0 {
		l.known = layout.Brokers
	}
	if err == nil || errors.Is(err, kafkago.UnknownTopicOrPartition) {
		return layout, err
	}
	l.close()
	if reused { // brokers close connections that are idle, or whose login has expired
		return l.layout(ctx)
	}
	return layout, err
}

func (l *link) close() {
	l.conn.Close()
	l.conn = nil
}

func newPauses() *backoff.ExponentialBackOff {
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval, pauses.MaxInterval, pauses.Multiplier = firstPause, longestPause, 2
	pauses.Reset()
	return pauses
}

// sleep returns after d, or when ctx ends.
func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// dialAdvertised connects to a broker at the address that the cluster gave for
// it, which in containers is often not one that its clients can reach.
func dialAdvertised(ctx context.Context, dialer *cluster.Dialer, address string) (*cluster.Conn, error) {
	conn, err := dialer.Dial(ctx, address)
	if err != nil && !errors.Is(err, cluster.ErrRefused) {
		err = fmt.Errorf("%w (the address is from the broker's advertised.listeners)", err)
	}
	return conn, err
}
