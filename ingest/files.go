package ingest

import (
	"context"
	"io"
	"os"
)

// ReadFiles calls Read on each file in turn. The path "-" stands for stdin.
func ReadFiles(ctx context.Context, paths []string, stdin io.Reader, o Options, emit func(*Batch) error) error {
	for _, path := range paths {
		if err := readFile(ctx, path, stdin, o, emit); err != nil {
			return err
		}
	}
	return nil
}

func readFile(ctx context.Context, path string, stdin io.Reader, o Options, emit func(*Batch) error) error {
	if path == "-" {
		return Read(ctx, "standard input", stdin, o, emit)
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return Read(ctx, path, f, o, emit)
}
