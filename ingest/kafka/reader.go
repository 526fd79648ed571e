package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/halley-project/halley/ingest"
	"github.com/halley-project/halley/ingest/kafka/internal/cluster"
	"github.com/halley-project/halley/ingest/kafka/internal/records"
)

const (
	// pollWait is how long a fetch waits at a partition's end, and so how often
	// the Sink hears of a silent partition. It is the default of Kafka's clients.
	pollWait = 500 * time.Millisecond
	// stallAfter is when the Sink is told of a fetch that hangs, well before it
	// would take the partition's silence for idleness.
	stallAfter = 4 * pollWait

	// fetchBudget is shared among the partitions, within these bounds for each:
	// enough to hide a request's cost, and little enough to stay in a cache.
	fetchBudget                = 64 << 20
	minFetchSize, maxFetchSize = 64 << 10, 2 << 20

	// batchRecords is the size at which a batch is delivered. Larger ones would
	// make the Sink's pausing of a partition that runs ahead too coarse.
	batchRecords = 4096
)

// A sinkError is a failure of the Sink, which ends the reading.
type sinkError struct{ error }

// A reader follows one partition over a connection of its own, so that while
// the Sink holds it back the others go on.
type reader struct {
	consumer  *Consumer
	partition int32
	name      string
	start     cluster.Position

	conn    *cluster.Conn
	batches records.Decoder
	decoder *ingest.Decoder
	native  *ingest.Decoder // for the messages that are marked so
	batch   ingest.Batch    // its Next is the reader's place in the partition
	placed  bool            // batch.Next is known
	suspect int64           // the offset at which a checksum was last wrong
}

func newReader(c *Consumer, partition int32) (*reader, error) {
	name := fmt.Sprintf("%s/%d", c.topic, partition)
	r := &reader{consumer: c, partition: partition, name: name, start: c.start, batch: ingest.Batch{Source: name}, suspect: -1}
	var native ingest.Options
	if c.input.Label == "none" { // the one setting that is not about a record's form
		native.Label = c.input.Label
	}
	var err error
	if r.decoder, err = ingest.NewDecoder(c.input); err != nil {
		return nil, err
	}
	r.native, err = ingest.NewDecoder(native)
	return r, err
}

// run reads until ctx ends or the Sink fails.
func (r *reader) run(ctx context.Context) error {
	defer r.disconnect()
	pauses, healthy := newPauses(), false
	for {
		err := r.poll(ctx)
		if failure, ok := errors.AsType[sinkError](err); ok {
			return failure.error
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			r.consumer.health.report(r.partition, nil)
			pauses.Reset()
		default:
			r.disconnect()
			r.consumer.sink.Stall(r.name)
			// One failure is no news: brokers close connections that are idle,
			// as ours is while the Sink holds it back, or whose login has expired.
			if healthy {
				r.consumer.doubtLayout()
			} else {
				r.consumer.health.report(r.partition, fmt.Errorf("%s: %w", r.name, err))
			}
			sleep(ctx, pauses.NextBackOff())
		}
		healthy = err == nil
	}
}

// poll makes one attempt to get further in the partition.
func (r *reader) poll(ctx context.Context) error {
	layout := r.consumer.layout.Load()
	if int(r.partition) >= len(layout.Leaders) {
		return r.standBy(ctx)
	}
	if err := r.connect(ctx, layout); err != nil {
		return err
	}
	if !r.placed {
		if err := r.place(ctx); err != nil {
			return err
		}
	}
	size := min(max(fetchBudget/len(layout.Leaders), minFetchSize), maxFetchSize)
	watchdog := time.AfterFunc(stallAfter, func() { r.consumer.sink.Stall(r.name) })
	fetched, err := r.conn.Fetch(ctx, r.partition, r.batch.Next, int32(size), pollWait)
	watchdog.Stop()
	if errors.Is(err, kafkago.OffsetOutOfRange) {
		return r.relocate(ctx, err)
	}
	if err != nil {
		return err
	}
	return r.deliver(ctx, fetched)
}

func (r *reader) connect(ctx context.Context, layout *cluster.Layout) error {
	if r.conn != nil {
		return nil
	}
	leader, err := layout.Leader(r.partition)
	if err != nil {
		return err
	}
	r.conn, err = dialAdvertised(ctx, r.consumer.dialer, leader)
	return err
}

func (r *reader) disconnect() {
	r.conn.Close()
	r.conn = nil
}

