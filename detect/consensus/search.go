package consensus

import (
	"cmp"
	"container/heap"
	"context"
	"slices"
)

// A bicluster is the support of a rank-one factorisation: u is 1 on its nodes,
// and v is the candidate's weight on its columns.
type bicluster struct {
	nodes, columns []int32   // ascending
	votes          []float32 // each node's share of the vote
	// agreement is ‖A‖₁ − ‖A − uvᵀ‖₁ over the number of nodes. Without the
	// division, one cover that lumps many communities would outweigh the rest.
	agreement float64
	support   float64
}

// A search minimises ‖A − uvᵀ‖₁ over u and v in turn. Each entry's minimiser is
// a weighted median, and since the non-zeros of a column are equal, the median
// is a majority vote. Ties go to zero.
type search struct {
	*matrix
	shared  tally     // by column: how many of the nodes it holds
	saw     tally     // by partial ballot: how many of the nodes it saw
	ayes    tally     // by node: the weight of the columns that hold it
	casting []float64 // by partial ballot: the weight of its column, during a vote
}

const (
	// maxRounds is a safeguard. A round goes one partial cover further, and
	// complete covers settle in three or four.
	maxRounds = 1000
	// minWitnesses is how many of a community's nodes a partial cover must have
	// seen to have a say. One misplaced node would weld two communities together.
	minWitnesses = 2
	// lumpFactor is how much larger than another a column must be for searching
	// it to cost less than reading it.
	lumpFactor = 16
	// tie is the relative difference below which sums of weights are equal.
	tie = 1e-9
)

func newSearch(m *matrix) *search {
	return &search{
		matrix: m, casting: make([]float64, len(m.ballots)),
		shared: newTally(len(m.columns)), saw: newTally(len(m.ballots)), ayes: newTally(len(m.rows)),
	}
}

// from returns the local minimum that a column leads to.
func (s *search) from(column int32) *bicluster {
	b := &bicluster{columns: []int32{column}}
	s.chooseNodes(b)
	s.chooseColumns(b)
	for range maxRounds {
		next := &bicluster{columns: b.columns}
		s.chooseNodes(next)
		if s.chooseColumns(next); len(next.columns) == 0 {
			break
		}
		settled := slices.Equal(next.columns, b.columns)
		if b = next; settled {
			break
		}
	}
	return b
}

// chooseNodes solves for u: the nodes that most of the columns hold, by weight,
// among the columns that saw them.
func (s *search) chooseNodes(b *bicluster) {
	s.ayes.reset()
	complete := 0.0
	for _, j := range b.columns {
		c := &s.columns[j]
		if s.ballots[c.Ballot].Partial {
			s.casting[c.Ballot] = c.weight
		} else {
			complete += c.weight
		}
	}
	s.countAyes(b.columns, complete)
	share := func(v int32) float64 {
		cast := complete
		for _, ballot := range s.seenBy[v] {
			cast += s.casting[ballot]
		}
		return s.ayes.sums[v] / cast
	}
	for _, v := range s.ayes.keys {
		if share(v) > 0.5+tie {
			b.nodes = append(b.nodes, v)
		}
	}
	slices.Sort(b.nodes)
	for _, v := range b.nodes {
		b.votes = append(b.votes, float32(share(v)))
	}
	for _, j := range b.columns {
		s.casting[s.columns[j].Ballot] = 0
	}
}

// countAyes adds up the weights of the columns that hold each node, for all nodes
// that can have a majority. Lumps that weigh no more than half of the complete
// ballots' columns cannot carry a node alone, so they are searched and not read.
func (s *search) countAyes(columns []int32, complete float64) {
	smallest := len(s.rows)
	for _, j := range columns {
		smallest = min(smallest, len(s.columns[j].nodes))
	}
	var lumps []*column
	spare := complete / 2
	for _, j := range columns {
		c := &s.columns[j]
		if len(c.nodes) > lumpFactor*smallest && c.weight <= spare && !s.ballots[c.Ballot].Partial {
			lumps, spare = append(lumps, c), spare-c.weight
			continue
		}
		for _, v := range c.nodes {
			s.ayes.add(v, c.weight)
		}
	}
	for _, c := range lumps {
		for _, v := range s.ayes.keys {
			if _, found := slices.BinarySearch(c.nodes, v); found {
				s.ayes.add(v, c.weight)
			}
		}
	}
}

