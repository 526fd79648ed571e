package static

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// writeCommunity writes one line, with quotes where a name would not survive
// being read back, or could steer a terminal.
func writeCommunity(out *bufio.Writer, nodes []string) {
	special := func(r rune) bool {
		return r == ',' || r == ';' || r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r)
	}
	for i, node := range nodes {
		if i > 0 {
			_ = out.WriteByte(' ')
		}
		if isComment(node) || node[0] == '{' || node[0] == '[' || strings.ContainsFunc(node, special) {
			node = strconv.QuoteToGraphic(node)
		}
		_, _ = out.WriteString(node)
	}
	_ = out.WriteByte('\n')
}

// dataLines yields the lines that are neither blank nor comments, with their numbers.
func dataLines(text string) iter.Seq2[int, string] {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.SplitSeq(text, "\n") {
			if number++; !isComment(strings.TrimSpace(line)) && !yield(number, line) {
				return
			}
		}
	}
}

// isComment also takes a Markdown fence for one, and the line that tells a
// spreadsheet the delimiter.
func isComment(line string) bool {
	return line == "" || line[0] == '#' || line[0] == '%' || strings.HasPrefix(line, "```") ||
		strings.HasPrefix(line, "sep=") && len(line) <= len("sep=,")
}

// splitRows returns the cells of each line. Some may be empty.
func splitRows(text string) ([][]string, error) {
	delimiter := findDelimiter(text)
	var rows [][]string
	for number, line := range dataLines(text) {
		row, err := splitCells(line, delimiter)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// findDelimiter returns the tab, semicolon or comma that at least half of the
// lines have, so that names may hold spaces. Failing that, any white space
// delimits, as it does among numbers.
func findDelimiter(text string) func(rune) bool {
	const delimiters = "\t;,"
	quoted := regexp.MustCompile(`"(\\.|[^"\\])*"`)
	var counts [len(delimiters)]int
	lines, numbers := 0, true
	for _, line := range dataLines(text) {
		lines++
		if line = strings.TrimSpace(line); strings.Contains(line, `"`) {
			line = quoted.ReplaceAllLiteralString(line, "x")
		}
		numbers = numbers && strings.Trim(line, "0123456789 \t") == ""
		for i, d := range delimiters {
			if strings.ContainsRune(line, d) {
				counts[i]++
			}
		}
	}
	for i, d := range delimiters {
		if 2*counts[i] >= lines && !numbers {
			return func(r rune) bool { return r == d }
		}
	}
	return unicode.IsSpace
}

func splitCells(line string, delimits func(rune) bool) (cells []string, err error) {
	padding := func(r rune) bool { return unicode.IsSpace(r) && (delimits(' ') || !delimits(r)) }
	for line = strings.TrimFunc(line, padding); line != ""; line = strings.TrimLeftFunc(line, padding) {
		quoted := ""
		if line[0] == '"' {
			if quoted, err = strconv.QuotedPrefix(line); err != nil {
				return nil, errBadQuote
			}
		}
		cell, rest := cutFunc(line[len(quoted):], delimits)
		cell, line = strings.TrimSpace(cell), rest
		switch {
		case quoted != "" && cell != "":
			return nil, errBadQuote
		case quoted != "":
			cell, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
		case strings.ContainsFunc(cell, unicode.IsControl):
			return nil, errors.New("found a control character or a stray tab; a cover file is text, with one community a line")
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

var errBadQuote = errors.New(`a quoted name does not end well; write a quote in it as \" and a backslash as \\`)

// cutFunc cuts text around its first delimiter.
func cutFunc(text string, delimits func(rune) bool) (before, after string) {
	for i, r := range text {
		if delimits(r) {
			return text[:i], text[i+len(string(r)):]
		}
	}
	return text, ""
}
