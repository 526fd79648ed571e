package api

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/halley-project/halley/snapshot"
)

const (
	// heartbeat is well within the minute after which proxies drop a silent connection.
	heartbeat = 15 * time.Second
	// streamPage is the number of events read from the store at a time.
	streamPage = 500
	// beforeEvents is the id from which a stream resumes if there was no event yet.
	beforeEvents = "e0"
)

// A longAnswer may take any time, as long as the client keeps reading: the
// time-out holds for each write instead of for all of them.
type longAnswer struct {
	w       http.ResponseWriter
	control *http.ResponseController
	timeout time.Duration
}

func (h *handler) longAnswer(w http.ResponseWriter) longAnswer {
	a := longAnswer{w, http.NewResponseController(w), time.Duration(h.HTTP.Timeout)}
	_ = a.control.SetWriteDeadline(time.Time{}) // a writer without deadlines needs none lifted
	return a
}

func (a longAnswer) Write(data []byte) (int, error) {
	if a.timeout > 0 {
		_ = a.control.SetWriteDeadline(time.Now().Add(a.timeout))
		defer func() { _ = a.control.SetWriteDeadline(time.Time{}) }()
	}
	n, err := a.w.Write(data)
	return n, cmp.Or(err, a.control.Flush())
}

// An eventStream follows the store by a cursor. Nothing is queued for it, so a
// slow client misses nothing and holds up nobody.
type eventStream struct {
	store   *snapshot.Store
	query   snapshot.EventQuery
	windows bool      // whether to announce new windows
	last    time.Time // the newest window that the client knows of
	out     *bufio.Writer
}

func (h *handler) streamEvents(w http.ResponseWriter, r *http.Request) error {
	p := h.params(r)
	s := eventStream{store: h.Store, query: h.eventFilter(p), windows: p.flag("windows")}
	if err := cmp.Or(p.close(), s.start(r.Header.Get("Last-Event-ID"))); err != nil {
		return err
	}
	if err := enter(h.streams, "streams"); err != nil {
		return err
	}
	defer func() { <-h.streams }()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx holds the events back
	if r.Method == http.MethodHead {
		return nil
	}
	s.out = bufio.NewWriter(h.longAnswer(w))
	fmt.Fprintf(s.out, "retry: 1000\nid: %s\n\n", cmp.Or(s.query.Cursor, beforeEvents))
	if err := s.follow(r.Context()); err != nil {
		h.Log.Debug("event stream ended", "error", err)
	}
	return nil
}

// start puts the cursor where the client left off, or else after the newest
// event. An id beyond that comes from another store, and counts as none.
func (s *eventStream) start(lastEventID string) error {
	contents, err := s.store.Contents()
	if err != nil {
		return err
	}
	s.last, s.query.Limit = contents.Last, streamPage
	cursor, newest := cmp.Or(lastEventID, s.query.Cursor), contents.LastEvent
	if _, err := s.store.Events(snapshot.EventQuery{Cursor: cursor, Limit: 1}); err != nil {
		return err
	}
	if cursor == "" || cmp.Or(cmp.Compare(len(cursor), len(newest)), cmp.Compare(cursor, newest)) > 0 {
		cursor = newest
	}
	s.query.Cursor = cursor
	return nil
}

// follow sends what each commit adds, until ctx ends or the client has gone.
func (s *eventStream) follow(ctx context.Context) error {
	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	for {
		changed := s.store.Changed()
		if err := cmp.Or(s.sendEvents(ctx), s.sendWindow(), s.out.Flush()); err != nil {
			return err
		}
		select {
		case <-changed:
		case <-beat.C:
			fmt.Fprint(s.out, ": still here\n\n")
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *eventStream) sendEvents(ctx context.Context) error {
	for more := true; more && ctx.Err() == nil; {
		page, err := s.store.Events(s.query)
		if err != nil {
			return err
		}
		for _, e := range page.Events {
			if err := send(s.out, "id: "+e.ID, e); err != nil {
				return err
			}
		}
		s.query.Cursor, more = page.Cursor, page.More
	}
	return nil
}

func (s *eventStream) sendWindow() error {
	if !s.windows {
		return nil
	}
	contents, err := s.store.Contents()
	if err != nil || contents.Last.Equal(s.last) {
		return err
	}
	s.last = contents.Last
	return send(s.out, "event: window", contents)
}

// send writes one server-sent event. JSON has no line break that could end it early.
func send[T any](out *bufio.Writer, field string, value T) error {
	fmt.Fprint(out, field+"\ndata: ")
	return cmp.Or(json.NewEncoder(out).Encode(value), out.WriteByte('\n'))
}
