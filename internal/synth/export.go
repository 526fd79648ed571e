package synth

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/halley-project/halley/graph"
)

// A Stream is a Network or a Migration.
type Stream interface {
	Time() time.Time
	Next(emit func(Call)) []Change
	Groups() [][]Phone
}

// MarshalText makes a Phone a string in JSON.
func (p Phone) MarshalText() ([]byte, error) { return p.Append(nil), nil }

// A truth is a slot's groups and changes, with the field names of a track.Window.
type truth struct {
	End    time.Time   `json:"end"`
	Groups []trueGroup `json:"groups"`
	Events []trueEvent `json:"events"`
}

type trueGroup struct {
	Members []trueMember `json:"members"`
}

type trueMember struct {
	Node Phone `json:"node"`
}

type trueEvent struct {
	Type  string  `json:"type"`
	Kind  string  `json:"kind"`
	Nodes []Phone `json:"nodes"`
}

// WriteStream writes the next slots of s to w, without end if slots is zero. If
// truths is not nil, it gets each slot's groups and changes as a line of JSON.
func WriteStream(ctx context.Context, s Stream, slots int, w *Writer, truths io.Writer) error {
	for slot := 0; slot < slots || slots == 0; slot++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		changes := s.Next(w.Write)
		if err := w.Flush(); err != nil {
			return err
		}
		if truths != nil {
			if err := json.NewEncoder(truths).Encode(newTruth(s, changes)); err != nil {
				return err
			}
		}
	}
	return nil
}

func newTruth(s Stream, changes []Change) truth {
	t := truth{End: s.Time(), Groups: []trueGroup{}, Events: []trueEvent{}}
	for _, phones := range s.Groups() {
		var g trueGroup
		for _, p := range phones {
			g.Members = append(g.Members, trueMember{p})
		}
		t.Groups = append(t.Groups, g)
	}
	for _, c := range changes {
		t.Events = append(t.Events, trueEvent{c.Type, c.Kind, c.Nodes})
	}
	return t
}

// WriteGroups writes one group a line.
func WriteGroups[Node Phone | int32](w io.Writer, groups [][]Node) error {
	out := bufio.NewWriter(w)
	for _, g := range groups {
		for i, node := range g {
			if i > 0 {
				fmt.Fprint(out, " ")
			}
			fmt.Fprint(out, node)
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}

// WriteEdges writes each edge of g once, as two numbers and a tab.
func WriteEdges(w io.Writer, g *graph.Graph) error {
	out := bufio.NewWriter(w)
	for u := range int32(g.Nodes()) {
		for _, v := range g.Neighbours(u) {
			if u < v {
				fmt.Fprintf(out, "%d\t%d\n", u, v)
			}
		}
	}
	return out.Flush()
}
