package mseed

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
)

// codeFields places network, station, location and channel in the 12 bytes of codes of version 2.
var codeFields = [...]struct{ at, width int }{{10, 2}, {0, 5}, {5, 2}, {7, 3}}

// appendCode appends one part of an id, without padding. A dot would shift the other parts,
// so it becomes an underscore. Bytes beyond ASCII, which some digitizers leave in
// unused places, are dropped. It reports false for a control character, which means damage.
func appendCode[Code string | []byte](id []byte, code Code) ([]byte, bool) {
	if len(code) == 2 && code[0] == '-' && code[1] == '-' { // a common spelling of a blank location
		return id, true
	}
	for i := 0; i < len(code) && code[i] != 0; i++ {
		switch c := code[i]; {
		case c < ' ':
			return id, false
		case c == '.':
			id = append(id, '_')
		case c != ' ' && c <= '~':
			id = append(id, c)
		}
	}
	return id, true
}

func joinCodes[Code string | []byte](codes [4]Code) (string, error) {
	id := make([]byte, 0, 32)
	for _, code := range codes {
		var printable bool
		if id, printable = appendCode(id, code); !printable {
			return "", fmt.Errorf("the code %q is not printable", string(code))
		}
		id = append(id, '.')
	}
	return string(id[:len(id)-1]), nil
}

// recentIDs spares most records of version 2 the making of their id. Each place holds the last codes that hashed to it.
var recentIDs [1 << recentBits]atomic.Pointer[codedID]

const recentBits = 12

type codedID struct {
	codes [at2Time - at2Codes]byte
	id    string
}

func idFromCodes(b *[at2Time - at2Codes]byte) (string, error) {
	const golden = 0x9E3779B97F4A7C15 // 2^64 over the golden ratio, for Fibonacci hashing
	place := &recentIDs[(binary.LittleEndian.Uint64(b[:])*golden+uint64(binary.LittleEndian.Uint32(b[8:])))*golden>>(64-recentBits)]
	if known := place.Load(); known != nil && known.codes == *b {
		return known.id, nil
	}
	var codes [4][]byte
	for i, field := range codeFields {
		codes[i] = b[field.at:][:field.width]
	}
	id, err := joinCodes(codes)
	if err == nil {
		place.Store(&codedID{*b, id})
	}
	return id, err
}

// idFromSource maps FDSN:NET_STA_LOC_B_S_s to NET.STA.LOC.BSs. A channel with a longer part keeps
// its underscores, and an identifier of any other form becomes the station code.
func idFromSource(source string) (string, error) {
	scheme, rest, _ := strings.Cut(source, ":")
	parts := strings.SplitN(rest, "_", 4)
	if scheme != "FDSN" && scheme != "XFDSN" || len(parts) != 4 {
		return joinCodes([4]string{1: source})
	}
	if letters := strings.Split(parts[3], "_"); len(letters) == 3 && max(len(letters[0]), len(letters[1]), len(letters[2])) <= 1 {
		parts[3] = strings.Join(letters, "")
	}
	return joinCodes([4]string(parts))
}

func splitID(id string) ([]string, error) {
	codes := strings.Split(id, ".")
	if len(codes) != 4 || strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, fmt.Errorf("the id %q is not NET.STA.LOC.CHA in ASCII without spaces", id)
	}
	return codes, nil
}

func codesFromID(id string) ([]byte, error) {
	codes, err := splitID(id)
	if err != nil {
		return nil, err
	}
	b := []byte(strings.Repeat(" ", at2Time-at2Codes))
	for i, field := range codeFields {
		if len(codes[i]) > field.width {
			return nil, fmt.Errorf("the code %s of %s is longer than the %d characters of miniSEED 2: use version 3", codes[i], id, field.width)
		}
		copy(b[field.at:], codes[i])
	}
	return b, nil
}

func sourceFromID(id string) (string, error) {
	codes, err := splitID(id)
	if err != nil {
		return "", err
	}
	if channel := codes[3]; strings.Count(channel, "_") != 2 {
		n := len(channel)
		codes[3] = channel[:min(1, n)] + "_" + channel[min(1, n):min(2, n)] + "_" + channel[min(2, n):]
	}
	source := "FDSN:" + strings.Join(codes, "_")
	if strings.Count(source, "_") != 5 || len(source) > math.MaxUint8 {
		return "", fmt.Errorf("the id %s makes no FDSN source identifier: it is too long, or has an underscore in a code", id)
	}
	return source, nil
}
