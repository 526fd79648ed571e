// Package pseudonym replaces node ids by keyed hashes, so that a store holds
// no phone number or address, while whoever has the key can still ask for one.
package pseudonym

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"

	"github.com/halley-project/halley/ingest"
)

const (
	// prefix marks a pseudonym, so that a query can be given either form.
	prefix = "~"
	// hashSize leaves a chance of one in 10^11 that a billion ids have a collision.
	hashSize = 12
	length   = len(prefix) + 2*hashSize
)

// A Hasher makes pseudonyms: a tilde, then the first 12 bytes of the id's
// HMAC-SHA-256 in hexadecimal. A nil Hasher leaves every id as it is. It is safe
// for concurrent use.
type Hasher struct {
	key []byte
}

// New returns the Hasher for key, which is nil if key is empty.
func New(key string) *Hasher {
	if key == "" {
		return nil
	}
	return &Hasher{[]byte(key)}
}

// KeyID returns a fingerprint by which a store notices a change of key. It is
// empty for a nil Hasher.
func (h *Hasher) KeyID() string {
	if h == nil {
		return ""
	}
	return h.Name("\xff")[len(prefix):] // no id is invalid UTF-8
}

// Name returns the name under which the node that a user asks for is stored.
// The user may give the real id, or a pseudonym copied from a result.
func (h *Hasher) Name(id string) string {
	if h == nil || isPseudonym(id) {
		return id
	}
	b := ingest.Batch{Records: []ingest.Record{{Src: []byte(id)}}}
	h.Apply(&b)
	return string(b.Records[0].Src)
}

func isPseudonym(id string) bool {
	if len(id) != length || id[:len(prefix)] != prefix {
		return false
	}
	_, err := hex.DecodeString(id[len(prefix):])
	return err == nil
}

// Apply replaces the ids in b, and removes from its rejects whatever could quote one.
func (h *Hasher) Apply(b *ingest.Batch) {
	if h == nil {
		return
	}
	mac, sum := hmac.New(sha256.New, h.key), make([]byte, 0, sha256.Size)
	names := make([]byte, 0, 2*length*len(b.Records))
	hash := func(id []byte) []byte {
		mac.Reset()
		mac.Write(id)
		names = hex.AppendEncode(append(names, prefix...), mac.Sum(sum)[:hashSize])
		return names[len(names)-length:]
	}
	for i := range b.Records {
		r := &b.Records[i]
		r.Src, r.Dst = hash(r.Src), hash(r.Dst)
	}
	for i := range b.Rejects {
		b.Rejects[i].Detail, b.Rejects[i].Text = "withheld, as ids are hashed", ""
	}
}
