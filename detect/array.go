package detect

import (
	"errors"
	"fmt"
	"math"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
)

const (
	// arrayStepS is about how often the beams are judged, and arrayShortS the least length of the short window.
	arrayStepS, arrayShortS = 0.5, 1
	// bandOrder is the number of poles on each flank of a detection band.
	bandOrder = 4
	// settleCycles of a band's lower corner let a filter forget the start of a cut window.
	settleCycles = 6
)

// maxBeams bounds an array's memory and work. It has room for 16 bands of the most slownesses that beam.Design aims at, in every motion.
const maxBeams = 150000

// ArrayOptions describes an array's detector.
type ArrayOptions struct {
	Geometry array.Geometry
	// RateHz should be at least five times the top of the highest band.
	RateHz float64
	// RecordedHz is the rate at which the elements were recorded.
	RecordedHz float64
	// Bands is the beam set, from beam.Design. It may hold 150,000 beams, where a slowness counts for four if there are horizontals.
	Bands []beam.Band
	// Horizontals adds polarized P, SV and SH beams to the vertical ones.
	Horizontals bool
	// FalseAlarmsPerHour sets the thresholds: Gaussian noise would trigger the whole beam set about this often.
	FalseAlarmsPerHour float64
	// MemoryS is how far into the past Search can reach.
	MemoryS float64
}

// Array detects and picks plane waves on an array.
type Array struct {
	options ArrayOptions
	step    int
	reach   int // the longest delay that a beam may need, which is how far the beams run behind the data
	raw     *rawTape
	bands   []*arrayBand

	waiting *arrayArrival   // detected, and not yet picked
	recent  []*arrayArrival // those picked whose wave trains may still be going on, oldest first
	behind  int             // how far the present is set back while an arrival is picked without the newest step
	waryTo  int             // the index up to which a trigger must also last
}

type arrayBand struct {
	beam.Band
	tape   *tape
	bank   *beam.Bank
	delayS float64 // of the filter, in the middle of the band
	// groups holds the vertical beams, and then the polarized ones if there are horizontals.
	groups []*beamGroup
}

// beamGroup is a set of beams that have data at the same times.
type beamGroup struct {
	*levels
	beams []beam.Steering
}

// NewArray returns the detector of an array.
func NewArray(o ArrayOptions) (*Array, error) {
	switch {
	case len(o.Geometry.Elements) < array.MinElements:
		return nil, fmt.Errorf("an array needs at least %d elements, and this has %d", array.MinElements, len(o.Geometry.Elements))
	case len(o.Bands) == 0:
		return nil, errors.New("no band fits under the Nyquist frequency")
	case !(o.RateHz > 0 && o.RecordedHz > 0 && o.FalseAlarmsPerHour > 0):
		return nil, errors.New("the rates and the false alarm rate must be positive")
	}
	beams := 0
	for _, band := range o.Bands {
		beams += len(band.Slownesses)
	}
	if o.Horizontals {
		beams *= int(array.SH) + 1
	}
	if beams > maxBeams {
		return nil, fmt.Errorf("the beam set has up to %d beams, and the most is %d: use fewer bands, a lower greatest slowness or the verticals only", beams, maxBeams)
	}
	a := &Array{options: o, step: beam.StepUnit * max(1, int(math.Round(arrayStepS*o.RateHz/beam.StepUnit)))}
	longest := 0
	for _, band := range o.Bands {
		b := &arrayBand{Band: band, bank: beam.NewBank(o.Geometry, band, o.RateHz, a.step)}
		vertical, polarized := b.bank.Beams()
		if b.groups = []*beamGroup{{beams: vertical}}; o.Horizontals {
			b.groups = append(b.groups, &beamGroup{beams: polarized})
		}
		a.bands = append(a.bands, b)
		a.reach = max(a.reach, b.bank.Reach()*9/8+beam.Margin+2)
	}
	for _, b := range a.bands {
		for _, g := range b.groups {
			g.levels = newLevels(len(g.beams), b.Hz, a.seconds(a.step), arrayShortS, o.FalseAlarmsPerHour/float64(2*a.Beams()))
		}
		longest = max(longest, 2*a.span(b)+a.samples(settleCycles/b.Hz[0]))
	}
	if o.MemoryS > 0 {
		longest += a.samples(o.MemoryS + searchFarS)
	}
	a.raw = newRawTape(len(o.Geometry.Elements), a.components(), longest, a.step)
	for _, b := range a.bands {
		b.tape, b.delayS = a.raw.newTape(a.span(b), a.design(b)), a.design(b).DelayS(b.CentreHz())
	}
	return a, nil
}

