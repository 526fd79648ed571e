package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/halley-project/halley/ingest/internal/stamp"
)

// layOut settles a table in which no header gives every role. It has none, or
// one with other names.
func (d *detector) layOut(s *sample, declared *preset) (start int, err error) {
	rows := s.rows
	width, _ := usualWidth(rows)
	for len(rows) > 1 && isTitle(rows[0].fields, rows[1:], width) {
		start, rows = rows[0].end, rows[1:]
	}
	d.table = table{binding: d.bindUnheaded(rows, declared), delimiter: s.delimiter(), width: width}
	if len(rows) == 0 {
		return start, nil
	}
	if header := d.unknownHeader(rows); header != nil {
		start, rows = rows[0].end, rows[1:]
		// Two columns need no names, and nor do those that have numbers.
		if header.problem == nil || d.namesColumn() || len(header.names) > 2 && (d.Src == "" || d.Dst == "" || d.timed() && d.Time == "") {
			d.table.binding = header
		}
		d.table.headed = d.table.binding == header
		return start, d.table.fit(max(len(header.names), greatestWidth(rows)))
	}
	if d.table.names == nil && d.Src+d.Dst+d.Time == "" && beginsWithTimes(rows) {
		return 0, errors.New("the first column seems to hold times, but rows without a header begin with the source; " +
			"give --time 1 --src 2 --dst 3 or, if they do, --src 1 --dst 2")
	}
	return start, d.table.fit(greatestWidth(rows))
}

// isTitle is true of a lone phrase, and of words that are not laid out like the
// numbers below them.
func isTitle(row [][]byte, below []sampleRow, width int) bool {
	if isNumeric(row[0]) || width < 2 {
		return false
	}
	return filled(row) == 1 && bytes.ContainsAny(row[0], " =") && !bytes.ContainsAny(row[0], "0123456789") ||
		len(row) != width && standsOut(row[:min(len(row), 2)], below, -1)
}

// unknownHeader returns the binding of the first row, if that is no record.
func (d *detector) unknownHeader(rows []sampleRow) *binding {
	first := rows[0].fields
	if header := d.header(first); header != nil && header.recognised {
		return header
	}
	// A word in place of the time alone may be a bad record, which is rejected
	// in plain sight. Where the user has numbered the time's column, it is a name.
	except := d.table.at[roleTime]
	if d.Time != "" {
		except = -1
	}
	if standsOut(first, rows[1:], except) || namesEnds(first, rows[1:]) || d.table.problem != nil && !slices.ContainsFunc(first, isNumeric) {
		return d.bindColumns(first)
	}
	return nil
}

// namesEnds is true of a row such as "node1,node2" above ids of another make.
func namesEnds(row [][]byte, below []sampleRow) bool {
	if len(row) < 2 || len(below) == 0 || slices.ContainsFunc(row, isNumeric) {
		return false
	}
	pair := [2]string{fold(string(row[0])), fold(string(row[1]))}
	if !slices.Contains(weakEnds, pair) {
		return false
	}
	stem := pair[0][:len(pair[0])-1]
	alike := func(field []byte) bool { return strings.HasPrefix(fold(string(field)), stem) }
	return countRows(below, func(fields [][]byte) bool { return slices.ContainsFunc(fields, alike) }) == 0
}

// bindUnheaded binds rows without a header, by the preset that most of them fit.
func (d *detector) bindUnheaded(rows []sampleRow, p *preset) *binding {
	for _, candidate := range d.presets {
		if p == nil && candidate.fits != nil && 2*countRows(rows, candidate.fits) >= max(len(rows), 1) {
			p = candidate
		}
	}
	p = cmp.Or(p, d.fallback())
	if d.unheaded[p] == nil {
		if d.unheaded[p] = d.bindByPlace(p); p.columns != nil {
			d.unheaded[p] = d.bind(p.columns, p, "column")
		}
	}
	return d.unheaded[p]
}

// beginsWithTimes is true of rows that begin with a date, and of lists of
// contacts: many rows of a rising number and two smaller ones of one range.
func beginsWithTimes(rows []sampleRow) bool {
	const tellingRows = 20 // fewer may rise by chance
	dated := func(row [][]byte) bool { return len(row) > 2 && stamp.IsDate(row[0]) && !stamp.IsNumber(row[0]) }
	if countRows(rows, dated) == len(rows) {
		return true
	}
	var least, most [3]float64
	for i, row := range rows {
		if len(rows) < tellingRows || len(row.fields) < len(most) {
			return false
		}
		for column := range most {
			n, ok := stamp.Number(row.fields[column])
			if !ok || column == 0 && n < most[0] {
				return false
			}
			if most[column] = max(most[column], n); i == 0 || n < least[column] {
				least[column] = n
			}
		}
	}
	return most[0] > least[0] && least[0] > max(most[1], most[2]) && max(most[1], most[2]) < 2*min(most[1], most[2])
}
