package detect

import (
	"math"

	"rayn/internal/dsp"
)

const (
	// envelopeS is the window of the horizontal envelope, and also the least delay of its peak after P.
	envelopeS = 0.3
	// A peak is judged when nothing has topped it for sWaitS and half its delay after P, but longestSWaitS after the rise to it at the latest.
	sWaitS, longestSWaitS = 1, 3
	// sRise is the least rise of horizontal power at an S, and sFlatness its least ratio to the vertical's,
	// unless the motion is across that of P. Motion of no preferred direction has a flatness of 1; Pg has about half.
	sRise, sFlatness = 3, 1
	// sSNRShare times the least SNR is what an S needs over the noise: in the coda of a weaker one its onset is a guess.
	sSNRShare = 1.6
	// sRevise is how much more power a later peak needs to take over as the S.
	sRevise = 3
	// longestClimbS is how far before its peak the onset of an S is sought.
	longestClimbS = 21
)

// sSearch follows the horizontal envelope after a P. The S is the onset that leads up to its peak.
type sSearch struct {
	bands  []*stationBand
	sHz    [2]float64
	noise  float64 // on the horizontals, over the bands
	next   int     // the start of the next window of the envelope
	peak   int     // the start of the highest window that has not been judged
	height float64
	// risen is where the envelope last climbed by sRise, and risenPower how high.
	risen      int
	risenPower float64
	s          *Pick
	sPower     float64
}

// newSSearch chooses the band for an earthquake's S, which lies up to two octaves below that of its P.
func (s *Station) newSSearch(q *quake) sSearch {
	const lowestHz, highestLowHz = 1, 3
	lowHz := min(max(q.bandHz[0]/4, lowestHz), highestLowHz, q.bandHz[1]/2)
	search := sSearch{sHz: [2]float64{lowHz, min(max(q.bandHz[1], 4*lowHz), dsp.UsableOfRate*s.options.RateHz)}, next: q.p + s.samples(envelopeS)}
	for i, b := range s.bands {
		if math.Sqrt(b.hz[0]*b.hz[1]) > lowHz && b.hz[0] < search.sHz[1] {
			search.bands, search.noise = append(search.bands, b), search.noise+q.before[i][horizontal]
		}
	}
	return search
}

func (q *sSearch) power(trace, from, to int) (sum float64) {
	for _, b := range q.bands {
		sum += b.power(trace, from, to)
	}
	return sum
}

func (s *Station) seekS(q *quake, found *Found) {
	width := s.samples(envelopeS)
	for ; q.next+width <= s.now(); q.next += max(1, s.step/2) {
		if power := q.power(horizontal, q.next, q.next+width); power > q.height {
			if power > sRise*q.risenPower {
				q.risen, q.risenPower = q.next, power
			}
			q.peak, q.height = q.next, power
		}
	}
	if q.height == 0 || s.now()-q.peak-width < s.samples(sWaitS+s.seconds(q.peak-q.p)/2) && s.now()-q.risen < s.samples(longestSWaitS) {
		return
	}
	least := sSNRShare * s.options.MinSNR
	if q.height > least*least*q.noise && q.height > sRevise*q.sPower {
		s.pickS(q, found)
	}
	q.next, q.height, q.risenPower = q.peak+width, 0, 0
}

// pickS times the onset before the envelope's peak, and reports it if it looks like an S.
func (s *Station) pickS(q *quake, found *Found) {
	// The first third of the way to the peak is left out, or P's own onset on the horizontals would be found.
	from, to := max(q.p+max(s.step, (q.peak-q.p)*3/10), q.peak-s.samples(longestClimbS)), q.peak+s.samples(envelopeS)
	search := s.search(horizontal, q.sHz, from, q.peak, to)
	o, ok := search.find()
	if !ok {
		return
	}
	at := search.index(o)
	to = min(s.now(), max(to, at+s.samples(frontS)))
	after := q.power(horizontal, at, to)
	rise := after / q.power(horizontal, from, at)
	motion, _ := s.frontMotion(at, max(0, q.band-1))
	along, steep := motion.shareAlong(q.axis), q.axis[0]*q.axis[0] > steepShare
	likeS := after > sFlatness*q.power(vertical, at, to) && !(steep && along > pLikeShare) || along < sLikeShare
	if !(rise > sRise && likeS) || isGlitch(search.traces[0][search.from:], 2) || isGlitch(search.traces[1][search.from:], 2) {
		return
	}
	p := search.pick(o, Detection{TimeS: s.seconds(at), BandHz: q.sHz, SNR: math.Sqrt(rise), Channels: 2}, "S")
	if q.s != nil {
		if math.Abs(p.TimeS-q.s.TimeS) < max(p.ErrorS, stationStepS) {
			return
		}
		p.Detection, p.Revision = q.s.Detection, q.s.Revision+1
	}
	found.add(p)
	q.s, q.sPower, q.latest = &p, q.height, at
}
