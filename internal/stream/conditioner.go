package stream

import (
	"math"
	"math/rand/v2"
	"time"

	"rayn/internal/dsp"
)

// Grid is the set of times at which a site's samples lie, and what the samples are wanted for.
type Grid struct {
	// Origin is the time of sample 0.
	Origin time.Time
	RateHz float64
	// BlockSamples is the length of a block. Blocks start at its multiples.
	BlockSamples int
	// CornerHz is the corner of the common high-pass, and TopHz the highest frequency that must be right.
	CornerHz, TopHz float64
}

// Time returns the time of a sample, whose index may have a fraction.
func (g Grid) Time(index float64) time.Time { return timeOf(g.ns(index)) }

func (g Grid) ns(index float64) int64 { return g.Origin.UnixNano() + spanNs(index, g.RateHz) }

// blockAt returns the first index of the block that holds a time.
func (g Grid) blockAt(ns int64) int64 {
	// The microsecond keeps rounding from putting a block's first sample in the block before.
	blocks := float64(ns-g.Origin.UnixNano()+1000) / 1e9 * g.RateHz / float64(g.BlockSamples)
	return int64(math.Floor(blocks)) * int64(g.BlockSamples)
}

// conditioner equalizes one channel at one rate and puts it on a grid.
type conditioner struct {
	grid         Grid
	rateHz       float64
	equalizer    *dsp.Equalizer
	interpolator *dsp.Interpolator
	lookaheadNs  int64 // how far past a block's end the channel must reach to fill it
	screen       screen
	despiker     despiker
	keepSpikes   bool
	rails        rails
	dither       rand.PCG    // seeded by the channel's id, so that it is the same in every run and cancels in a beam
	clipped      []time.Time // the samples found clipped since the block began

	anchorNs int64
	statedHz float64   // the rate at which samples are counted from the anchor
	first    int64     // of buffer[0], since the anchor
	buffer   []float64 // equalized samples of the current segment
	begun    bool
	usable   bool // the last sample passed screening
	withhold int
}

func newConditioner(grid Grid, rateHz float64, response func(hz float64) complex128) (*conditioner, error) {
	equalizer, err := dsp.NewEqualizer(response, grid.CornerHz, grid.TopHz, rateHz)
	if err != nil {
		return nil, err
	}
	// A short kernel puts less ringing ahead of a sharp onset; the long one is for a band that nears the Nyquist frequency.
	lobes := 4
	if grid.TopHz > min(rateHz, grid.RateHz)/4 {
		lobes = 10
	}
	interpolator := dsp.NewInterpolator(lobes, rateHz/grid.RateHz)
	return &conditioner{
		grid: grid, rateHz: rateHz, equalizer: equalizer,
		interpolator: interpolator,
		lookaheadNs:  spanNs(float64(equalizer.LagSamples+interpolator.Reach()+1), rateHz),
		screen:       newScreen(rateHz),
		rails:        rails{memory: int(railMemoryS * rateHz)},
	}, nil
}

// push equalizes a run, and returns how many samples it took: all, unless it stops before a suspect that must be judged.
// A fresh run discards what is left of the segment before.
func (c *conditioner) push(r run, report *Report, loudness *loudness) (taken int) {
	if r.fresh || !c.begun {
		c.equalizer.Restart()
		c.despiker.restart()
		c.rails.restart()
		// The new segment is led by missing samples, one of the grid's at least, so that filters downstream
		// restart even where no time is lost, as after a clock step or a change of response.
		c.buffer, c.begun, c.usable = c.buffer[:0], true, false
		c.withhold = c.equalizer.LagSamples + 1 + int(math.Ceil(c.rateHz/c.grid.RateHz))
	}
	c.anchorNs, c.statedHz, c.first = r.anchorNs, r.rateHz, r.first-int64(len(c.buffer))
	for i, x := range r.samples {
		if c.screen.doubts(x) || c.despiker.suspects(x, c.rails.quantum) && !c.keepSpikes && !impossible(x) && !c.screen.fills(x) {
			break
		}
		repeated := x == report.Last
		taken, report.Last = i+1, x
		if x = c.screen.step(x, c.rails.quantum); c.usable == math.IsNaN(x) {
			if c.usable = !c.usable; c.usable {
				report.resume(r.ns(i), r.rateHz)
			} else {
				c.lapse(report, r, i, repeated)
			}
		}
		y, replaced := c.despiker.pass(x)
		if c.usable && !replaced {
			loudness.step(y)
			if c.rails.step(x) {
				c.clipped = append(c.clipped, timeOf(r.ns(i)))
				report.Clipped.add(r.ns(i), r.ns(i+1))
				report.Clipped.Size = x
			}
		} else {
			c.rails.restart()
		}
		if c.screen.rests() {
			// Out of perfect silence the next change of one count would be an onset.
			y += c.rails.quantum * (float64(c.dither.Uint64()&1) - 0.5)
		}
		c.buffer = append(c.buffer, y)
	}
	added := c.buffer[len(c.buffer)-taken:]
	c.equalizer.Apply(added)
	c.withhold -= len(dsp.Blank(added[:min(c.withhold, taken)]))
	if c.usable {
		report.lapse(r.ns(taken))
	}
	return taken
}

// lapse reports that a run's i-th sample is the first that fails screening. If that is for being repeated, the flat line began earlier.
func (c *conditioner) lapse(report *Report, r run, i int, repeated bool) {
	if repeated {
		i -= min(c.screen.flatLimit, c.despiker.unbroken)
	}
	if report.lapse(r.ns(i)); repeated && c.despiker.count <= c.screen.flatLimit {
		report.UsableTo = time.Time{} // a recording that is padded at its start has no gap there
	}
}

func (c *conditioner) position(index int64) float64 {
	offsetNs := float64(c.grid.Origin.UnixNano() - c.anchorNs)
	return (offsetNs/1e9+float64(index)/c.grid.RateHz)*c.statedHz + float64(c.equalizer.LagSamples)
}

// render fills those samples of a block that the current segment gives and that are still missing. The first call for a block sets them all.
func (c *conditioner) render(block []float64, index int64, first bool) {
	if first && c.statedHz == c.grid.RateHz {
		c.interpolator.Run(block, c.buffer, c.first, c.position(index))
		return
	}
	for i, v := range block {
		if first || math.IsNaN(v) {
			block[i] = c.interpolator.At(c.buffer, c.first, c.position(index+int64(i)))
		}
	}
}

// forget drops the samples that no block from index on can need.
func (c *conditioner) forget(index int64) {
	stale := int64(c.position(index)) - int64(c.interpolator.Reach()) - 1 - c.first
	stale = min(max(stale, 0), int64(len(c.buffer)))
	c.buffer, c.first = c.buffer[:copy(c.buffer, c.buffer[stale:])], c.first+stale
}
