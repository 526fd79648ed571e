//go:build !linux

package snapshot

import "os"

func (t *txn) unmapPages() {}

func abandon(file *os.File) { file.Close() }
