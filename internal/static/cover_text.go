package static

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Layout says what a line of a cover file holds.
type Layout string

// The layouts.
const (
	AnyLayout   Layout = "auto"
	Communities Layout = "communities" // the members of one community
	Memberships Layout = "memberships" // a node, then the names of its communities
)

func isSeparator(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }

// writeCommunity writes one line, with quotes where a name would not survive
// being read back, or could steer a terminal.
func writeCommunity(out *bufio.Writer, nodes []string) {
	for i, node := range nodes {
		if i > 0 {
			_ = out.WriteByte(' ')
		}
		special := func(r rune) bool { return isSeparator(r) || !unicode.IsGraphic(r) }
		if node == "" || strings.ContainsFunc(node, special) || strings.ContainsAny(node[:1], `"#%{[`) {
			node = strconv.QuoteToGraphic(node)
		}
		_, _ = out.WriteString(node)
	}
	_ = out.WriteByte('\n')
}

// parseText returns the communities of a cover file, and the layout that it found.
func parseText(text string, layout Layout) ([][]string, Layout, error) {
	var rows [][]string
	for number, line := range dataLines(text) {
		row, err := splitNames(line)
		if err != nil {
			return nil, layout, fmt.Errorf("line %d: %w", number, err)
		}
		if len(row) > 0 {
			rows = append(rows, row)
		}
	}
	if layout == Communities || layout == AnyLayout && !looksLikeMemberships(rows) {
		return rows, Communities, nil
	}
	return gather(rows), Memberships, nil
}

// dataLines yields the trimmed lines that are neither blank nor comments, with their numbers.
func dataLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
			number++
			if line = strings.TrimSpace(line); line == "" || line[0] == '#' || line[0] == '%' || isSeparatorHint(line) {
				continue
			}
			if !yield(number, line) {
				return
			}
		}
	}
}

// isSeparatorHint recognises the line that tells a spreadsheet the separator.
func isSeparatorHint(line string) bool {
	return strings.HasPrefix(line, "sep=") && len(line) <= len("sep=,")
}

func splitNames(line string) ([]string, error) {
	var names []string
	for {
		if line = strings.TrimLeftFunc(line, isSeparator); line == "" {
			return names, nil
		}
		end := strings.IndexFunc(line, isSeparator)
		if end < 0 {
			end = len(line)
		}
		name := line[:end]
		if line[0] == '"' {
			quoted, err := strconv.QuotedPrefix(line)
			if end = len(quoted); err != nil || end < len(line) && strings.IndexFunc(line[end:], isSeparator) != 0 {
				return nil, errors.New(`a quoted name does not end well; write a quote in it as \" and a backslash as \\`)
			}
			name, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
		} else if strings.ContainsFunc(name, unicode.IsControl) {
			return nil, errors.New("found a control character; a cover file is text, with one community a line")
		}
		if line = line[end:]; name != "" {
			names = append(names, name)
		}
	}
}

// looksLikeMemberships reports whether the names after each line's first are so
// few that they must be those of communities. In a list of communities they
// outnumber the lines.
func looksLikeMemberships(rows [][]string) bool {
	const fewestRows = 4
	if len(rows) > 0 && isHeader(rows[0]) {
		return true
	}
	firsts, others := map[string]bool{}, map[string]bool{}
	for _, row := range rows {
		firsts[row[0]] = true
		for _, name := range row[1:] {
			others[name] = true
		}
		if len(row) < 2 || 2*len(others) > len(rows) {
			return false
		}
	}
	return len(rows) >= fewestRows && 2*len(others) <= len(firsts)
}

func isHeader(row []string) bool {
	nodeWords := []string{"node", "node_id", "nodeid", "id", "vertex", "name", "member"}
	return len(row) == 2 && slices.Contains(nodeWords, strings.ToLower(row[0]))
}

// gather turns rows of memberships into communities, in the order of their names.
func gather(rows [][]string) [][]string {
	if len(rows) > 0 && isHeader(rows[0]) {
		rows = rows[1:]
	}
	members := map[string][]string{}
	var names []string
	for _, row := range rows {
		for _, name := range row[1:] {
			if members[name] == nil {
				names = append(names, name)
			}
			members[name] = append(members[name], row[0])
		}
	}
	slices.Sort(names)
	communities := make([][]string, len(names))
	for k, name := range names {
		communities[k] = members[name]
	}
	return communities
}
