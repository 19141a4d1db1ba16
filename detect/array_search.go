package detect

import (
	"cmp"
	"math"
	"slices"

	"rayn/array"
	"rayn/beam"
)

const (
	// A search judges windows of searchShortS or searchCycles, and of searchLongShorts times that.
	searchShortS, searchCycles, searchLongShorts = 2, 3, 3
	// They are judged against the searchFarS before them, and against the last searchNearS of those.
	searchFarS, searchNearS = 30, 3
	// An arrival keeps a search away from clearBeforeS before its onset until clearAfterS after it.
	clearBeforeS, clearAfterS = 1, 2.5
	// searchBeams bounds the slownesses that are tried in a band, and searchTries the peaks that are looked into.
	searchBeams, searchTries = 24, 4
)

// Search describes an arrival that others give reason to expect. Knowing where and when to look,
// a search needs far fewer trials than the trigger, and so a lower threshold for the same risk.
type Search struct {
	// FromS and ToS bound the onset.
	FromS, ToS float64
	// The wave comes from within SpreadDeg of BackazimuthDeg, and within SpreadSKm of SlownessSKm.
	BackazimuthDeg, SpreadDeg float64
	SlownessSKm, SpreadSKm    float64
	// Shear chooses the SV and SH beams rather than the P beam. The vertical beam is tried with either.
	Shear bool
	// LeastHz leaves out the bands that lie wholly under it.
	LeastHz float64
	// FalseAlarms is the chance that Gaussian noise gives a pick.
	FalseAlarms float64
	// KnownS holds the onsets that have been picked already, from any direction.
	KnownS []float64
}

// holds reports whether a slowness lies in the search's sector, widened by a margin.
func (s *Search) holds(slowness array.Slowness, marginSKm float64) bool {
	turnRad := math.Abs(math.Remainder(slowness.BackazimuthDeg()-s.BackazimuthDeg, 360)) * math.Pi / 180
	return math.Abs(slowness.SKm()-s.SlownessSKm) <= s.SpreadSKm+marginSKm && turnRad <= s.SpreadDeg*math.Pi/180+marginSKm/s.SlownessSKm
}

// admits reports whether an onset may be that of the wave sought. One well past the search's times is a swell
// in some wave train, and one just before a known onset is the emergent start of that arrival.
func (s *Search) admits(onsetS float64) bool {
	return onsetS <= s.ToS+searchShortS && !slices.ContainsFunc(s.KnownS, func(knownS float64) bool {
		return knownS > onsetS && knownS < onsetS+clearAfterS
	})
}

// searchBand holds the power of a search's beams in one band, by step since the search's start.
type searchBand struct {
	*arrayBand
	// fan forms the beams, and is nil if the band is not searched. Places says where in powers it puts each.
	fan    *beam.Bank
	beams  []beam.Steering
	places [][2]int
	powers [2][]float32
	// sums holds each beam's running sum of power by step, and whole the running count of the steps that it has.
	sums  [][]float64
	whole [][]int
}

// peak is a window in which a beam has passed the search's threshold.
type peak struct {
	band         *searchBand
	beam         int
	from, to     int // in steps
	ratio, above float64
}

// Search looks through the samples that have been pushed, as far back as MemoryS, and returns the clearest arrival
// that fits. The pick has no detection. It is best called some seconds after ToS, when the signal is there to see.
func (a *Array) Search(s Search) (Pick, bool) {
	margin := a.samples(settleCycles / a.bands[0].Hz[0])
	start := max(a.samples(s.FromS-searchFarS)-margin, a.oldest())
	end := min(a.samples(s.ToS+searchLongShorts*searchShortS), a.now())
	steps := (end - start) / a.step
	if steps < 1 || !(s.SlownessSKm > 0 && s.FalseAlarms > 0 && s.ToS > s.FromS) {
		return Pick{}, false
	}
	var bands []*searchBand
	var peaks []peak
	for _, band := range a.bands {
		bands = append(bands, a.searchBand(&s, band, steps))
	}
	a.sweep(bands, start, steps)
	for _, b := range bands {
		peaks = append(peaks, a.peaksOf(&s, b, start)...)
	}
	slices.SortStableFunc(peaks, func(p, q peak) int { return cmp.Compare(q.above, p.above) })
	for range searchTries {
		if len(peaks) == 0 {
			break
		}
		best := peaks[0]
		if a.isCoherentPeak(&s, best, start) {
			if pick, ok := a.pickPeak(&s, best, bands, start); ok {
				return pick, true
			}
		}
		peaks = slices.DeleteFunc(peaks, func(p peak) bool { return p.band == best.band && p.from < best.to && best.from < p.to })
	}
	return Pick{}, false
}

