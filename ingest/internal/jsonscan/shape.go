package jsonscan

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// valueMark stands for a value in a shape: {"a":1,"b":{"c":2}} has the shape
// {"a"="b"{"c"=}}.
const valueMark = '='

// maxPath cuts paths short. Otherwise a long key over many values would make
// their paths far larger than the object.
const maxPath = 256

// Paths returns the path of each of the last object's Values, such as
// "flow.start" or "parties.0.number".
func (s *Scanner) Paths() []string {
	type level struct {
		prefix string
		next   int // the next element's number, or -1 in an object
	}
	paths := make([]string, 0, len(s.Values))
	open, key := []level{{next: -1}}, ""
	keys := Scanner{text: s.Shape}
	for i := 1; i < len(s.Shape); i++ {
		switch c, top := s.Shape[i], &open[len(open)-1]; c {
		case '"':
			end, _ := keys.quoted(i)
			key, i = string(Unescape(nil, s.Shape[i+1:end-1])), end-1
		case '}', ']':
			open = open[:len(open)-1]
		default:
			if top.next >= 0 {
				key = strconv.Itoa(top.next)
				top.next++
			}
			path := top.prefix + key[:min(len(key), max(maxPath-len(top.prefix), 0))]
			switch c {
			case valueMark:
				paths = append(paths, path)
			case '{':
				open = append(open, level{path + ".", -1})
			case '[':
				open = append(open, level{path + ".", 0})
			}
		}
	}
	return paths
}

// Unescape appends the meaning of a scanned string to dst; it is never longer
// than text. Half a surrogate pair becomes invalid UTF-8 and not U+FFFD, so that
// two different strings cannot pass for one.
func Unescape(dst, text []byte) []byte {
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c != '\\' {
			dst = append(dst, c)
			continue
		}
		if i++; text[i] != 'u' {
			dst = append(dst, "\"\\/\b\f\n\r\t"[strings.IndexByte(`"\/bfnrt`, text[i])])
			continue
		}
		r := hexRune(text[i+1:])
		i += 4
		if rest := text[i+1:]; utf16.IsSurrogate(r) && len(rest) >= 6 && rest[0] == '\\' && rest[1] == 'u' {
			if pair := utf16.DecodeRune(r, hexRune(rest[2:])); pair != utf8.RuneError {
				r, i = pair, i+6
			}
		}
		if utf16.IsSurrogate(r) {
			dst = append(dst, 0xff)
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

func hexRune(text []byte) (r rune) {
	for _, c := range text[:4] {
		r = r<<4 | hexValue(c)
	}
	return r
}

// hexValue is negative for a byte that is no hexadecimal digit.
func hexValue(c byte) rune {
	if c-'0' <= 9 {
		return rune(c - '0')
	}
	if letter := (c | 0x20) - 'a'; letter < 6 {
		return rune(letter) + 10
	}
	return -1
}
