package detect

const (
	// confirmS is how long a weak P waits for its earthquake to reach the least SNR.
	confirmS = 5.5
	// awaitS is how long after P an onset is taken for its S even though the coda has died away.
	awaitS = 10
	// An S is sought for localSMinusPS after P, which reaches about 250 km, and in an unbroken coda
	// for longestSMinusPS, which reaches the Lg of about 750 km.
	localSMinusPS, longestSMinusPS = 30, 120
	// buildUpPeriods is how long a P takes to reach its size. That grows with the source and the distance, as its period does.
	buildUpPeriods = 10
)

// quake is an earthquake at a single station, from its P on.
type quake struct {
	p      int
	latest int // the onset of its newest pick
	band   int // in which P stood out most
	bandHz [2]float64
	axis   [3]float64 // of P's motion
	// periodS is that of P.
	periodS float64
	// end is the index up to which its S may come.
	end int
	// held is the P pick until the earthquake is confirmed.
	held *Pick
	// before holds each band's power ahead of P, on the vertical and on the horizontals.
	before [][2]float64
	// confirmedTo is the index up to which it has been looked at for that.
	confirmedTo int
	sSearch
}

func (s *Station) newQuake(p Pick, from, at, band int) *quake {
	q := &quake{p: at, latest: at, band: band, bandHz: p.BandHz, periodS: p.PeriodS, end: at + s.samples(localSMinusPS), held: &p, confirmedTo: at}
	motion, _ := s.frontMotion(at, band)
	q.axis = motion.axis()
	for _, b := range s.bands {
		q.before = append(q.before, [2]float64{b.background(from, at), b.power(horizontal, min(from, at-s.samples(readyS)), at)})
	}
	q.sSearch = s.newSSearch(q)
	return q
}

// follow does what the newest step allows for an earthquake. While a trigger is pending it waits, as that may start another.
func (s *Station) follow(q *quake, found *Found) {
	s.prolong(q)
	overdue := s.now()-q.p > s.samples(confirmS)
	switch {
	case s.waiting != nil && (q.held == nil && s.now()-q.risen < s.samples(longestSWaitS) || q.held != nil && !overdue):
	case s.confirm(q, found):
		if s.now() <= q.end {
			s.seekS(q, found)
		}
	case overdue:
		s.quake = nil
	}
}

// prolong keeps the search for S open for one more step while the coda lasts, unless an early S has shown the earthquake to be local.
func (s *Station) prolong(q *quake) {
	if s.now() > q.end || s.now()+s.step <= q.end || s.now()-q.p > s.samples(longestSMinusPS) {
		return
	}
	local := q.s != nil && q.latest-q.p < s.samples(awaitS)
	if !local && s.bands[q.band].power(vertical, s.now()-s.samples(readyS), s.now()) > codaLevel*q.before[q.band][vertical] {
		q.end += s.step
	}
}

// buildsUp reports whether a later onset is only the growth of a P that has gone out.
func (s *Station) buildsUp(q *quake, at int, periodS float64) bool {
	return q != nil && q.held == nil && s.seconds(at-q.p) < buildUpPeriods*min(q.periodS, periodS)
}

// confirm reports whether an earthquake has reached the least SNR, and gives out its P when it first has.
// A P too weak to be believed by itself is thus still picked when its S proves it real.
func (s *Station) confirm(q *quake, found *Found) bool {
	for ; q.held != nil && q.confirmedTo+s.step <= s.now(); q.confirmedTo += s.step {
		to := q.confirmedTo + s.step
		for i, b := range s.bands {
			// Narrow bands fluctuate more, so they must also be far beyond chance.
			least := max(s.options.MinSNR*s.options.MinSNR, 3*b.levels.thresholds[short])
			for trace, before := range q.before[i] {
				if q.held != nil && b.power(trace, to-2*b.levels.ends[short]*s.step, to) > least*before && before > 0 {
					found.add(*q.held)
					q.held = nil
				}
			}
		}
	}
	return q.held == nil
}

// inTrain reports whether an index lies in an earthquake's wave train: in its coda, or where a close S may yet come.
func (s *Station) inTrain(q *quake, at int) bool {
	b := s.bands[q.band]
	return q.s == nil && at-q.p < s.samples(awaitS) || b.power(vertical, at-s.samples(1), at) > codaLevel*b.noise()
}
