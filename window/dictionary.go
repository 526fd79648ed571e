package window

import (
	"bytes"
	"slices"

	"github.com/halley-project/halley/internal/intern"
)

// A Dictionary numbers the nodes, or the labels, that are in use. A name's
// number depends only on the sets of names in the slots so far, not on the order
// in which their records arrived. The number of a forgotten name is used again.
type Dictionary struct {
	ids     map[string]int32
	names   []string
	last    []int64        // the newest slot that has the name, or unused
	free    []int32        // the unused numbers, ascending
	changed map[int32]bool // the pages that differ from the last checkpoint
}

// unused stands in Dictionary.last for a number without a name.
const unused = -1 << 63

func newDictionary() *Dictionary {
	return &Dictionary{ids: map[string]int32{}, changed: map[int32]bool{}}
}

// Len returns a bound on the numbers in use. It never falls.
func (d *Dictionary) Len() int { return len(d.names) }

// Count returns the number of names.
func (d *Dictionary) Count() int { return len(d.ids) }

// Name returns the name with the given number.
func (d *Dictionary) Name(id int32) string { return d.names[id] }

// Lookup returns the number of name, if it has one.
func (d *Dictionary) Lookup(name string) (int32, bool) {
	id, ok := d.ids[name]
	return id, ok
}

// admit enters the names of a slot, and returns for each of the table's numbers
// the dictionary's. New names take the lowest free numbers, in byte order.
func (d *Dictionary) admit(table *intern.Table, slot int64) []int32 {
	ids := make([]int32, table.Len())
	var fresh []int32
	for i := range int32(len(ids)) {
		if id, ok := d.ids[string(table.Name(i))]; ok {
			ids[i], d.last[id] = id, slot
		} else {
			fresh = append(fresh, i)
		}
	}
	slices.SortFunc(fresh, func(a, b int32) int { return bytes.Compare(table.Name(a), table.Name(b)) })
	for _, i := range fresh {
		ids[i] = d.enter(string(table.Name(i)), slot)
	}
	return ids
}

func (d *Dictionary) enter(name string, slot int64) int32 {
	id := int32(len(d.names))
	if len(d.free) > 0 {
		id, d.free = d.free[0], d.free[1:]
		d.names[id], d.last[id] = name, slot
	} else {
		d.names, d.last = append(d.names, name), append(d.last, slot)
	}
	d.ids[name] = id
	d.changed[id/pageSize] = true
	return id
}

// forget frees the names that no slot from first on has and that held does not
// claim, and returns their numbers.
func (d *Dictionary) forget(first int64, held func(int32) bool) []int32 {
	var freed []int32
	for id := range int32(len(d.names)) {
		if last := d.last[id]; last == unused || last >= first || held(id) {
			continue
		}
		delete(d.ids, d.names[id])
		d.names[id], d.last[id] = "", unused
		d.changed[id/pageSize] = true
		freed = append(freed, id)
	}
	if len(freed) > 0 {
		d.free = append(d.free, freed...)
		slices.Sort(d.free)
	}
	return freed
}
