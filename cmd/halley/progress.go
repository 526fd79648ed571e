package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress is a bar on a terminal, and nothing anywhere else.
type progress struct {
	terminal io.Writer // nil if there is none
	bar      *progressbar.ProgressBar
}

// newProgress starts with a bar for reading the files.
func newProgress(stderr io.Writer, paths []string) *progress {
	if !isTerminal(stderr) {
		return &progress{}
	}
	p := &progress{terminal: stderr}
	p.start("reading", totalSize(paths), progressbar.OptionShowBytes(true))
	return p
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// totalSize returns the size of the files, or -1 if one of them has none.
func totalSize(paths []string) int64 {
	total := int64(0)
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || info.Size() == 0 {
			return -1
		}
		total += info.Size()
	}
	return total
}

func (p *progress) start(what string, total int64, unit progressbar.Option) {
	p.clear()
	p.bar = progressbar.NewOptions64(total, unit,
		progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(what),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish(), progressbar.OptionSetWidth(20))
}

// Read counts bytes of the files.
func (p *progress) Read(bytes int64) { p.advance(bytes) }

// detecting changes to a bar of records.
func (p *progress) detecting(records int64) {
	if p.terminal != nil {
		p.start("detecting", records, progressbar.OptionShowCount())
	}
}

func (p *progress) advance(n int64) {
	if p.bar != nil {
		_ = p.bar.Add64(n) // a file that grew is no reason to stop
	}
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// clearing returns a writer to w that first takes the bar off the screen.
func (p *progress) clearing(w io.Writer) io.Writer {
	if !isTerminal(w) {
		return w
	}
	return clearingWriter{w, p}
}

type clearingWriter struct {
	io.Writer
	progress *progress
}

func (w clearingWriter) Write(b []byte) (int, error) {
	w.progress.clear()
	return w.Writer.Write(b)
}
