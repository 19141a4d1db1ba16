package mseed

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// Steim compression (SEED manual, appendix B) stores differences between samples in frames of
// sixteen 32-bit words. Word 0 holds a two-bit code for each word, which says how it is divided.
// Words 1 and 2 of the first frame are the first and the last sample.
const (
	frameWords      = 16
	frameBytes      = 4 * frameWords
	maxWordSamples  = 7
	maxFrameSamples = (frameWords - 1) * maxWordSamples
	firstDataWord   = 3
)

var errSteimCode = errors.New("a Steim-2 word has an undefined code")

// differences receives one frame. It has room for a word at any 7-bit index, which spares bounds checks.
type differences [128 + maxWordSamples]int32

func decodeSteim(payload []byte, count int, format byte, bigEndian bool) ([]float64, error) {
	if !bigEndian {
		payload = swapSteim(payload, format)
	}
	layouts := steim2Layouts
	if format == formatSteim1 {
		layouts = steim1Layouts
	}
	x := int32(binary.BigEndian.Uint32(payload[4:]))
	last := int32(binary.BigEndian.Uint32(payload[8:]))
	samples := make([]float64, count)
	var diffs differences
	rest := samples
	for word := firstDataWord; len(rest) > 0; word, payload = 1, payload[frameBytes:] {
		if len(payload) < frameBytes {
			return nil, fmt.Errorf("the Steim frames hold %d samples, but the header says %d", count-len(rest), count)
		}
		n, defined := diffs.unpack((*[frameBytes]byte)(payload), word, layouts)
		// Whatever follows the last sample is padding, and need not make sense.
		if !defined && n < len(rest) {
			return nil, errSteimCode
		}
		if len(rest) == count {
			diffs[0] = 0 // it leads from the previous record to the first sample
		}
		n = min(n, len(rest))
		x = integrate(rest[:n], diffs[:n], x)
		rest = rest[n:]
	}
	if x != last {
		return nil, fmt.Errorf("the Steim frames end on the sample %d, but should end on %d", x, last)
	}
	return samples, nil
}

func integrate(samples []float64, diffs []int32, x int32) int32 {
	samples = samples[:len(diffs)]
	for i, d := range diffs {
		x += d
		samples[i] = float64(x)
	}
	return x
}

// unpack reads a frame from the given word on, and returns the number of differences. It stops at a
// word whose code is undefined. Every word is cut in seven and the surplus overwritten, which is
// faster than a branch on its layout, as no processor can predict that on noise.
func (d *differences) unpack(frame *[frameBytes]byte, word int, layouts *wordLayouts) (n int, defined bool) {
	codes := binary.BigEndian.Uint32(frame[:]) << (2 * word)
	for ; word < frameWords; word, codes = word+1, codes<<2 {
		w := binary.BigEndian.Uint32(frame[4*(word&15):])
		layout := &layouts[codes>>30<<2|w>>30]
		if layout.count < 0 {
			return n, false
		}
		// Each product brings one difference to the top, from where a shift extends its sign.
		v, up, down := int32(w), &layout.up, layout.down&31
		out := (*[maxWordSamples]int32)(d[n&127:])
		out[0] = v * up[0] >> down
		out[1] = v * up[1] >> down
		out[2] = v * up[2] >> down
		out[3] = v * up[3] >> down
		out[4] = v * up[4] >> down
		out[5] = v * up[5] >> down
		out[6] = v * up[6] >> down
		n += layout.count
	}
	return n, true
}

// wordLayout divides a word into differences of one width, of which the last is in the lowest bits.
type wordLayout struct {
	count int // negative if the code is undefined
	up    [maxWordSamples]int32
	down  uint32
}

// wordLayouts is indexed by a word's code, followed by its own top two bits.
type wordLayouts [16]wordLayout

var steim1Layouts, steim2Layouts = steimLayouts()

func steimLayouts() (steim1, steim2 *wordLayouts) {
	divide := func(count int, bits uint32) wordLayout {
		layout := wordLayout{count: count, down: 32 - bits}
		for i := range count {
			layout.up[i] = 1 << (32 - uint32(count-i)*bits)
		}
		return layout
	}
	steim1, steim2 = new(wordLayouts), new(wordLayouts)
	for top := range 4 {
		steim1[1<<2|top], steim1[2<<2|top], steim1[3<<2|top] = divide(4, 8), divide(2, 16), divide(1, 32)
		steim2[1<<2|top], steim2[2<<2|top].count, steim2[3<<2|top].count = divide(4, 8), -1, -1
	}
	for count := 1; count <= maxWordSamples; count++ {
		w := steim2Words[count]
		steim2[w.code<<2|w.top] = divide(count, w.bits)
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