// chooseColumns solves for v: the columns that hold most of the nodes that they
// saw. Of those of one ballot it takes the closest, or else communities that
// overlap by more than half could not survive even a unanimous vote.
func (s *search) chooseColumns(b *bicluster) {
	s.count(b.nodes)
	size := float64(len(b.nodes))
	witnesses := min(minWitnesses, size)
	seen := func(j int32) float64 {
		if ballot := s.columns[j].Ballot; s.ballots[ballot].Partial {
			return s.saw.sums[ballot]
		}
		return size
	}
	likeness := func(j int32) float64 { return s.shared.sums[j] / (seen(j) + float64(len(s.columns[j].nodes))) }

	b.columns = nil
	slices.Sort(s.shared.keys)
	for _, j := range s.shared.keys {
		if 2*s.shared.sums[j] <= seen(j) || seen(j) < witnesses {
			continue
		}
		if last := len(b.columns) - 1; last < 0 || s.columns[b.columns[last]].Ballot != s.columns[j].Ballot {
			b.columns = append(b.columns, j)
		} else if likeness(j) > likeness(b.columns[last]) {
			b.columns[last] = j
		}
	}

	entitled := s.completeWeight
	for _, ballot := range s.saw.keys {
		if s.saw.sums[ballot] >= witnesses {
			entitled += s.weight(int(ballot))
		}
	}
	for _, j := range b.columns {
		b.agreement += s.columns[j].weight * (2*s.shared.sums[j] - seen(j)) / size
		b.support += s.weight(s.columns[j].Ballot)
	}
	b.support = min(b.support/entitled, 1)
}

func (s *search) count(nodes []int32) {
	s.shared.reset()
	s.saw.reset()
	for _, v := range nodes {
		for _, j := range s.rows[v] {
			s.shared.add(j, 1)
		}
		for _, ballot := range s.seenBy[v] {
			s.saw.add(ballot, 1)
		}
	}
}

// rankStarts gives each column the agreement that it leads to. A column that
// lies mostly within a minimum that has a majority is taken to lead there too, so
// the cost does not grow with the square of the number of ballots.
func (s *search) rankStarts(ctx context.Context) (starts, error) {
	var queue starts
	ranked := make([]bool, len(s.columns))
	for j := range int32(len(s.columns)) {
		if ranked[j] || len(s.columns[j].nodes) == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		b := s.from(j)
		queue, ranked[j] = append(queue, start{j, b.agreement}), true
		if b.support <= 0.5 {
			continue
		}
		for _, k := range s.shared.keys {
			if !ranked[k] && 2*s.shared.sums[k] > float64(len(s.columns[k].nodes)) {
				queue, ranked[k] = append(queue, start{k, b.agreement}), true
			}
		}
	}
	heap.Init(&queue)
	return queue, nil
}

// A start is a column to search from, and the agreement last found from there.
type start struct {
	column    int32
	agreement float64
}

// starts is a heap with the highest agreement on top.
type starts []start

func (q starts) Len() int      { return len(q) }
func (q starts) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *starts) Push(x any)   { *q = append(*q, x.(start)) }

func (q starts) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[j].agreement, q[i].agreement), cmp.Compare(q[i].column, q[j].column)) < 0
}

func (q *starts) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// A tally adds up positive amounts by key, and is reset in the time of its use.
type tally struct {
	sums []float64
	keys []int32 // those with a sum
}

func newTally(keys int) tally { return tally{sums: make([]float64, keys)} }

func (t *tally) add(key int32, amount float64) {
	if t.sums[key] == 0 {
		t.keys = append(t.keys, key)
	}
	t.sums[key] += amount
}

func (t *tally) reset() {
	for _, key := range t.keys {
		t.sums[key] = 0
	}
	t.keys = t.keys[:0]
}
