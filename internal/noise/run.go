package noise

import (
	"math"
	"slices"
	"sort"
	"time"

	"rayn/internal/inventory"
)

const (
	hourNs = int64(time.Hour)

	// A value that is repeated for flatS, and for flatSamples, is a dead sensor or fill.
	flatS, flatSamples = 1, 30
	// maxSample is far beyond any count or velocity; a float record can hold anything.
	maxSample = 1e15

	// While hours are lacking, a short segment is measured after firstShortS, then each shortStepS, and at a break.
	firstShortS, shortStepS = 120, 300
	// A short segment needs shortestS, and shortestSamples.
	shortestS, shortestSamples = 5, 64
	// shortTrim is the number of levels that a short segment loses at its long end, where under four cycles fit a window.
	shortTrim = 2 * stepsPerOctave
)

// run follows records that continue each other, and cuts their samples into segments.
// As in ObsPy, the first starts with the first good sample, and another each half hour.
type run struct {
	channel *channel
	endNs   int64
	// idleNs is the data that the channel's other run has taken since this one took any.
	idleNs int64
	// repeating says that its last hour was known already.
	repeating bool

	shape
	epoch *inventory.Channel
	gains map[int][]float64 // by the length of the window
	tape  tape
	hours [2]hour

	last    float64
	repeats int
}

// hour is a segment under way.
type hour struct {
	first   int // on the tape
	windows int
	sums    []float32
}

func (r *run) samples(seconds float64) int { return int(math.Round(seconds * r.rateHz)) }
func (r *run) hourSamples() int            { return 2 * r.samples(1800) }

func (r *run) hasRate(rateHz float64) bool {
	return math.Abs(rateHz-r.rateHz) <= rateTolerance*r.rateHz
}

// unseen returns the part of a piece that continues the run, which is empty if the piece only repeats it.
// It returns false for a piece that starts later, or that gives other samples for the same time.
func (r *run) unseen(p piece) (piece, bool) {
	behind := p.samplesTo(r.endNs)
	if math.Abs(behind) <= joinSamples {
		return p, true
	}
	if behind < 0 || behind > float64(r.tape.end-r.tape.first()) || !r.hasRate(p.rateHz) {
		return piece{}, false
	}
	back := int(math.Round(behind))
	shared := min(back, len(p.samples))
	return p.from(shared), slices.Equal(p.samples[:shared], r.channel.survey.unpack(&r.tape, r.tape.end-back, shared))
}

// take continues the run, and splits it where the rate or the epoch changes.
func (r *run) take(p piece) {
	if !r.hasRate(p.rateHz) {
		r.interrupt(SkipRate, 0)
		r.rateHz, r.gains, r.hours = nominalHz(p.rateHz), nil, [2]hour{}
		r.window = windowFor(r.hourSamples())
		r.restart()
	}
	for len(p.samples) > 0 {
		epochAt := func(i int) *inventory.Channel {
			epoch, _ := r.channel.survey.inventory.Channel(r.channel.id, timeOf(p.ns(i)))
			return epoch
		}
		epoch, n := epochAt(0), len(p.samples)
		if epochAt(n-1) != epoch {
			n = sort.Search(n, func(i int) bool { return epochAt(i) != epoch })
		}
		if epoch != r.epoch {
			r.interrupt(SkipEpoch, 0)
			r.epoch, r.gains = epoch, nil
		}
		if epoch != nil && epoch.Response.IsGroundMotion() {
			r.screen(p.upTo(n))
		} else {
			r.channel.skip(r, SkipNoResponse, p.startNs)
		}
		p = p.from(n)
		r.endNs = p.startNs
	}
}

// screen passes on the stretches of a piece that are ground motion.
func (r *run) screen(p piece) {
	flatLimit, good := max(flatSamples, r.samples(flatS)), 0
	for i, x := range p.samples {
		if r.repeats++; x != r.last {
			r.last, r.repeats = x, 0
		}
		// Some servers fill gaps with the extremes of a 32-bit integer.
		missing := !(math.Abs(x) <= maxSample) || x == math.MinInt32 || x == math.MaxInt32
		if !missing && r.repeats < flatLimit {
			continue
		}
		if good < i || i == 0 {
			reason, spoilt := SkipFlat, flatLimit
			if missing {
				reason, spoilt = SkipGap, 0
			}
			r.extend(p.upTo(i).from(good))
			r.interrupt(reason, spoilt)
			r.channel.skip(r, reason, p.ns(i))
		}
		good = i + 1
	}
	r.extend(p.from(good))
}

