package detect

import (
	"math"
)

const (
	// These shares turn the least SNR, squared, into the power ratios at which the short and long windows trigger.
	shortShare, longShare = 0.32, 0.2
	// stationHoldS, or holdCycles of the band's lower corner, pass between a trigger and its pick.
	stationHoldS = 1
	// lookBackS before the triggering window, and lookAheadS after it, are searched for the onset.
	// Looking further ahead would let a close S outweigh the P.
	lookBackS, lookAheadS = 2, 0.3
	// lastingRatio is the power, over the reference, that must remain in the second half of the hold,
	// unless the signal is very strong.
	lastingRatio = 2.5
	// In an earthquake's coda, a rise in power of codaRise is a new arrival. While S is still to come, most are that S,
	// and it takes surePRise, with motion like a P's, to be another P.
	codaRise, surePRise = 6, 20
	// Motion is like a P's with pLikeShare of its power upward, or along the last P's as in a swarm; steepShare upward
	// will do unless it is across the last P's. Under sLikeShare in a direction is across it.
	pLikeShare, steepShare, sLikeShare = 2.0 / 3, 0.4, 0.25
	// frontS is the first part of an arrival, by which its kind is judged.
	frontS = 0.4
)

// stationTrigger is a rise on the vertical that waits to prove itself.
type stationTrigger struct {
	band      *stationBand
	window    window
	at, due   int
	ratio     float64
	reference float64
}

// trigger returns the band and window that most exceed their threshold, if any does.
func (s *Station) trigger() (best *stationTrigger) {
	highest := 1.0
	for _, b := range s.bands {
		for w, share := range [...]float64{short: shortShare, long: longShare} {
			// The reference must have met the last arrival.
			if s.quake != nil && s.now()-s.quake.latest < (b.levels.ends[w]+b.levels.ends[short])*s.step {
				continue
			}
			threshold := max(b.levels.threshold(window(w)), share*s.options.MinSNR*s.options.MinSNR)
			if !b.levels.mayRise(0, window(w), threshold) {
				continue
			}
			power, reference := b.levels.at(0, window(w))
			if excess := power / reference / threshold; reference > 0 && excess > highest {
				due := s.now() + s.samples(max(stationHoldS, holdCycles/b.hz[0]))
				highest, best = excess, &stationTrigger{b, window(w), s.now(), due, power / reference, reference}
			}
		}
	}
	return best
}

// pickP times a trigger's onset. If the signal lasts, and is not part of the earthquake in hand, it starts a new one.
func (s *Station) pickP(t *stationTrigger, found *Found) {
	signalFrom := t.at - t.band.levels.ends[t.window]*s.step
	brief := !(t.band.power(vertical, (t.at+s.now())/2, s.now()) > lastingRatio*t.reference)
	if brief && !(t.band.power(vertical, signalFrom, s.now()) > overwhelming*t.reference/2) {
		return
	}
	from := signalFrom - s.samples(max(lookBackS, t.band.levels.lengthS(long)))
	if s.quake != nil {
		from = min(max(from, s.quake.latest+s.samples(frontS/2)), signalFrom)
	}
	wide := s.search(vertical, [2]float64{s.bands[0].hz[0], t.band.hz[1]}, from, t.at-1, s.now())
	to := min(s.now(), wide.body(t.at)+s.samples(max(lookAheadS, 1/t.band.hz[0])))
	gains, best := s.gains(from, signalFrom, to)
	search := s.search(vertical, widen(gains, best, bandShare, func(i int) [2]float64 { return s.bands[i].hz }), from, t.at-1, to)
	glitchWidth := 2
	if brief {
		glitchWidth = 4 // a spike that has been through a digitizer's filter rings a little
	}
	o, ok := search.find()
	if !ok || isGlitch(search.traces[0][max(0, int(o.place)-s.samples(frontS)):], glitchWidth) {
		return
	}
	at := search.index(o)
	phase, ok := s.nameOnset(at, best)
	if !ok {
		return
	}
	d := Detection{TimeS: s.seconds(t.at-s.step/2) - t.band.delayS, BandHz: t.band.hz, SNR: math.Sqrt(t.ratio), Channels: 1}
	p := search.pick(o, d, phase)
	switch {
	case s.buildsUp(s.quake, at, p.PeriodS):
	case phase == "P":
		s.quake = s.newQuake(p, from, at, best)
	case s.confirm(s.quake, found):
		found.add(p)
		s.quake.latest, s.quake.s = at, &p
	}
}

// gains returns for each band how much the vertical's power has risen from one span to the next, and the band that rose most surely.
func (s *Station) gains(from, split, to int) (gains []float64, best int) {
	surest := math.Inf(-1)
	for i, b := range s.bands {
		gains = append(gains, b.power(vertical, split, to)/b.background(from, split)-1)
		if sure := gains[i] / b.levels.thresholds[short]; sure > surest && !math.IsInf(sure, 1) {
			surest, best = sure, i
		}
	}
	return gains, best
}

// background returns the vertical's power between two indices, or the noise level if that is more or they hold a gap.
func (b *stationBand) background(from, to int) float64 {
	if power := b.power(vertical, from, to); power > b.noise() {
		return power
	}
	return b.noise()
}

// nameOnset says what an onset on the vertical is: a P, or a phase that cannot be named for want of horizontals.
// It returns false for one that belongs to the wave train in hand, including an S that the horizontals will time better.
func (s *Station) nameOnset(at, band int) (phase string, ok bool) {
	q := s.quake
	if q == nil || at > q.end {
		return "P", true
	}
	if at-q.latest < s.samples(frontS) {
		return "", false
	}
	motion, known := s.frontMotion(at, band)
	if !s.inTrain(q, at) {
		return "P", q.s != nil || !known || motion.shareAlong(up) > sLikeShare/2
	}
	upward, along := motion.shareAlong(up), motion.shareAlong(q.axis)
	// The rise counts in the band of the last P, as the slower waves of its own train would make one in a lower band.
	own := s.bands[q.band]
	rise := own.power(vertical, at, min(s.now(), at+s.samples(frontS))) / own.power(vertical, max(at-s.samples(lookBackS), q.p), at)
	if !(rise > codaRise) {
		return "", false
	}
	likeP := along > pLikeShare || upward > pLikeShare || upward > steepShare && along > sLikeShare && band >= q.band
	switch awaitsS := q.s == nil || at-q.latest < s.samples(lookBackS); {
	case !awaitsS:
		return "P", !known || likeP || upward > sLikeShare
	case known:
		return "P", likeP && rise > surePRise && band >= q.band-1 || upward > sLikeShare && rise > 3*overwhelming
	case rise > overwhelming && band >= q.band:
		// An S would be lower in frequency than its P.
		return "P", true
	}
	return "", true
}