// span returns how many filtered samples a band needs.
func (a *Array) span(b *arrayBand) int { return (b.groups[0].spanSteps()+2)*a.step + 2*a.reach }

func (a *Array) design(b *arrayBand) *dsp.Filter {
	return dsp.BandPass(bandOrder, b.Hz, a.options.RateHz)
}

// components returns how many of each element's are kept.
func (a *Array) components() int {
	if a.options.Horizontals {
		return 3
	}
	return 1
}

func (a *Array) seconds(samples int) float64 { return float64(samples) / a.options.RateHz }
func (a *Array) samples(seconds float64) int { return int(math.Round(seconds * a.options.RateHz)) }

// BlockSamples returns the length of the blocks that Push takes.
func (a *Array) BlockSamples() int { return a.step }

// Beams returns the number of beams in all bands.
func (a *Array) Beams() (n int) {
	for _, b := range a.bands {
		for _, g := range b.groups {
			n += len(g.beams)
		}
	}
	return n
}

// now returns the index up to which the beams are formed.
func (a *Array) now() int { return a.raw.End() - a.reach - a.behind }

// Push takes the next block of every element, in the geometry's order.
func (a *Array) Push(block []array.Components) Found {
	streams := a.raw.push(block)
	for _, b := range a.bands {
		b.tape.push(streams, a.step)
		b.advance(b.tape.slice(a.now()-a.step-b.bank.Reach(), a.now()+b.bank.Reach()))
	}
	for _, arrival := range a.recent {
		arrival.coda.update()
	}
	var found Found
	var next *arrayArrival
	if arrival := a.waiting; arrival == nil {
		next = a.trigger()
	} else if next = a.overtakingS(arrival); next != nil || arrival.group.unbroken == 0 {
		// What has just come, an S or a gap, would spoil the pick.
		if next == nil || !a.isForerunner(arrival, next) {
			a.behind = a.step
			a.finish(arrival.candidate, &found)
			if a.behind = 0; next != nil {
				next.overtook = arrival
			}
		}
	} else if a.now() >= arrival.due {
		a.finish(a.bestBeam(arrival), &found)
	}
	if next != nil {
		a.waiting, found.Detections = next, append(found.Detections, next.detection)
	}
	if len(a.recent) > 0 && a.now()-a.recent[0].triggered > a.samples(longestTrainS) {
		a.recent = a.recent[1:]
	}
	return found
}

// finish picks the waiting arrival on a beam.
func (a *Array) finish(best candidate, found *Found) {
	// With few elements, a P's own side lobe can pass for an S that overtakes it. The pick then finds that P again.
	if pick, ok := a.pick(a.waiting, best); ok && (a.waiting.overtook == nil || pick.Wave.Slowness.Minus(a.waiting.overtook.slowness).SKm() >= sameSKm) {
		found.Picks = append(found.Picks, pick)
	}
	a.waiting.due, a.waiting.overtook = a.now(), nil
	a.recent, a.waiting = append(a.recent, a.waiting), nil
}

func (b *arrayBand) advance(traces []array.Components) {
	var powers [2][]float32
	for i, g := range b.groups {
		powers[i] = g.next()
	}
	var measured [2]bool
	measured[0], measured[1] = b.bank.Power(powers[0], powers[1], traces)
	for i, g := range b.groups {
		g.advance(measured[i])
	}
}

// aligned returns the elements' motion between two indices of a tape, by axis of the motion and then by element.
func (a *Array) aligned(t source, s beam.Steering, from, to int) [][][]float64 {
	traces := a.align(t, s, from, to)
	var byAxis [][][]float64
	for _, axis := range a.options.Geometry.Axes(s.Slowness, s.Motion) {
		byAxis = append(byAxis, beam.Project(traces, axis))
	}
	return byAxis
}

func (a *Array) align(t source, s beam.Steering, from, to int) []array.Components {
	traces := t.slice(from-a.reach, to+a.reach)
	if s.Motion == array.Vertical {
		verticals := make([]array.Components, len(traces))
		for e := range traces {
			verticals[e][0] = traces[e][0]
		}
		traces = verticals
	}
	return beam.Align(a.options.Geometry, traces, a.options.RateHz, s, a.reach, to-from)
}
