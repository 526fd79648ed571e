package static

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Layout says what a line of a cover file holds.
type Layout string

// The layouts.
const (
	AnyLayout   Layout = "auto"
	Communities Layout = "communities" // the members of one community
	Memberships Layout = "memberships" // a node, then the names of its communities
)

// communities returns those of a file's rows, and the layout that it found.
func (l Layout) communities(rows [][]string) ([][]string, Layout) {
	if pairs, ok := underHeader(rows); ok && l != Communities {
		return gather(pairs), Memberships
	}
	for i, row := range rows {
		rows[i] = slices.DeleteFunc(row, func(cell string) bool { return cell == "" })
	}
	rows = slices.DeleteFunc(rows, func(row []string) bool { return len(row) == 0 })
	if memberships := withoutStrengths(rows); l == Memberships || l == AnyLayout && looksLikeMemberships(memberships) {
		return gather(memberships), Memberships
	}
	return rows, Communities
}

// underHeader looks among the first rows for one that names a column of nodes and
// one of communities, and returns those two cells of the rows below it.
func underHeader(rows [][]string) (pairs [][]string, ok bool) {
	const titleRows = 5
	for i, header := range rows[:min(len(rows), titleRows+1)] {
		node := findColumn(header, "node", "node_id", "id", "vertex", "name", "member")
		community := findColumn(header, "community", "community_id", "cluster", "cluster_id", "module", "modularity_class",
			"group", "partition", "membership", "class", "label")
		if node < 0 || community < 0 {
			continue
		}
		for _, row := range rows[i+1:] {
			if len(row) > max(node, community) && row[node] != "" {
				pairs = append(pairs, []string{row[node], row[community]})
			}
		}
		return pairs, true
	}
	return nil, false
}

// findColumn returns the place in header of the first of names that it has, or -1.
func findColumn(header []string, names ...string) int {
	for _, name := range names {
		is := func(cell string) bool { return strings.EqualFold(strings.ReplaceAll(cell, " ", "_"), name) }
		if i := slices.IndexFunc(header, is); i >= 0 {
			return i
		}
	}
	return -1
}

// withoutStrengths drops a third column that holds fractions, such as Infomap's flows.
func withoutStrengths(rows [][]string) [][]string {
	pairs, fractions := make([][]string, len(rows)), false
	for i, row := range rows {
		if len(row) != 3 {
			return rows
		}
		strength, err := strconv.ParseFloat(row[2], 64)
		if err != nil {
			return rows
		}
		pairs[i], fractions = row[:2], fractions || strength != math.Trunc(strength)
	}
	if fractions {
		return pairs
	}
	return rows
}

// looksLikeMemberships reports whether the names after each row's first are so
// few that they must be those of communities. In a list of communities they
// outnumber the rows.
func looksLikeMemberships(rows [][]string) bool {
	const fewestRows = 4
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

// gather turns rows of memberships into communities, in the order of their names.
func gather(rows [][]string) [][]string {
	nowhere := []string{"", "-1", "na", "n/a", "nan", "null", "none"}
	members := map[string][]string{}
	for _, row := range rows {
		for _, name := range row[1:] {
			if !slices.Contains(nowhere, strings.ToLower(name)) {
				members[name] = append(members[name], row[0])
			}
		}
	}
	var communities [][]string
	for _, name := range slices.Sorted(maps.Keys(members)) {
		communities = append(communities, members[name])
	}
	return communities
}
