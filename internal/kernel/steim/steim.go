// Package steim holds the inner loop of Steim decoding, as a vector kernel and a plain twin.
//
// Steim compression (SEED manual, appendix B) stores differences between samples in frames of sixteen 32-bit words.
// Word 0 holds a two-bit code for each word, which says how it is divided. Words 1 and 2 of the first frame are
// the first and the last sample.
package steim

import "encoding/binary"

//go:generate go run ./gen -out steim_amd64.s -stubs stubs_amd64.go -pkg steim

// The shape of the frames.
const (
	FrameWords     = 16
	FrameBytes     = 4 * FrameWords
	MaxWordSamples = 7
	FirstDataWord  = 3
)

// Spare is the room that Decode needs beyond the samples, where it leaves rubbish.
const Spare = 8

// Layout divides a word into differences of one width, of which the last is in the lowest bits.
// The kernel relies on its form, and on its size of 128 bytes.
type Layout struct {
	// Shifting left by up brings a difference to the top, from where shifting right by down extends its sign.
	up, down [Spare]uint32
	count    int64 // negative if the code is undefined
	// factors multiply as up shifts, which is quicker without vectors.
	factors [MaxWordSamples]int32
	_       [28]byte
}

// Undefined is the layout of a code that has no meaning.
var Undefined = Layout{count: -1}

// Divide returns the layout of count differences of some bits each. A word with none has a count of 0.
func Divide(count int, bits uint32) Layout {
	layout := Layout{count: int64(count)}
	for i := range layout.up {
		layout.up[i], layout.down[i] = 32, 32-bits
		if i < count {
			layout.up[i] = 32 - uint32(count-i)*bits
			layout.factors[i] = 1 << layout.up[i]
		}
	}
	return layout
}

// Layouts is indexed by a word's code, followed by its own top two bits.
type Layouts [16]Layout

// Decode fills samples, which must have Spare more capacity, from big-endian frames. It returns how many it filled:
// fewer than all if the frames end, or if it meets an undefined code. Whatever follows the last sample is not read.
func Decode(samples []float64, frames []byte, layouts *Layouts) (n int, defined bool) {
	frames = frames[:len(frames)/FrameBytes*FrameBytes]
	if len(samples) == 0 || len(frames) == 0 {
		return 0, true
	}
	// The first difference leads from the previous record to the first sample.
	before := int32(binary.BigEndian.Uint32(frames[4:])) - firstDifference(frames, layouts)
	n, defined = decode(samples[:len(samples)+Spare], len(samples), frames, layouts, before)
	return min(n, len(samples)), defined
}

func firstDifference(frames []byte, layouts *Layouts) int32 {
	for word := FirstDataWord; len(frames) > 0; word, frames = 1, frames[FrameBytes:] {
		for codes := binary.BigEndian.Uint32(frames); word < FrameWords; word++ {
			w := binary.BigEndian.Uint32(frames[4*word:])
			if layout := &layouts[codes<<(2*word)>>30<<2|w>>30]; layout.count != 0 {
				return int32(w<<layout.up[0]) >> layout.down[0]
			}
		}
	}
	return 0
}

func decodePlain(samples []float64, count int, frames []byte, layouts *Layouts, x int32) (n int, defined bool) {
	var diffs differences
	for word := FirstDataWord; n < count && len(frames) > 0; word, frames = 1, frames[FrameBytes:] {
		found, defined := diffs.unpack((*[FrameBytes]byte)(frames), word, layouts)
		rest := samples[n:count]
		for i, d := range diffs[:min(found, len(rest))] {
			x += d
			rest[i] = float64(x)
		}
		if n += found; !defined && n < count {
			return n, false
		}
	}
	return n, true
}

// differences receives one frame. It has room for a word at any 7-bit index, which spares bounds checks.
type differences [128 + MaxWordSamples]int32

// unpack reads a frame from the given word on, and returns the number of differences. It stops at a
// word whose code is undefined. Every word is cut in seven and the surplus overwritten, which is
// faster than a branch on its layout, as no processor can predict that on noise.
func (d *differences) unpack(frame *[FrameBytes]byte, word int, layouts *Layouts) (n int, defined bool) {
	codes := binary.BigEndian.Uint32(frame[:]) << (2 * word)
	for ; word < FrameWords; word, codes = word+1, codes<<2 {
		w := binary.BigEndian.Uint32(frame[4*(word&15):])
		layout := &layouts[codes>>30<<2|w>>30]
		if layout.count < 0 {
			return n, false
		}
		v, up, down := int32(w), &layout.factors, layout.down[0]&31
		out := (*[MaxWordSamples]int32)(d[n&127:])
		out[0] = v * up[0] >> down
		out[1] = v * up[1] >> down
		out[2] = v * up[2] >> down
		out[3] = v * up[3] >> down
		out[4] = v * up[4] >> down
		out[5] = v * up[5] >> down
		out[6] = v * up[6] >> down
		n += int(layout.count)
	}
	return n, true
}
