package snapshot

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/halley-project/halley/window"
)

// pagedFile returns a store's bytes, and the offset of a page of each kind that is in use.
func pagedFile(t testing.TB) (file []byte, offsets map[string]int) {
	s, d := newStore(t, testOptions()), newDrift(1, driftOptions{groupCount: 10, groupSize: 40})
	commit(t, s, d.next(), d.next())
	file, offsets = must(os.ReadFile(s.path)), map[string]int{}
	check(t, s.db.View(func(tx *bbolt.Tx) error {
		root := int(tx.Bucket([]byte(nodesTable.name())).Root())
		offsets["branch"] = root * os.Getpagesize()
		offsets["leaf"] = int(uint64At(file, offsets["branch"]+pageHeaderSize+elementSize+8)) * os.Getpagesize()
		offsets["tables"] = int(tx.Cursor().Bucket().Root()) * os.Getpagesize()
		offsets["freelist"] = int(uint64At(file, tx.ID()%2*os.Getpagesize()+metaFreelist)) * os.Getpagesize()
		return nil
	}))
	return file, offsets
}

// Left to bbolt, these end in an endless loop, gigabytes of memory, a fault that
// cannot be recovered from, or a sound page being overwritten.
func TestWrongPointersAreRefused(t *testing.T) {
	file, at := pagedFile(t)
	branch := binary.NativeEndian.AppendUint64(nil, uint64(at["branch"]/os.Getpagesize()))
	large := binary.NativeEndian.AppendUint32(nil, 1<<30)
	for name, test := range map[string]struct {
		at      int
		with    []byte
		readers bool // whether a reader notices too
	}{
		"a branch that leads to itself":  {at["branch"] + pageHeaderSize + 3*elementSize + 8, branch, true},
		"a long key in a branch":         {at["branch"] + pageHeaderSize + 4, large, true},
		"a long name of a table":         {at["tables"] + pageHeaderSize + 8, large, true},
		"a leaf that runs on and on":     {at["leaf"] + 12, large, false},
		"a leaf that runs into the next": {at["leaf"] + 12, binary.NativeEndian.AppendUint32(nil, 1), false},
		"a leaf that has lost its keys":  {at["leaf"] + 10, binary.NativeEndian.AppendUint16(nil, 1), false},
		"a page both free and in use":    {at["freelist"] + pageHeaderSize, branch, false},
		"a free list that is too long":   {at["freelist"] + 10, []byte{0xfe, 0xfe}, false},
	} {
		t.Run(name, func(t *testing.T) {
			spoilt, path := slices.Clone(file), newPath(t)
			copy(spoilt[test.at:], test.with)
			check(t, os.WriteFile(path, spoilt, 0o600))
			if wantRefusal(t, path, testOptions(), ErrDamaged, ""); test.readers {
				wantRefusal(t, path, Options{ReadOnly: true}, ErrDamaged, "")
			}
			_, err := Check(t.Context(), path)
			wantError(t, err, ErrDamaged, "")
		})
	}
}

func TestLongFreeListIsSound(t *testing.T) {
	if testing.Short() {
		t.Skip("it writes 64 MiB")
	}
	const smallPage = 1024
	path := newPath(t)
	check(t, must(bbolt.Open(path, 0o600, &bbolt.Options{PageSize: smallPage})).Close())
	s := open(t, path, testOptions())
	check(t, s.Commit(Commit{Checkpoint: window.Checkpoint{"state": make([]byte, smallPage*(longFreelist+1))}}))
	check(t, s.Commit(Commit{Checkpoint: window.Checkpoint{"state": nil}}))
	check(t, s.Close())
	checkFile(t, path)
}

// FuzzSurvey changes a few bytes of what a survey reads, outside the guard that
// would hide a panic.
func FuzzSurvey(f *testing.F) {
	file, offsets := pagedFile(f)
	for _, at := range offsets {
		f.Add(uint32(at+8), []byte{1, 0, 0xff, 0xff})
	}
	path := newPath(f)
	check(f, os.WriteFile(path, file, 0o600))
	s := open(f, path, Options{ReadOnly: true})
	f.Fuzz(func(t *testing.T, at uint32, with []byte) {
		spoilt := slices.Clone(file)
		copy(spoilt[int(at%uint32(len(file))):], with)
		check(t, s.db.View(func(tx *bbolt.Tx) error {
			surveyed := txn{tx: tx}
			if surveyed.surveyPages(bytes.NewReader(spoilt), true); errors.Is(surveyed.err, io.EOF) {
				return surveyed.err // it has followed a pointer out of the file
			}
			return nil
		}))
	})
}
