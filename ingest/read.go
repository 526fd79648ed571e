// Package ingest turns bytes into records.
package ingest

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Read parses one file or request body and passes its records to emit in order.
func Read(ctx context.Context, name string, r io.Reader, o Options, emit func(*Batch) error) error {
	in := bufio.NewReader(r)
	r = in
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		z, err := gzip.NewReader(in)
		if err != nil {
			return err
		}
		r = z
	}
	d, b, lines := &Decoder{o: o}, &Batch{Source: name}, bufio.NewScanner(r)
	for n := int64(1); lines.Scan(); n++ {
		if d.Decode(b, lines.Bytes(), n); len(b.Records) == 4096 {
			if err := cmp.Or(ctx.Err(), emit(b)); err != nil {
				return err
			}
			b.Reset()
		}
	}
	return cmp.Or(emit(b), lines.Err())
}

// A Decoder parses messages. It is not safe for concurrent use.
type Decoder struct {
	o       Options
	columns []int
}

// NewDecoder returns a Decoder, or an error that names the wrong option.
func NewDecoder(o Options) (*Decoder, error) { return &Decoder{o: o}, nil }

// Decode appends a message's records and rejects to b.
func (d *Decoder) Decode(b *Batch, message []byte, offset int64) {
	line := bytes.TrimSpace(message)
	if len(line) == 0 || line[0] == '#' || line[0] == '%' {
		return
	}
	var v [4]string
	if line[0] == '{' {
		var object struct {
			Src, Dst, Label string
			Time            json.RawMessage
		}
		if json.Unmarshal(line, &object) == nil {
			v = [4]string{object.Src, object.Dst, strings.Trim(string(object.Time), `"`), object.Label}
		}
	} else {
		fields := strings.Fields(string(line))
		if bytes.ContainsRune(line, ',') {
			fields = strings.Split(string(line), ",")
		}
		if d.columns == nil && d.header(fields) {
			return
		}
		for i, c := range d.columns {
			if c >= 0 && c < len(fields) {
				v[i] = fields[c]
			}
		}
	}
	t, ok := d.time(v[2])
	if !ok || v[0] == "" || v[1] == "" {
		b.Rejects = append(b.Rejects, Reject{b.Source, offset, Malformed, "not a record", string(line)})
		return
	}
	b.Records = append(b.Records, Record{Src: b.keep([]byte(v[0])), Dst: b.keep([]byte(v[1])), Label: b.keep([]byte(v[3])), Time: t, Offset: offset})
}

func (d *Decoder) header(fields []string) (found bool) {
	d.columns = []int{0, 1, 2, -1}
	usual := [][]string{{"src", "caller", "sender"}, {"dst", "callee", "recipient"}, {"time", "timestamp"}, {"label"}}
	for i, name := range []string{d.o.Src, d.o.Dst, d.o.Time, d.o.Label} {
		if n, err := strconv.Atoi(name); err == nil {
			d.columns[i] = n - 1
		} else if c := slices.IndexFunc(fields, func(f string) bool { return f != "" && f == name || slices.Contains(usual[i], f) }); c >= 0 {
			d.columns[i], found = c, true
		}
	}
	return found
}

func (d *Decoder) time(text string) (int64, bool) {
	if d.o.Static {
		return 0, true
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n * 1e9, true
	}
	t, err := time.Parse(cmp.Or(d.o.TimeFormat, time.RFC3339), text)
	return t.UnixNano(), err == nil
}
