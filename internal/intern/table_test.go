package intern

import (
	"testing"

	"pgregory.net/rapid"
)

func TestTableMatchesAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, ids := New(rapid.IntRange(0, 9).Draw(t, "size")), map[string]int32{}
		for _, name := range rapid.SliceOfN(rapid.StringN(0, 2, -1), 0, 200).Draw(t, "names") {
			if _, ok := ids[name]; !ok {
				ids[name] = int32(len(ids))
			}
			if id := table.Add([]byte(name)); id != ids[name] || string(table.Name(id)) != name || table.Len() != len(ids) {
				t.Fatalf("%q got number %d of %d, want %d of %d", name, id, table.Len(), ids[name], len(ids))
			}
		}
	})
}
