package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// ReadFiles calls Read on each file in turn, so each has its own format. The
// path "-" stands for stdin. A file that is missing fails before any is read.
// Waiting for a silent pipe ends with ctx.
func ReadFiles(ctx context.Context, paths []string, stdin io.Reader, o Options, emit func(*Batch) error) error {
	for _, path := range paths {
		if err := checkFile(path); err != nil {
			return err
		}
	}
	for _, path := range paths {
		if err := readFile(ctx, path, stdin, o, emit); err != nil {
			return err
		}
	}
	return nil
}

func checkFile(path string) error {
	if path == "-" {
		return nil
	}
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w; check the path, or name - for standard input", path, fs.ErrNotExist)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s: this is a directory; name the files in it", path)
	}
	return nil
}

func readFile(ctx context.Context, path string, stdin io.Reader, o Options, emit func(*Batch) error) error {
	if path == "-" {
		return readPipe(ctx, "standard input", stdin, o, emit)
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		return Read(ctx, path, f, o, emit)
	}
	return readPipe(ctx, path, f, o, emit)
}

// readPipe reads input that may block for ever. No call can interrupt such a
// read, so it is left to a goroutine that ends when the read does.
func readPipe(ctx context.Context, name string, r io.Reader, o Options, emit func(*Batch) error) error {
	out, in := io.Pipe()
	hangUp := func() { out.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	go func() {
		_, err := io.Copy(in, r)
		in.CloseWithError(err)
	}()
	return read(ctx, name, out, o, emit, hangUp)
}
