//go:build !linux

package snapshot

import "os"

func (t *txn) unmapPages() {}

func inherit(file *os.File, old os.FileInfo) error { return file.Chmod(old.Mode()) }
