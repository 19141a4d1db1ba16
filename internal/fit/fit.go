// Package fit finds the faults that show only in how an array's element fits the others: reversed polarity,
// clock error, wrong orientation and wrong gain. It takes such a channel out of the data until it fits again.
//
// It reads no clock, and judges an arrival long after that has been picked.
package fit

import (
	"math"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/internal/dsp"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/message"
)

const (
	// leastToBlame sound elements must take part before one is blamed. Any three fit a plane wave, and a fourth
	// shows only that one of them is wrong. One fewer can clear a channel, as it is then known which is in doubt.
	leastToBlame = 5
	// maxDelayS is the greatest clock error that is looked for. It takes in the 18 s between GPS time and UTC.
	maxDelayS = 20
	// maxPickAgeS is the most by which an onset may precede its pick, and still be judged.
	maxPickAgeS = 15
)

// Array holds what is known of one array's channels. One goroutine uses it, though any may call Stats.
type Array struct {
	inv      *inventory.Inventory
	log      *zap.Logger
	faults   *health.Faults
	channels map[string]*channel
	quake    quake

	// The rest is of the present stretch.
	grid     stream.Grid
	geometry array.Geometry
	stations []string
	elements []element
	bands    []band
	noise    noiseMeter
	first    int64 // the grid's index of the tapes' first sample
	end      int   // the tapes' length so far
	keep     int
	onsets   []int // those waiting to be judged, in order
	knownAt  time.Time
	news     []message.Message

	waiting                           atomic.Int64
	judged, unclear, crowded, expired atomic.Uint64
}

// Stats counts what has become of the picks.
type Stats struct {
	// Waiting is the number of arrivals whose data are not all in yet.
	Waiting int
	// Judged counts those on which the elements were compared.
	Judged uint64
	// Unclear ones were too weak, too incoherent or on too few elements. Crowded ones fell in the window of another.
	// Expired ones were picked too long after their onset, or cut off by the end of a stretch.
	Unclear, Crowded, Expired uint64
}

// New returns the judge of one array. Begin must be called before Push.
func New(site string, inv *inventory.Inventory) *Array {
	return &Array{inv: inv, faults: health.NewFaults(site), channels: map[string]*channel{}}
}

// Stats returns the counts so far.
func (a *Array) Stats() Stats {
	return Stats{int(a.waiting.Load()), a.judged.Load(), a.unclear.Load(), a.crowded.Load(), a.expired.Load()}
}

// Begin starts a stretch of unbroken blocks. The stations are the geometry's elements, in order of name.
// The evidence and the faults of earlier stretches stand.
func (a *Array) Begin(stations []string, geometry array.Geometry, grid stream.Grid, log *zap.Logger) {
	a.expired.Add(uint64(len(a.onsets)))
	a.waiting.Store(0)
	a.stations, a.geometry, a.grid, a.log = stations, geometry, grid, log
	a.elements, a.end, a.onsets = make([]element, len(stations)), 0, nil
	a.bands, a.noise = bandsOf(grid), newNoiseMeter(grid)
	a.keep = a.noise.samples + grid.BlockSamples
	if len(a.bands) > 0 {
		a.keep = max(a.keep, a.bands[0].before()+max(a.bands[0].after(), a.samples(maxPickAgeS))+2*grid.BlockSamples)
	}
}

func (a *Array) samples(seconds float64) int { return int(math.Round(seconds * a.grid.RateHz)) }

func (a *Array) timeOf(index int) time.Time { return a.grid.Time(float64(a.first + int64(index))) }

// Cue has the elements compared on an arrival, once its data are in. The onset is in seconds from the stretch's first sample.
func (a *Array) Cue(onsetS float64) {
	onset := a.samples(onsetS)
	switch {
	case len(a.bands) == 0 || len(a.elements) < leastToBlame:
		a.unclear.Add(1)
	case onset-a.bands[0].before() < a.end+a.grid.BlockSamples-a.keep:
		a.expired.Add(1)
	case slices.ContainsFunc(a.onsets, func(other int) bool { return max(onset-other, other-onset) < a.samples(leastWindowS) }):
		// This also bounds the queue.
		a.crowded.Add(1)
	default:
		a.onsets = append(a.onsets, onset)
		slices.Sort(a.onsets)
		a.waiting.Store(int64(len(a.onsets)))
	}
}

// Push takes the stretch's next block, and returns the health messages that it brings.
// It then overwrites the samples of faulty channels in the block with NaN.
func (a *Array) Push(block stream.Block) []message.Message {
	if len(a.elements) < leastToBlame {
		return nil
	}
	a.record(block)
	a.knownAt, a.news = block.KnownAt, nil
	if (a.first+int64(a.end))%int64(a.noise.samples) < int64(a.grid.BlockSamples) {
		a.judgeNoise()
	}
	for len(a.onsets) > 0 && a.onsets[0]+a.bands[0].after() <= a.end {
		if a.judge(a.onsets[0]) {
			a.judged.Add(1)
		} else {
			a.unclear.Add(1)
		}
		a.onsets = slices.Delete(a.onsets, 0, 1)
		a.waiting.Store(int64(len(a.onsets)))
	}
	a.blank(block)
	return a.news
}

func (a *Array) record(block stream.Block) {
	if a.end == 0 {
		a.first = block.Index
	}
	rest := block.Elements
	for i := range a.elements {
		e := &a.elements[i]
		var motion [3][]float64
		if len(rest) > 0 && rest[0].Station == a.stations[i] {
			a.follow(e, &rest[0], block.KnownAt)
			motion, rest = rest[0].Motion, rest[1:]
		}
		for c, tape := range e.tapes {
			if tape == nil {
				continue
			}
			if dst := tape.Grow(a.grid.BlockSamples); copy(dst, motion[c]) == 0 {
				dsp.Blank(dst)
			}
		}
	}
	a.end += a.grid.BlockSamples
}

// blank takes the faulty channels out of a block. Verticals stay if the array can go on only with them.
func (a *Array) blank(block stream.Block) {
	live, sound := 0, 0
	for i := range a.elements {
		if e := &a.elements[i]; e.channels[0] != nil && !math.IsNaN(e.slice(0, a.end-1, a.end)[0]) {
			if live++; e.isSound(0) {
				sound++
			}
		}
	}
	needed := sound < array.MinElements && live >= array.MinElements
	for _, from := range block.Elements {
		i, _ := slices.BinarySearch(a.stations, from.Station)
		for c, samples := range from.Motion {
			if !a.elements[i].isSound(c) && (c > 0 || !needed) {
				dsp.Blank(samples)
			}
		}
	}
}
