package kafka_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/halley-project/halley/config"
	"github.com/halley-project/halley/ingest"
	"github.com/halley-project/halley/ingest/kafka"
)

// A printer is a Sink that keeps no offsets, and stops at the end of a partition.
type printer struct{ stop func() }

func (printer) Join(string) (offset int64, known bool) { return 0, false }
func (printer) Stall(string)                           {}

func (p printer) Put(_ context.Context, b *ingest.Batch) error {
	for _, r := range b.Records {
		fmt.Printf("%s at %d: %s calls %s\n", b.Source, r.Offset, r.Src, r.Dst)
	}
	if b.Lag == 0 {
		p.stop()
	}
	return nil
}

func Example() {
	broker := kfake.MustCluster(kfake.SeedTopics(1, "calls"))
	defer broker.Close()
	cfg := config.Kafka{Brokers: broker.ListenAddrs(), Topic: "calls"}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()

	publisher, err := kafka.NewPublisher(cfg)
	check(err)
	defer publisher.Close()
	check(publisher.Publish(ctx, kafka.Message{Value: []byte(`{"src":"a","dst":"b","time":1767571260}`)}))

	consumer, err := kafka.NewConsumer(cfg, ingest.Options{}, printer{stop}, slog.New(slog.DiscardHandler))
	check(err)
	check(consumer.Run(ctx))
	// Output: calls/0 at 0: a calls b
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
