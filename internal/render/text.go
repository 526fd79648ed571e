// Package render writes results as text for a terminal and as CSV for a
// spreadsheet. Whatever came from the records stays text: it can neither steer a
// terminal nor run as a formula.
package render

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf8"
)

// listWidth is the room for a list of names in a table, in characters.
const listWidth = 56

// Escape returns text with each character that a terminal would not simply
// print, such as a control character or a change of direction, written as Go
// would quote it.
func Escape(text string) string {
	unsafe := func(r rune) bool { return r == utf8.RuneError || !unicode.IsGraphic(r) }
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	quoted := strconv.QuoteToGraphic(text)
	return quoted[1 : len(quoted)-1]
}

// A page gathers lines and tables, and keeps the first error of writing them.
type page struct {
	out     *bufio.Writer
	started bool
}

func newPage(w io.Writer) *page { return &page{out: bufio.NewWriter(w)} }

func (p *page) flush() error { return p.out.Flush() }

// line writes one line, escaped.
func (p *page) line(format string, args ...any) {
	p.started = true
	fmt.Fprintln(p.out, Escape(fmt.Sprintf(format, args...)))
}

// gap sets what follows apart from what came before.
func (p *page) gap() {
	if p.started {
		fmt.Fprintln(p.out)
	}
}

// table writes rows under a header of words, with aligned columns, or nothing if
// there are no rows.
func (p *page) table(header string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	p.gap()
	p.started = true
	columns := tabwriter.NewWriter(p.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, strings.Join(strings.Fields(header), "\t"))
	for _, row := range rows {
		for i, cell := range row {
			if row[i] = Escape(cell); cell == "" {
				row[i] = "-"
			}
		}
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	columns.Flush()
}

// clock writes a time in UTC, with seconds only if it has any. The commands read
// this form back.
func clock(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return strings.TrimSuffix(t.UTC().Format(time.DateTime), ":00")
}

// stamp writes a time for programs.
func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// number writes a float in its shortest form, without an exponent.
func number(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// some lists as many names as fit in width, at least one, and counts the rest.
func some(names []string, width int) string {
	shown := 0
	for shown < len(names) {
		if width -= utf8.RuneCountInString(names[shown]) + len(", "); width < 0 && shown > 0 {
			break
		}
		shown++
	}
	text := strings.Join(names[:shown], ", ")
	if shown < len(names) {
		text += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return text
}
