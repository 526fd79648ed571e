package consensus

import (
	"cmp"
	"slices"
)

// A matrix is the sparse preference matrix, by rows and by columns. The entries
// of a partial ballot's columns in rows that it did not see are unknown, and
// count in no norm.
type matrix struct {
	rows    [][]int32 // each node's columns, ascending
	columns []column
	ballots []Ballot
	seenBy  [][]int32 // for each node, the partial ballots that saw it
	// Of the ballots that saw everything, the sum of the weights.
	completeWeight float64
}

type column struct {
	Candidate
	weight float64
	nodes  []int32 // ascending
}

func newMatrix(ballots []Ballot, mustLink [][]int32) *matrix {
	m := &matrix{ballots: ballots}
	links := joinLinks(mustLink)
	for i, b := range ballots {
		seen := slices.Clone(b.Seen)
		for j, c := range b.Cover {
			col := column{Candidate{i, j}, m.weight(i), links.widen(c.Nodes())}
			if b.Weights != nil {
				col.weight *= b.Weights[j]
			}
			m.rows = appendTo(m.rows, col.nodes, len(m.columns))
			m.columns = append(m.columns, col)
			if b.Partial {
				seen = append(seen, col.nodes...)
			}
		}
		if b.Partial {
			m.seenBy = appendTo(m.seenBy, links.widen(seen), i)
		} else {
			m.completeWeight += m.weight(i)
		}
	}
	m.seenBy = append(m.seenBy, make([][]int32, max(len(m.rows)-len(m.seenBy), 0))...)
	return m
}

func (m *matrix) weight(ballot int) float64 { return cmp.Or(m.ballots[ballot].Weight, 1) }

// appendTo adds value to the list of each node, and makes the lists that are missing.
func appendTo(lists [][]int32, nodes []int32, value int) [][]int32 {
	for _, v := range nodes {
		for len(lists) <= int(v) {
			lists = append(lists, nil)
		}
		lists[v] = append(lists[v], int32(value))
	}
	return lists
}

// deflate zeroes b's block of the matrix and, unless communities may overlap,
// the rest of its rows. The paper zeroes its columns whole. Here a candidate
// that lumps two communities together keeps its vote on the second.
func (m *matrix) deflate(b *bicluster, overlapping bool) {
	touched := slices.Clone(b.columns)
	for _, v := range b.nodes {
		if overlapping {
			m.rows[v] = subtract(m.rows[v], b.columns)
		} else {
			touched, m.rows[v] = append(touched, m.rows[v]...), nil
		}
	}
	for _, j := range set(touched) {
		m.columns[j].nodes = subtract(m.columns[j].nodes, b.nodes)
	}
}

// subtract removes from a, in place, what is in b. Both are ascending.
func subtract(a, b []int32) []int32 {
	kept, rest := a[:0], a
	for _, x := range b {
		if i, found := slices.BinarySearch(rest, x); found {
			kept, rest = append(kept, rest[:i]...), rest[i+1:]
		}
	}
	return append(kept, rest...)
}

// set sorts a in place and drops its repeats.
func set(a []int32) []int32 {
	slices.Sort(a)
	return slices.Compact(a)
}

// links gives, for each node of a must-link set, all that it is linked to,
// directly or not.
type links map[int32]*[]int32

func joinLinks(sets [][]int32) links {
	l := links{}
	for _, nodes := range sets {
		joined := new([]int32)
		for _, v := range nodes {
			other := l[v]
			if other == nil {
				other = &[]int32{v}
			} else if other == joined {
				continue
			}
			if len(*other) > len(*joined) {
				joined, other, l[v] = other, joined, other
			}
			for _, u := range *other {
				*joined, l[u] = append(*joined, u), joined
			}
		}
	}
	return l
}

// widen returns the set of nodes and of those linked to them. Done to every
// column, it replaces linked rows by their disjunction.
func (l links) widen(nodes []int32) []int32 {
	added := map[*[]int32]bool{}
	for _, v := range nodes {
		if linked := l[v]; linked != nil && !added[linked] {
			nodes, added[linked] = append(nodes, *linked...), true
		}
	}
	return set(nodes)
}
