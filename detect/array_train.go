package detect

import "rayn/array"

const (
	// longestTrainS is how long an arrival's wave train is looked out for.
	longestTrainS = 120
	// codaCaution raises the threshold in a coda, whose level is less steady than that of noise.
	codaCaution = 1.5
	// otherBandShare of a coda's power in its own band is the least background for its waves in any band.
	otherBandShare = 0.1
	// sideLobeShare is about the power that an array of ten or twenty elements lets into a wrong beam.
	sideLobeShare = 0.25
	// overwhelming is the rise in power that is a new arrival even in the first seconds of a like one.
	overwhelming = 100
	// sameSKm is a difference in slowness that makes no other wave.
	sameSKm = 0.03
)

// codaGauge is the beam that an arrival put most power into, and that beam's noise before it.
type codaGauge struct {
	group  *beamGroup
	index  int
	noise  float64
	peaked bool // the wave train has stopped growing
}

func (g *codaGauge) update() {
	if g.group != nil && !g.peaked {
		mid, far := g.group.past(g.index)
		g.peaked = mid < far
	}
}

func (a *Array) gaugeCoda(best candidate) codaGauge {
	gauge, most := codaGauge{group: best.group, index: best.index}, 0.0
	for _, b := range a.bands {
		for _, g := range b.groups {
			if i, _ := g.strongest(long, g.threshold(long)); i >= 0 {
				if power, reference := g.at(i, long); power-reference > most {
					gauge, most = codaGauge{group: g, index: i}, power-reference
				}
			}
		}
	}
	gauge.noise = float64(gauge.group.Noise[gauge.index])
	return gauge
}

// power returns how far the beam still stands above what its noise alone could give.
func (g *codaGauge) power() float64 {
	if g.group == nil {
		return 0
	}
	mid, far := g.group.past(g.index)
	return max(0, min(mid, far)-codaLevel*g.noise)
}

// isNew reports whether a rise is a new arrival, and not a wave train going on.
func (a *Array) isNew(c candidate) bool {
	if len(a.recent) == 0 {
		return true
	}
	l, last := c.group, a.recent[len(a.recent)-1]
	since := (a.now() - last.triggered) / a.step
	if since < l.ends[c.window]+l.ends[short] {
		return false // the reference has not met the last arrival yet
	}
	power, reference := l.at(c.index, c.window)
	noise := float64(l.Noise[c.index])
	if c.window == long && since < l.spanSteps() {
		// Only part of the far window holds the last arrival, which is what this one must outdo.
		reference = max(reference, noise+(reference-noise)*float64(l.spanSteps()-l.ends[long])/float64(since-l.ends[long]))
	}
	coda, scattered := a.codaAt(c)
	reference = max(reference, noise+coda)
	switch {
	case (since < l.spanSteps()*3/4 || !last.coda.peaked) && a.sameWave(c.steering.Slowness, last):
		return c.window == short && since >= l.ends[long] && power > overwhelming*reference
	case scattered || since < l.spanSteps() || reference > codaLevel*noise:
		return power > codaCaution*l.threshold(c.window)*reference
	}
	return true
}

// codaAt returns the power that the recent arrivals' codas could put into a candidate's beam, and whether it lies among the
// scattered waves of one that goes on. These come from all about the direct wave, on beams that were quieter than its own,
// and they reach all other beams through the side lobes.
func (a *Array) codaAt(c candidate) (power float64, scattered bool) {
	inBand := c.group.highestCoda(c.window)
	for _, arrival := range a.recent {
		share, own := sideLobeShare, arrival.coda.power()
		if couldBeScattered(c.steering.Slowness, arrival.slowness) {
			share, scattered = 1, scattered || own > 0
		}
		power = max(power, share*inBand, share*otherBandShare*own)
	}
	return power, scattered
}

// sameWave reports whether a slowness is that of an arrival, as far as the array can tell.
func (a *Array) sameWave(s array.Slowness, arrival *arrayArrival) bool {
	miss := s.Minus(arrival.slowness)
	return miss.SKm() < max(sameSKm, arrival.slowness.SKm()/4) || a.options.Geometry.Response(miss, arrival.band.Hz) > 0.5
}

// couldBeScattered reports whether a wave is an S after an S, or a P after a P from the same side.
func couldBeScattered(s, direct array.Slowness) bool {
	if direct.SKm() >= array.SlowestPSKm {
		return s.SKm() >= array.SlowestPSKm || s.Minus(direct).SKm() < direct.SKm()/2
	}
	return s.Minus(direct).SKm() < 0.6*direct.SKm() && s.SKm() < 1.2*array.SlowestPSKm
}