// extend writes good samples to the tape, and stops wherever a window or a segment ends.
func (r *run) extend(p piece) {
	for len(p.samples) > 0 {
		short := r.shortDue()
		due := min(r.due(&r.hours[0]), r.due(&r.hours[1]), short)
		n := min(len(p.samples), due-r.tape.end)
		r.tape.write(p.samples[:n])
		p = p.from(n)
		r.endNs = p.startNs
		for i := range r.hours {
			r.advance(&r.hours[i])
		}
		if r.tape.end == short {
			r.measureShort(0)
		}
	}
}

// due returns where on the tape an hour's next window ends, or else the hour itself.
func (r *run) due(h *hour) int { return h.first + min(h.windows*r.hop()+r.window, r.hourSamples()) }

func (r *run) shortDue() int {
	if first := max(r.samples(firstShortS), shortestSamples); r.tape.end < first {
		return first
	}
	step := r.samples(shortStepS)
	return (r.tape.end/step + 1) * step
}

func (r *run) advance(h *hour) {
	s := r.channel.survey
	if r.tape.end == h.first+h.windows*r.hop()+r.window {
		if h.windows == 0 {
			clear(h.sums)
		}
		h.sums = s.plan(r.shape).Add(h.sums, s.unpack(&r.tape, r.tape.end-r.window, r.window))
		h.windows++
	}
	if r.tape.end == h.first+r.hourSamples() {
		if measured, ok := r.measure(r.shape, h.sums, h.windows, h.first, r.tape.end); ok {
			r.channel.keep(r, measured)
		} else {
			r.channel.skip(r, SkipFlat, r.ns(h.first))
		}
		h.first, h.windows = r.tape.end, 0
	}
}

// ns returns the time of a sample on the tape. It counts back from the newest stamp, and so follows a drifting clock.
func (r *run) ns(index int) int64 { return r.endNs - spanNs(r.tape.end-index, r.rateHz) }

// measureShort takes the tape, less its newest spoilt samples, for a segment of its own.
func (r *run) measureShort(spoilt int) {
	to := r.tape.end - spoilt
	from := max(r.tape.end-r.window, 0)
	if to-from < max(r.samples(shortestS), shortestSamples) || !r.channel.wantsShort(r, r.ns(to)) {
		return
	}
	s, short := r.channel.survey, shape{r.rateHz, windowFor(to - from)}
	var sums []float32
	windows := 0
	for samples := s.unpack(&r.tape, from, to-from); len(samples) >= short.window; samples = samples[short.hop():] {
		sums, windows = s.plan(short).Add(sums, samples[:short.window]), windows+1
	}
	if measured, ok := r.measure(short, sums, windows, from, to); ok {
		measured.centiDB = measured.centiDB[:len(measured.centiDB)-shortTrim]
		r.channel.keep(r, measured)
	}
}

// measure removes the response from a segment's sums. It returns false if they hold no motion, as of a straight line.
func (r *run) measure(of shape, sums []float32, windows, from, to int) (spectrum, bool) {
	plan := r.channel.survey.plan(of)
	if r.gains == nil {
		r.gains = map[int][]float64{}
	}
	if r.gains[of.window] == nil {
		r.gains[of.window] = gainDB(plan, r.epoch.Response)
	}
	levels := plan.Smooth(sums, windows)
	measured := spectrum{r.ns(from), r.ns(to), r.rateHz, make([]int16, len(levels))}
	for i, db := range levels {
		if db -= r.gains[of.window][i]; !finite(db) {
			return spectrum{}, false
		}
		measured.centiDB[i] = int16(min(max(math.Round(100*db), math.MinInt16), math.MaxInt16))
	}
	return measured, true
}

// interrupt gives up the segments under way. The newest spoilt samples on the tape are no ground motion.
func (r *run) interrupt(reason string, spoilt int) {
	if r.tape.end == 0 {
		return
	}
	r.measureShort(spoilt)
	for _, first := range []int{min(r.hours[0].first, r.hours[1].first), max(r.hours[0].first, r.hours[1].first)} {
		if first < r.tape.end {
			r.channel.skip(r, reason, r.ns(first))
		}
	}
	r.restart()
}

func (r *run) restart() {
	r.tape.rewind(r.window)
	for i := range r.hours {
		r.hours[i].first, r.hours[i].windows = i*r.hourSamples()/2, 0
	}
}
