package mseed

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"rayn/internal/kernel/steim"
)

// Package steim describes the frames.
const (
	frameWords      = steim.FrameWords
	frameBytes      = steim.FrameBytes
	maxWordSamples  = steim.MaxWordSamples
	maxFrameSamples = (frameWords - 1) * maxWordSamples
	firstDataWord   = steim.FirstDataWord
)

var errSteimCode = errors.New("a Steim-2 word has an undefined code")

func decodeSteim(payload []byte, count int, format byte, bigEndian bool) ([]float64, error) {
	if !bigEndian {
		payload = swapSteim(payload, format)
	}
	layouts := steim2Layouts
	if format == formatSteim1 {
		layouts = steim1Layouts
	}
	samples := make([]float64, count, count+steim.Spare)
	switch n, defined := steim.Decode(samples, payload, layouts); {
	case !defined:
		return nil, errSteimCode
	case n < count:
		return nil, fmt.Errorf("the Steim frames hold %d samples, but the header says %d", n, count)
	}
	if x, last := int32(samples[count-1]), int32(binary.BigEndian.Uint32(payload[8:])); x != last {
		return nil, fmt.Errorf("the Steim frames end on the sample %d, but should end on %d", x, last)
	}
	return slices.Clip(samples), nil
}

var steim1Layouts, steim2Layouts = steimLayouts()

func steimLayouts() (steim1, steim2 *steim.Layouts) {
	steim1, steim2 = new(steim.Layouts), new(steim.Layouts)
	for top := range 4 {
		steim1[top], steim1[1<<2|top], steim1[2<<2|top], steim1[3<<2|top] = steim.Divide(0, 32), steim.Divide(4, 8), steim.Divide(2, 16), steim.Divide(1, 32)
		steim2[top], steim2[1<<2|top], steim2[2<<2|top], steim2[3<<2|top] = steim.Divide(0, 32), steim.Divide(4, 8), steim.Undefined, steim.Undefined
	}
	for count := 1; count <= maxWordSamples; count++ {
		w := steim2Words[count]
		steim2[w.code<<2|w.top] = steim.Divide(count, w.bits)
	}
	return steim1, steim2
}

// swapSteim returns little-endian frames in big-endian order. Differences of 8 bits, and those
// of 16 in Steim-1, are stored one by one, so their words are not reversed whole.
func swapSteim(payload []byte, format byte) []byte {
	swapped := slices.Clone(payload[:len(payload)/frameBytes*frameBytes])
	for at := 0; at < len(swapped); at += frameBytes {
		codes := binary.LittleEndian.Uint32(swapped[at:])
		for word := range frameWords {
			b, code := swapped[at+4*word:][:4], codes>>(30-2*word)&3
			isData := word >= firstDataWord || at > 0 && word > 0
			switch {
			case isData && code == 1:
			case isData && code == 2 && format == formatSteim1:
				b[0], b[1], b[2], b[3] = b[1], b[0], b[3], b[2]
			default:
				slices.Reverse(b)
			}
		}
	}
	return swapped
}

// steim2Words gives, for each number of differences in a word, their width, the word's code and its top two bits.
var steim2Words = [maxWordSamples + 1]struct{ bits, code, top uint32 }{
	1: {30, 2, 1}, 2: {15, 2, 2}, 3: {10, 2, 3}, 4: {8, 1, 0}, 5: {6, 3, 0}, 6: {5, 3, 1}, 7: {4, 3, 2},
}

// packSteim2 appends as many samples as fit in the given number of frames, and returns how many.
// They are integers whose differences fit in 30 bits; previous is the sample before them.
func packSteim2(payload []byte, samples []float64, previous float64, frames int) ([]byte, int) {
	be := binary.BigEndian
	begin, done := len(payload), 0
	for word := firstDataWord; frames > 0 && done < len(samples); word, frames = 1, frames-1 {
		payload = append(payload, make([]byte, frameBytes)...)
		frame := payload[len(payload)-frameBytes:]
		var codes uint32
		for ; word < frameWords && done < len(samples); word++ {
			w, n := packWord(samples[done:], previous)
			be.PutUint32(frame[4*word:], w)
			codes |= steim2Words[n].code << (30 - 2*word)
			done += n
			previous = samples[done-1]
		}
		be.PutUint32(frame, codes)
	}
	be.PutUint32(payload[begin+4:], uint32(int32(samples[0])))
	be.PutUint32(payload[begin+8:], uint32(int32(previous)))
	return payload, done
}

// packWord packs as many of the leading samples' differences as one word can hold.
func packWord(samples []float64, previous float64) (word uint32, n int) {
	var diffs [maxWordSamples]int32
	var magnitudes int32
	for ; n < min(maxWordSamples, len(samples)); n++ {
		d := int32(samples[n] - previous)
		if magnitudes |= d ^ d>>31; magnitudes>>(steim2Words[n+1].bits-1) != 0 {
			break
		}
		diffs[n], previous = d, samples[n]
	}
	layout := steim2Words[n]
	for _, d := range diffs[:n] {
		word = word<<layout.bits | uint32(d)&(1<<layout.bits-1)
	}
	return word | layout.top<<30, n
}