// standBy keeps a partition that is gone, because the topic was made anew with
// fewer, from holding the watermark back for ever.
func (r *reader) standBy(ctx context.Context) error {
	defer sleep(ctx, pollWait)
	return r.put(ctx, 0)
}

// place finds the offset to start from, and tells the Sink at once, as "latest"
// or an age would mean another offset after a restart.
func (r *reader) place(ctx context.Context) error {
	latest, err := r.conn.Offset(ctx, r.partition, cluster.Latest)
	if err != nil {
		return err
	}
	offset := latest
	if r.start != cluster.Latest {
		if offset, err = r.conn.Offset(ctx, r.partition, r.start); err != nil {
			return err
		}
	}
	if offset < 0 { // no message is as new as the start
		offset = latest
	}
	r.batch.Next, r.placed = offset, true
	return r.put(ctx, max(1, latest-offset)) // only a fetch can show that nothing waits
}

// relocate moves a reader whose offset is outside the partition to the earliest
// one, and says what that means. If the offset is inside after all, it returns cause.
func (r *reader) relocate(ctx context.Context, cause error) error {
	earliest, err := r.conn.Offset(ctx, r.partition, cluster.Earliest)
	if err != nil {
		return err
	}
	end, err := r.conn.End(ctx, r.partition)
	if err != nil {
		return err
	}
	switch c, wanted := r.consumer, r.batch.Next; {
	case wanted < earliest:
		c.lostOffsets.Add(earliest - wanted)
		c.log.Error("Kafka deleted messages before they were read; raise the topic's retention",
			"partition", r.name, "lost_offsets", earliest-wanted, "wanted", wanted, "resuming_at", earliest)
	case wanted > end:
		c.resets.Add(1)
		c.log.Error("a partition ends before the offset to read, so the topic was made anew or lost its tail; reading it from its start",
			"partition", r.name, "end", end, "wanted", wanted, "resuming_at", earliest)
	default:
		return cause
	}
	r.batch.Next = earliest
	return r.put(ctx, max(1, end-earliest))
}

// deliver hands the Sink what was fetched, in at least one batch.
func (r *reader) deliver(ctx context.Context, f cluster.Fetched) error {
	var retry error
	for step := range r.batches.Steps(f.Batches, r.batch.Next, f.Aborted) {
		if len(r.batch.Records)+len(r.batch.Rejects) >= batchRecords {
			if err := r.put(ctx, max(1, lag(f, r.batch.Next))); err != nil {
				return err
			}
		}
		if errors.Is(step.Err, records.ErrChecksum) && r.suspect != step.Offset {
			r.suspect, retry = step.Offset, step.Err // it may have changed on the way: fetch it once more
			break
		}
		switch {
		case step.Native:
			r.native.Decode(&r.batch, step.Value, step.Offset)
		case step.Value != nil:
			r.decoder.Decode(&r.batch, step.Value, step.Offset)
		case step.Err != nil:
			step.Next = max(step.Offset+1, min(step.Next, f.Stable)) // a damaged header may say anything
			r.reject(step)
		}
		r.batch.Next = step.Next
	}
	if err := r.put(ctx, lag(f, r.batch.Next)); err != nil {
		return err
	}
	return retry
}

// lag returns the number of offsets that can be read from next on. It is zero
// only if nothing follows, not even in an open transaction.
func lag(f cluster.Fetched, next int64) int64 {
	if f.End >= 0 && next >= f.End {
		return 0
	}
	return max(1, f.Stable-next)
}

// reject reports a stretch of offsets that cannot be read.
func (r *reader) reject(step records.Step) {
	reason := ingest.Malformed
	if errors.Is(step.Err, records.ErrTooLarge) {
		reason = ingest.TooLarge
	}
	r.consumer.lostOffsets.Add(step.Next - step.Offset)
	r.batch.Rejects = append(r.batch.Rejects, ingest.Reject{
		Source: r.name, Offset: step.Offset, Reason: reason,
		Detail: fmt.Sprintf("offsets %d to %d were skipped: %v", step.Offset, step.Next-1, step.Err),
	})
}

// put delivers the batch and empties it.
func (r *reader) put(ctx context.Context, lag int64) error {
	next := r.batch.Next
	r.batch.Lag = lag
	if err := r.consumer.sink.Put(ctx, &r.batch); err != nil {
		return sinkError{err}
	}
	r.batch.Reset()
	r.batch.Next = next
	return nil
}
