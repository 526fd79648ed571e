package snapshot

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/halley-project/halley/track"
)

// A moment is a time in Unix seconds. Nearly always it is the end of a window.
type moment int64

const (
	dawn  moment = math.MinInt64
	never moment = math.MaxInt64

	// wordSize is the length of a moment, an id or a number in a key.
	wordSize = 8
)

func momentOf(t time.Time) moment { return moment(t.Unix()) }

// orLatest returns the moment of t, where the zero time means the latest.
func orLatest(t time.Time) moment {
	if t.IsZero() {
		return never
	}
	return momentOf(t)
}

func (m moment) time() time.Time { return time.Unix(int64(m), 0).UTC() }

func (m moment) String() string { return m.time().Format(time.RFC3339) }

// word returns m as a number that sorts as m does.
func (m moment) word() uint64 { return uint64(m) ^ 1<<63 }

func momentAt(key []byte) moment { return moment(wordAt(key) ^ 1<<63) }

// An id is that of a group, a comet or an event: two bits for its letter, and
// then its number. Groups sort before comets, and comets before events.
type id uint64

const (
	letters    = "gce"
	numberBits = 62

	firstGroup id = 0 << numberBits
	firstComet id = 1 << numberBits
	firstEvent id = 2 << numberBits
)

// parseID reads an id as String writes it, and in no other spelling.
func parseID(text string) (id, bool) {
	if len(text) < 2 || text[1] == '0' && len(text) > 2 {
		return 0, false
	}
	letter := strings.IndexByte(letters, text[0])
	number, err := strconv.ParseUint(text[1:], 10, numberBits)
	return id(letter)<<numberBits | id(number), letter >= 0 && err == nil
}

func (i id) String() string {
	return string((letters + "?")[i>>numberBits]) + strconv.FormatUint(uint64(i)&(1<<numberBits-1), 10)
}

// kind returns the kind of a community, and "" for an event.
func (i id) kind() track.Kind {
	return [4]track.Kind{track.KindGroup, track.KindComet}[i>>numberBits]
}

// keyOf joins words into a key that sorts as they do.
func keyOf(words ...uint64) []byte {
	return appendWords(make([]byte, 0, wordSize*len(words)), words...)
}

func appendWords(key []byte, words ...uint64) []byte {
	for _, w := range words {
		key = binary.BigEndian.AppendUint64(key, w)
	}
	return key
}

// wordAt returns the word with which key starts, or zero if it is too short.
func wordAt(key []byte) uint64 {
	if len(key) < wordSize {
		return 0
	}
	return binary.BigEndian.Uint64(key)
}

// A name in a key has each zero byte escaped and ends in a mark, so that keys
// sort as names do, and no name's keys mingle with those of a longer one.
const (
	escapedZero = "\x00\xff"
	nameEnd     = "\x00\x01"
)

func escapeName(name string) string { return strings.ReplaceAll(name, "\x00", escapedZero) }

// nameKey returns the key of a name followed by words.
func nameKey(name string, words ...uint64) []byte {
	key := make([]byte, 0, len(name)+len(nameEnd)+wordSize*len(words))
	return appendWords(append(append(key, escapeName(name)...), nameEnd...), words...)
}

// nameAt returns the name with which key starts.
func nameAt(key []byte) string {
	name, _, _ := strings.Cut(string(key), nameEnd)
	return strings.ReplaceAll(name, escapedZero, "\x00")
}

// afterName returns a key above all those of a name, and below those of the next.
func afterName(name string) []byte { return append(nameKey(name), 0xff) }
