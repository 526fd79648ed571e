package temporal

import "math/bits"

// runs says where each node's cells lie in a list that is sorted by node. A node
// without cells costs two bits, so a quiet slot of a large network stays small.
type runs struct {
	words  []runWord
	starts []int32 // for each node with cells, and for the end
}

// A runWord covers 64 nodes.
type runWord struct {
	present uint64
	before  int32 // how many lower nodes have cells
}

// newRuns takes each node's number of cells, and overwrites it with the start of its run.
func newRuns(count []int32) runs {
	present := 0
	for _, n := range count {
		present += int(min(n, 1))
	}
	r := runs{words: make([]runWord, (len(count)+63)/64), starts: make([]int32, present+1)}
	rank, start := int32(0), int32(0)
	for node, n := range count {
		word := &r.words[node/64]
		if node%64 == 0 {
			word.before = rank
		}
		has := min(n, 1) // arithmetic, as a branch here cannot be predicted
		word.present |= uint64(has) << (node % 64)
		r.starts[rank], count[node] = start, start
		rank, start = rank+has, start+n
	}
	r.starts[rank] = start
	return r
}

func (r *runs) of(node int32) (lo, hi int32) {
	if int(node>>6) >= len(r.words) {
		return 0, 0
	}
	word, place := r.words[node>>6], uint(node&63)
	rank := word.before + int32(bits.OnesCount64(word.present&(1<<place-1)))
	return r.starts[rank], r.starts[rank+int32(word.present>>place&1)]
}

// lengths sets count, by node, to the length of its run.
func (r *runs) lengths(count []int32) {
	clear(count)
	rank := 0
	for i, word := range r.words {
		for rest := word.present; rest != 0; rest &= rest - 1 {
			count[64*i+bits.TrailingZeros64(rest)] = r.starts[rank+1] - r.starts[rank]
			rank++
		}
	}
}
