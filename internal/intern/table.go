// Package intern numbers names. It keeps them in flat arrays, so that millions
// cost the garbage collector nothing and a lookup allocates nothing.
package intern

import (
	"hash/maphash"
	"math/bits"
)

// A Table gives each distinct name the next number from zero.
type Table struct {
	seed    maphash.Seed
	text    []byte   // the names, end to end
	ends    []int    // name i is text[ends[i]:ends[i+1]]
	buckets []bucket // open addressing; a power of two long, at most half full
}

type bucket struct {
	hash uint32
	id   int32 // the name's number plus one; zero marks a free bucket
}

// New returns an empty Table with room for about size names.
func New(size int) *Table {
	return &Table{
		seed:    maphash.MakeSeed(),
		ends:    make([]int, 1, size+1),
		buckets: make([]bucket, 2<<bits.Len(uint(size))),
	}
}

// Len returns the number of names.
func (t *Table) Len() int { return len(t.ends) - 1 }

// Name returns the name with the given number. The caller must not change it.
func (t *Table) Name(id int32) []byte { return t.text[t.ends[id]:t.ends[id+1]] }

// Add returns the number of name, which it copies if it is new.
func (t *Table) Add(name []byte) int32 {
	hash := uint32(maphash.Bytes(t.seed, name))
	mask := uint32(len(t.buckets) - 1)
	i := hash & mask
	for ; t.buckets[i].id != 0; i = (i + 1) & mask {
		if b := t.buckets[i]; b.hash == hash && string(t.Name(b.id-1)) == string(name) {
			return b.id - 1
		}
	}
	t.text = append(t.text, name...)
	t.ends = append(t.ends, len(t.text))
	t.buckets[i] = bucket{hash, int32(t.Len())}
	if 2*t.Len() > len(t.buckets) {
		t.grow()
	}
	return int32(t.Len() - 1)
}

func (t *Table) grow() {
	old := t.buckets
	t.buckets = make([]bucket, 2*len(old))
	mask := uint32(len(t.buckets) - 1)
	for _, b := range old {
		if b.id == 0 {
			continue
		}
		i := b.hash & mask
		for t.buckets[i].id != 0 {
			i = (i + 1) & mask
		}
		t.buckets[i] = b
	}
}
