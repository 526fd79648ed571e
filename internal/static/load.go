package static

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/halley-project/halley/graph"
	"github.com/halley-project/halley/ingest"
	"github.com/halley-project/halley/internal/intern"
)

const (
	// maxRecords keeps both ends of every edge within a graph's 32-bit offsets.
	maxRecords = 1_000_000_000
	// loggedRejects is how many rejects are spelt out.
	loggedRejects = 5
)

// An Input is the records of some files, with nodes and labels as numbers.
type Input struct {
	Nodes, Labels Names
	edges         []graph.Edge // from U to V, one a record
	labels        []int32      // by record; nil if no record has a label
}

// Load reads files of edges. It logs the rows that it has to skip.
func Load(ctx context.Context, paths []string, stdin io.Reader, o ingest.Options, log *slog.Logger) (*Input, error) {
	in, nodes, labels, rejects := &Input{}, intern.New(0), intern.New(0), 0
	var first []ingest.Reject
	o.Static = true
	err := ingest.ReadFiles(ctx, paths, stdin, o, func(b *ingest.Batch) error {
		if len(in.edges)+len(b.Records) > maxRecords {
			return fmt.Errorf("%s: %w: a static graph has at most %d records", b.Source, ingest.ErrTooLarge, maxRecords)
		}
		in.add(b.Records, o.Weight != "", nodes, labels)
		rejects += len(b.Rejects)
		first = append(first, b.Rejects[:min(len(b.Rejects), loggedRejects-len(first))]...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, r := range first {
		log.Warn("row skipped", "file", r.Source, "line", r.Offset, "cause", r.Detail)
	}
	if rejects > len(first) {
		log.Warn("more rows skipped", "count", rejects-len(first))
	}
	if len(in.edges) == 0 {
		return nil, fmt.Errorf("%s: found no edge; a row needs a source and a destination", strings.Join(paths, ", "))
	}
	in.renumber(nodes, labels)
	return in, nil
}

func (in *Input) add(records []ingest.Record, weighted bool, nodes, labels *intern.Table) {
	var src []byte // edge lists are often sorted, so the last source saves a look-up
	var e graph.Edge
	for i := range records {
		r := &records[i]
		if i == 0 || string(r.Src) != string(src) {
			src, e.U = r.Src, nodes.Add(r.Src)
		}
		e.V, e.Weight = nodes.Add(r.Dst), r.Weight
		if weighted && r.Weight == 0 {
			e.V = e.U // a graph takes weight 0 for 1, but drops a loop
		}
		if len(r.Label) > 0 && in.labels == nil {
			if in.labels = make([]int32, len(in.edges)); len(in.edges) > 0 {
				labels.Add(nil) // number 0, which the records so far have
			}
		}
		if in.labels != nil {
			in.labels = append(in.labels, labels.Add(r.Label))
		}
		in.edges = append(in.edges, e)
	}
}

func (in *Input) renumber(nodes, labels *intern.Table) {
	var numbers []int32
	in.Nodes, numbers = sortNames(nodes)
	for i, e := range in.edges {
		in.edges[i].U, in.edges[i].V = numbers[e.U], numbers[e.V]
	}
	in.Labels, numbers = sortNames(labels)
	for i, label := range in.labels {
		in.labels[i] = numbers[label]
	}
}

// Graph returns the records as an undirected graph.
func (in *Input) Graph() *graph.Graph { return graph.New(len(in.Nodes), in.edges) }