// searchBand chooses the search's beams in a band.
func (a *Array) searchBand(s *Search, band *arrayBand, steps int) *searchBand {
	centre := array.From(s.BackazimuthDeg, s.SlownessSKm)
	fan := slices.DeleteFunc(slices.Clone(band.Slownesses), func(p array.Slowness) bool { return !s.holds(p, 0) })
	slices.SortStableFunc(fan, func(p, q array.Slowness) int { return cmp.Compare(p.Minus(centre).SKm(), q.Minus(centre).SKm()) })
	fan = append(fan[:min(len(fan), searchBeams-1)], centre)
	bank := beam.NewBank(a.options.Geometry, beam.Band{Hz: band.Hz, Slownesses: fan}, a.options.RateHz, a.step)
	if band.Hz[1] < s.LeastHz || bank.Reach() > a.reach { // the latter is slower than this array is beamed
		return &searchBand{arrayBand: band}
	}

	b := &searchBand{arrayBand: band, fan: bank}
	vertical, polarized := bank.Beams()
	if b.powers[0] = make([]float32, len(vertical)); a.options.Horizontals {
		b.powers[1] = make([]float32, len(polarized))
	}
	for group, beams := range [][]beam.Steering{vertical, polarized[:len(b.powers[1])]} {
		for i, steering := range beams {
			if steering.Motion == array.Vertical || (steering.Motion != array.P) == s.Shear {
				b.beams, b.places = append(b.beams, steering), append(b.places, [2]int{group, i})
				b.sums, b.whole = append(b.sums, make([]float64, steps+1)), append(b.whole, make([]int, steps+1))
			}
		}
	}
	return b
}

// mean returns a beam's power between two steps, and how many of them had data.
func (b *searchBand) mean(i, from, to int) (power float64, steps int) {
	from = max(from, 0)
	steps = b.whole[i][to] - b.whole[i][from]
	return (b.sums[i][to] - b.sums[i][from]) / float64(steps), steps
}

// peaksOf returns the windows in which a beam stands out from the noise or coda before it.
func (a *Array) peaksOf(s *Search, b *searchBand, start int) (peaks []peak) {
	if len(b.beams) == 0 {
		return nil
	}
	stepS, widthHz := a.seconds(a.step), b.Hz[1]-b.Hz[0]
	startS, total := a.seconds(start)-b.delayS, len(b.sums[0])-1
	stepAt := func(timeS float64) int { return int(math.Round((timeS - startS) / stepS)) }
	shortest, near, far := stepAt(startS+max(searchShortS, searchCycles/widthHz)), stepAt(startS+searchNearS), stepAt(startS+searchFarS)
	for _, length := range []int{shortest, searchLongShorts * shortest} {
		// Windows that overlap by more than half are hardly separate trials.
		trials := float64(2*len(a.bands)*len(b.beams)) * (1 + 2*(s.ToS-s.FromS)/(stepS*float64(length)))
		thresholds := make([]float64, far+1) // by the steps of background, as they are needed
		threshold := func(n int) float64 {
			if thresholds[n] == 0 {
				thresholds[n] = powerQuantile(s.FalseAlarms/2/trials, usableBandwidth*widthHz, stepS*float64(length), stepS*float64(n))
			}
			return thresholds[n]
		}
		for from := max(stepAt(s.FromS), near); from <= min(stepAt(s.ToS), total-length); from++ {
			onsetS := startS + stepS*float64(from)
			since, apart := from-far, true
			for _, knownS := range s.KnownS {
				apart = apart && (knownS < onsetS-clearAfterS || knownS > onsetS+stepS*float64(length)+clearBeforeS)
				if knownS < onsetS { // the quiet before an arrival is no background for what comes after it
					since = max(since, stepAt(knownS))
				}
			}
			for i := 0; apart && i < len(b.beams); i++ {
				power, n := b.mean(i, from, from+length)
				lately, nLately := b.mean(i, max(since, from-near), from)
				before, nBefore := b.mean(i, since, from)
				if n < length || 2*nLately < near {
					continue
				}
				p := peak{band: b, beam: i, from: from, to: from + length, ratio: power / before}
				if power > codaLevel*lately {
					p.above = p.ratio / threshold(nBefore)
				}
				// In a coda that is falling fast, only the last seconds say what would have come.
				if above := power / lately / threshold(nLately); since > from-far && above > p.above {
					p.ratio, p.above = power/lately, above
				}
				if p.above > 1 && !math.IsInf(p.above, 1) {
					peaks = append(peaks, p)
				}
			}
		}
	}
	return peaks
}

