package snapshot

import (
	"os"
	"syscall"
)

// unmapPages takes the file's pages out of the process's resident memory, where
// each would stay once touched. They remain in the kernel's cache. The open
// transaction keeps the mapping in place.
func (t *txn) unmapPages() {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, t.tx.DB().Info().Data, uintptr(t.tx.Size()), syscall.MADV_DONTNEED)
}

// inherit gives file the mode and the owner of the one that it replaces, so that
// the daemon can still open a store that root has compacted.
func inherit(file *os.File, old os.FileInfo) error {
	if owner, ok := old.Sys().(*syscall.Stat_t); ok {
		_ = file.Chown(int(owner.Uid), int(owner.Gid)) // only root may give a file away
	}
	return file.Chmod(old.Mode())
}
