package snapshot

import (
	"encoding/binary"
	"io"
	"slices"
)

// The layout of bbolt's pages, in the machine's byte order.
const (
	// A page starts with its number (8 bytes), its kind (2), its count of
	// elements (2), and the count of further pages that it runs on to (4).
	pageHeaderSize = 16
	// A branch's element has its key's offset (4) and length (4), and a page's
	// number (8). A leaf's has flags (4), its key's offset (4) and length (4),
	// and its value's length (4). An offset counts from the element.
	elementSize = 16
	// A bucket's value has its root page (8) and its sequence (8). If that page
	// is zero, a small leaf follows.
	bucketHeaderSize = 16

	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10
	// longFreelist in place of a count says that the first element is the count.
	longFreelist = 0xffff

	// The first two pages each describe a transaction, with these fields.
	metaRoot, metaFreelist, metaTransaction = 32, 48, 64
)

// A survey follows the pointers between a file's pages, trusting none of them.
// bbolt has no checksums there, and a wrong one can make it loop for ever, ask
// for gigabytes, or overwrite sound pages. Its own check does the same, in a
// goroutine where a fault cannot be recovered from.
type survey struct {
	*txn
	file     io.ReaderAt
	pageSize int
	// thorough reads every leaf and the list of free pages too. Otherwise the
	// survey reads about one page in a hundred, enough to rule out loops.
	thorough bool
	claimed  []bool
}

// A page is the start of one, as far as the end of its elements.
type page struct {
	data        []byte
	kind, count int
	size        int64 // with those that it runs on to
}

func (t *txn) surveyPages(file io.ReaderAt, thorough bool) {
	s := survey{txn: t, file: file, pageSize: t.tx.DB().Info().PageSize, thorough: thorough}
	s.claimed = make([]bool, t.tx.Size()/int64(s.pageSize))
	s.claim(0, 2)
	meta := s.bytesAt(0, s.pageSize)
	if uint64At(meta, metaTransaction) != uint64(t.tx.ID()) {
		meta = s.bytesAt(1, s.pageSize)
	}
	s.tree(uint64At(meta, metaRoot), true)
	if thorough {
		s.freelist(uint64At(meta, metaFreelist))
		if lost := slices.Index(s.claimed, false); lost >= 0 {
			s.fail(damage("page %d is neither in use nor free", lost))
		}
	}
}

func uint32At(data []byte, at int) int64  { return int64(binary.NativeEndian.Uint32(data[at:])) }
func uint64At(data []byte, at int) uint64 { return binary.NativeEndian.Uint64(data[at:]) }

func (s *survey) bytesAt(number uint64, size int) []byte {
	data := make([]byte, size)
	if _, err := s.file.ReadAt(data, int64(number)*int64(s.pageSize)); err != nil {
		s.fail(err)
	}
	return data
}

// claim notes that n pages have their one use, and reports whether all is well.
func (s *survey) claim(first, n uint64) bool {
	if pages := uint64(len(s.claimed)); first > pages || n > pages-first || slices.Contains(s.claimed[first:first+n], true) {
		s.fail(damage("page %d lies beyond the end, or has two uses", first))
	}
	for i := uint64(0); i < n && s.err == nil; i++ {
		s.claimed[first+i] = true
	}
	return s.err == nil
}

func parsePage(data []byte, size int64) page {
	return page{data, int(binary.NativeEndian.Uint16(data[8:])), int(binary.NativeEndian.Uint16(data[10:])), size}
}

// page claims and reads a page: all of it if whole is set.
func (s *survey) page(number uint64, whole bool) (page, bool) {
	if !s.claim(number, 1) {
		return page{}, false
	}
	data := s.bytesAt(number, s.pageSize)
	further := uint32At(data, 12)
	p := parsePage(data, (1+further)*int64(s.pageSize))
	if uint64At(data, 0) != number {
		s.fail(damage("page %d is overwritten", number))
	}
	if s.claim(number+1, uint64(further)) && further > 0 && (whole || pageHeaderSize+p.count*elementSize > len(data)) {
		p.data = s.bytesAt(number, int(p.size))
	}
	return p, s.err == nil
}

// sound reports whether p is a branch or a leaf whose keys and values follow its
// elements without a gap, and end within it.
func (p page) sound() bool {
	end := int64(pageHeaderSize + p.count*elementSize)
	if end > int64(len(p.data)) || p.kind != leafPage && (p.kind != branchPage || p.count == 0) {
		return false
	}
	for i := range p.count {
		at := pageHeaderSize + i*elementSize
		offset, length := uint32At(p.data, at), uint32At(p.data, at+4)
		if p.kind == leafPage {
			offset, length = uint32At(p.data, at+4), uint32At(p.data, at+8)+uint32At(p.data, at+12)
		}
		if int64(at)+offset != end {
			return false
		}
		end += length
	}
	return end <= p.size
}

// tree surveys a page and those below it, and reports whether it is a leaf. The
// values of the top tree are buckets.
func (s *survey) tree(number uint64, top bool) (leaf bool) {
	p, ok := s.page(number, top)
	if !ok || !p.sound() {
		s.fail(damage("page %d is garbled", number))
		return false
	}
	for i, leaves := 0, false; i < p.count && s.err == nil; i++ {
		switch at := pageHeaderSize + i*elementSize; {
		case p.kind == branchPage && leaves && !top && !s.thorough:
			s.claim(uint64At(p.data, at+8), 1)
		case p.kind == branchPage:
			leaves = s.tree(uint64At(p.data, at+8), top)
		case top:
			start := int64(at) + uint32At(p.data, at+4) + uint32At(p.data, at+8)
			s.table(p.data[start : start+uint32At(p.data, at+12)])
		}
	}
	return p.kind == leafPage
}

func (s *survey) table(value []byte) {
	if len(value) == bucketHeaderSize {
		s.tree(uint64At(value, 0), false)
		return
	}
	if len(value) >= bucketHeaderSize+pageHeaderSize && uint64At(value, 0) == 0 {
		inline := value[bucketHeaderSize:]
		if p := parsePage(inline, int64(len(inline))); p.kind == leafPage && p.sound() {
			return
		}
	}
	s.fail(damage("the list of tables is garbled"))
}

func (s *survey) freelist(number uint64) {
	p, ok := s.page(number, true)
	if !ok {
		return
	}
	list, count := p.data[pageHeaderSize:], uint64(p.count)
	if count == longFreelist {
		list, count = list[wordSize:], uint64At(list, 0)
	}
	if p.kind != freelistPage || count > uint64(len(list)/wordSize) {
		s.fail(damage("the list of free pages is garbled"))
	}
	for i := 0; uint64(i) < count && s.err == nil; i++ {
		s.claim(uint64At(list, i*wordSize), 1)
	}
}
