package synth

import (
	"bufio"
	"io"
	"strconv"
	"time"
)

// A Phone is a number in the international form, without its plus sign.
type Phone uint64

// Append appends the number as it is written.
func (p Phone) Append(b []byte) []byte { return strconv.AppendUint(append(b, '+'), uint64(p), 10) }

func (p Phone) String() string { return string(p.Append(nil)) }

// phoneBook hands out numbers that look unrelated and never repeat. They have
// the country code 999, which is not in use.
type phoneBook struct{ shift, issued uint64 }

func (b *phoneBook) issue() Phone {
	const (
		country = 999
		short   = 100_000_000 // numbers of eight digits
		stride  = 61_803_399  // shares no factor with short, so it visits them all
		long    = short * short
	)
	b.issued++
	if b.issued > short {
		return Phone(country*long + b.issued)
	}
	return Phone(country*short + (b.issued*stride+b.shift%short)%short)
}

// A Call is one record of a generated stream.
type Call struct {
	Src, Dst Phone
	Time     int64  // in seconds since the Unix epoch
	Label    string // empty if the stream has no labels
}

// An Encoding is a way to write calls.
type Encoding int

// The encodings.
const (
	CSV         Encoding = iota // time,src,dst under a header, with Unix times
	LabelledCSV                 // the same and a label
	JSON                        // the native record, one a line
)

// A Writer writes calls as text. It keeps its first error for Flush.
type Writer struct {
	out      *bufio.Writer
	encoding Encoding
	second   int64
	stamp    []byte // second, as it is written
}

// NewWriter returns a Writer to w, which begins with the encoding's header.
func NewWriter(w io.Writer, encoding Encoding) *Writer {
	out := bufio.NewWriterSize(w, 1<<16)
	switch encoding {
	case CSV:
		_, _ = out.WriteString("time,src,dst\n")
	case LabelledCSV:
		_, _ = out.WriteString("time,src,dst,label\n")
	}
	return &Writer{out: out, encoding: encoding}
}

// Write writes one call.
func (w *Writer) Write(c Call) {
	if c.Time != w.second || w.stamp == nil {
		w.restamp(c.Time)
	}
	line := w.out.AvailableBuffer()
	if w.encoding == JSON {
		line = c.Src.Append(append(line, `{"src":"`...))
		line = c.Dst.Append(append(line, `","dst":"`...))
		line = append(append(line, `","time":"`...), w.stamp...)
		if c.Label != "" {
			line = append(append(line, `","label":"`...), c.Label...)
		}
		line = append(line, `"}`...)
	} else {
		line = append(line, w.stamp...)
		line = c.Src.Append(append(line, ','))
		line = c.Dst.Append(append(line, ','))
		if w.encoding == LabelledCSV {
			line = append(append(line, ','), c.Label...)
		}
	}
	_, _ = w.out.Write(append(line, '\n'))
}

func (w *Writer) restamp(second int64) {
	w.second = second
	if w.encoding == JSON {
		w.stamp = time.Unix(second, 0).UTC().AppendFormat(w.stamp[:0], time.RFC3339)
	} else {
		w.stamp = strconv.AppendInt(w.stamp[:0], second, 10)
	}
}

// Flush writes what is buffered, and returns the first error since NewWriter.
func (w *Writer) Flush() error { return w.out.Flush() }
