package noise

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"rayn/internal/stream"
)

// A history's file is little-endian: a fileHead, the channel's id, each hour as a fileHour and its levels,
// each fileSkip, and the CRC-32 of all that. Magic and version keep their place in every later version.
const (
	fileMagic   = "RAYNPSD\n"
	fileVersion = 1
	// mostLevels is what the longest window gives.
	mostLevels = 20*stepsPerOctave + 1
)

type fileHead struct {
	Magic                          [8]byte
	Version, IDBytes, Hours, Skips uint32
}

type fileHour struct {
	StartNs, EndNs int64
	RateHz         float64
	// Levels is the number of int16 that follow, in hundredths of a dB.
	Levels uint16
}

func (h fileHour) possible() bool {
	return h.Levels > 0 && h.Levels <= mostLevels && h.RateHz >= minRateHz*(1-rateTolerance) && h.RateHz <= maxRateHz*(1+rateTolerance) &&
		stream.Datable(timeOf(h.StartNs)) && stream.Datable(timeOf(h.EndNs))
}

type fileSkip struct {
	StartNs int64
	Reason  uint8
}

var (
	errDamaged = errors.New("the file is cut short or damaged")
	errNewer   = errors.New("the file is from a later release")
)

func (h history) encode(id string) []byte {
	var file []byte
	put := func(v any) { file, _ = binary.Append(file, binary.LittleEndian, v) } // every value has a fixed size
	put(fileHead{[8]byte([]byte(fileMagic)), fileVersion, uint32(len(id)), uint32(len(h.hours)), uint32(len(h.skips))})
	put([]byte(id))
	for _, s := range h.hours {
		put(fileHour{s.startNs, s.endNs, s.rateHz, uint16(len(s.centiDB))})
		put(s.centiDB)
	}
	for _, s := range h.skips {
		put(fileSkip{s.startNs, uint8(slices.Index(skipReasons, s.reason))})
	}
	put(crc32.ChecksumIEEE(file))
	return file
}

func decodeHistory(file []byte) (id string, h history, err error) {
	end := max(len(file)-crc32.Size, 0)
	body := bytes.NewReader(file[:end])
	get := func(v any) bool { return binary.Read(body, binary.LittleEndian, v) == nil }
	var head fileHead
	switch {
	case !get(&head.Magic) || string(head.Magic[:]) != fileMagic || !get(&head.Version):
		return "", history{}, errDamaged
	case head.Version > fileVersion:
		return "", history{}, fmt.Errorf("%w: its version is %d, and this one reads up to %d", errNewer, head.Version, fileVersion)
	case crc32.ChecksumIEEE(file[:end]) != binary.LittleEndian.Uint32(file[end:]),
		!get(&head.IDBytes) || !get(&head.Hours) || !get(&head.Skips) || head.IDBytes > longestID:
		return "", history{}, errDamaged
	}
	name := make([]byte, head.IDBytes)
	ok := get(name)
	for i := uint32(0); ok && i < head.Hours; i++ {
		var stored fileHour
		ok = get(&stored) && stored.possible()
		s := spectrum{stored.StartNs, stored.EndNs, stored.RateHz, make([]int16, stored.Levels)}
		ok = ok && get(s.centiDB) && insert(&h.hours, s, 0)
	}
	for i := uint32(0); ok && i < head.Skips; i++ {
		var stored fileSkip
		ok = get(&stored) && int(stored.Reason) < len(skipReasons) && stream.Datable(timeOf(stored.StartNs)) &&
			insert(&h.skips, skip{stored.StartNs, skipReasons[stored.Reason]}, 0)
	}
	if !ok || body.Len() > 0 {
		return "", history{}, errDamaged
	}
	return string(name), h, nil
}
