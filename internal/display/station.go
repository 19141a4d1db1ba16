package display

import (
	"math"

	"rayn/internal/stream"
	"rayn/message"
)

// patienceS is how long a component may be missing before another is shown in its place, so that a gap looks like one.
const patienceS = 30

// Station makes the traces of a station on its own: its vertical, or a horizontal while it has none.
type Station struct {
	pieces
	channel *channel
	shown   int
	// missing counts the samples since each component last had one.
	missing [3]int
}

// NewStation returns the display of a station whose blocks lie on a grid.
func NewStation(site string, grid stream.Grid, widestHz [2]float64) *Station {
	s := &Station{pieces: newPieces(site, grid, widestHz)}
	s.channel = s.newChannel(0)
	return s
}

// Push takes the next block, and returns the pieces that it completes.
func (s *Station) Push(block stream.Block) (messages []message.Message) {
	var element stream.Element
	if len(block.Elements) > 0 {
		element = block.Elements[0]
	}
	s.note(block)
	s.choose(element)
	if s.tuner.listen(element.Motion[s.shown]) {
		s.channel.coming = s.newFilter()
	}
	s.channel.push(element.Motion[s.shown], block.Index, s.grid.BlockSamples)
	for s.next+int64(s.length) <= s.channel.end {
		row := message.TraceRow{Name: "ZNE"[s.shown:][:1]}
		messages = s.finish(messages, s.appendRuns(nil, row, s.channel.slice(s.next, s.length)), block.KnownAt)
	}
	return messages
}

func (s *Station) choose(element stream.Element) {
	first := -1
	for c, samples := range element.Motion {
		if s.missing[c] += s.grid.BlockSamples; len(samples) > 0 && !math.IsNaN(samples[len(samples)-1]) {
			if s.missing[c] = 0; first < 0 {
				first = c
			}
		}
	}
	switch {
	case first < 0:
		// A gap in all of them is no reason to change.
		clear(s.missing[:])
	case first < s.shown, first > s.shown && (element.Channels[s.shown] == "" || s.missing[s.shown] > s.samples(patienceS)):
		s.shown, s.channel = first, s.newChannel(0)
	}
}