// isCoherentPeak puts to a peak the tests that a trigger must pass: that the elements share it, and that it is no hum.
func (a *Array) isCoherentPeak(s *Search, p peak, start int) bool {
	b, length := p.band, (p.to-p.from)*a.step
	from, to := a.stepIndex(p.from), a.stepIndex(p.to)
	traces := levelled(joinAxes(a.aligned(a.pastOf(b.arrayBand, start, from, to), b.beams[p.beam], from, to)))
	signal := agreementOf(traces)
	if signal.Elements < array.MinElements || signal.evenness < leastEvenness {
		return false
	}
	windowS := a.seconds(length)
	chance := s.FalseAlarms / float64(len(a.bands)*len(b.beams)) / (1 + 2*(s.ToS-s.FromS)/windowS)
	bandwidthHz := min(usableBandwidth*(b.Hz[1]-b.Hz[0]), (freedomOf(traces, length)-1)/2/windowS)
	threshold := powerQuantile(chance, bandwidthHz, windowS, 2*noiseTimeS)
	return (signal.FStat()-1)*signal.fill >= fStatShare*(threshold-1) && p.ratio >= threshold
}

// pickPeak measures the wave at a peak and times its onset. It fails if the wave is not the one sought.
func (a *Array) pickPeak(s *Search, p peak, bands []*searchBand, start int) (Pick, bool) {
	steering, rises := p.band.beams[p.beam], make([]rise, len(bands))
	for i, b := range bands {
		if b.fan != nil {
			from, to := a.stepIndex(p.from), a.stepIndex(p.to)
			before := max(from-a.samples(searchNearS), a.reach)
			past := a.pastOf(b.arrayBand, start, before, to)
			rises[i] = rise{a.beamPower(past, steering, from, to), a.beamPower(past, steering, before, from)}
		}
	}
	bandHz, coreHz := a.signalBands(rises, p.band.arrayBand)
	from, to := start+p.from*a.step-a.samples(p.band.delayS), start+p.to*a.step
	wave, ok := a.waveIn(steering, coreHz, from, to)
	if !ok || !wave.HasDirection() || !s.holds(wave.Slowness, min(wave.SlownessErrorSKm, s.SpreadSKm/3)) {
		return Pick{}, false
	}

	// The beam is formed as it would have been at the end of the window.
	a.behind = a.now() - to
	defer func() { a.behind = 0 }()
	earliest := from - a.samples(2*searchNearS)
	for _, knownS := range s.KnownS {
		if known := a.samples(knownS); known < from {
			earliest = max(earliest, known+a.samples(clearAfterS/2))
		}
	}
	lead := max(earliest-a.samples(leadS(bandHz)), a.oldest())
	traces := a.beamOf(a.steer(steering, wave), lead, (from+to)/2, make([]bool, len(a.options.Geometry.Elements)))
	if len(traces) == 0 {
		return Pick{}, false
	}
	search := &onsetSearch{rateHz: a.options.RateHz, recordedHz: a.options.RecordedHz, bandHz: bandHz}
	search.cut(traces, lead, earliest, (from+to)/2-1, to)
	o, ok := search.find()
	if !ok || !s.admits(a.seconds(search.index(o))) {
		return Pick{}, false
	}
	pick := search.pick(o, Detection{}, phaseOf(wave))
	pick.Channels, pick.Wave = channelsOf(wave), &wave
	return pick, true
}
