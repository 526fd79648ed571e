package records

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/segmentio/kafka-go/compress"
)

const (
	// maxExpanded bounds a batch after decompression. A broker takes 1 MiB by
	// default, and records rarely compress more than twenty times.
	maxExpanded = 64 << 20
	// maxZstdWindow is what zstd's highest level declares, whatever the size of its input.
	maxZstdWindow = 128 << 20

	// Java producers put snappy blocks, each after its length, behind a header
	// with this start. Others send one bare block.
	snappyFraming    = "\x82SNAPPY\x00"
	snappyHeaderSize = 16
)

// An expander decompresses the bodies of batches.
type expander struct {
	in    bytes.Reader
	limit io.LimitedReader
	out   bytes.Buffer
	zstd  *zstd.Decoder
}

// expand returns the plain form of body, which is valid until the next call.
func (e *expander) expand(codec compress.Compression, body []byte) (plain []byte, err error) {
	e.in.Reset(body)
	e.out.Reset()
	switch codec {
	case compress.None:
		return body, nil
	case compress.Gzip, compress.Lz4:
		r := codec.Codec().NewReader(&e.in)
		defer r.Close()
		err = e.drain(r)
	case compress.Snappy:
		err = e.expandSnappy(body)
	case compress.Zstd:
		err = e.expandZstd()
	default:
		return nil, fmt.Errorf("the batch has the unknown compression %d", codec)
	}
	if err != nil && !errors.Is(err, ErrTooLarge) {
		err = fmt.Errorf("decompress the batch with %s: %w", codec, err)
	}
	return e.out.Bytes(), err
}

func (e *expander) drain(r io.Reader) error {
	e.limit = io.LimitedReader{R: r, N: maxExpanded + 1}
	n, err := e.out.ReadFrom(&e.limit)
	if n > maxExpanded {
		return ErrTooLarge
	}
	return err
}

// expandZstd keeps a decoder of its own, as kafka-go's has no limit on memory.
func (e *expander) expandZstd() (err error) {
	if e.zstd == nil {
		// With a concurrency of one it starts no goroutine, so it needs no closing.
		e.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return err
		}
	}
	if err := e.zstd.Reset(&e.in); err != nil {
		return err
	}
	return e.drain(e.zstd)
}

// expandSnappy does without kafka-go's reader, which allocates whatever size a block claims.
func (e *expander) expandSnappy(body []byte) error {
	if len(body) < snappyHeaderSize || !bytes.HasPrefix(body, []byte(snappyFraming)) {
		return e.expandSnappyBlock(body)
	}
	for body = body[snappyHeaderSize:]; len(body) > 0; {
		if len(body) < 4 || int64(binary.BigEndian.Uint32(body)) > int64(len(body)-4) {
			return io.ErrUnexpectedEOF
		}
		end := 4 + int(binary.BigEndian.Uint32(body))
		if err := e.expandSnappyBlock(body[4:end]); err != nil {
			return err
		}
		body = body[end:]
	}
	return nil
}

func (e *expander) expandSnappyBlock(block []byte) error {
	size, err := snappy.DecodedLen(block)
	if err != nil {
		return err
	}
	if size > maxExpanded-e.out.Len() {
		return ErrTooLarge
	}
	e.out.Grow(size)
	plain, err := snappy.Decode(e.out.AvailableBuffer()[:size], block)
	e.out.Write(plain)
	return err
}
