package detect

import (
	"math"

	"rayn/array"
	"rayn/beam"
)

const (
	// clearerLobe is how many times more coherent another beam must be, to show that a candidate is its side lobe.
	clearerLobe = 1.1
	// leakShare is the most of a P wave's power that is expected on the SV and SH beams, as no rock is just as the model says.
	leakShare = 0.2
)

// lobe is a beam, and the wave that is measured close to it.
type lobe struct {
	candidate
	bandHz, coreHz [2]float64
	wave           array.Estimate
}

// mainLobe measures the wave since an index on the best beam, or on the beam of which that is a side lobe.
//
// A side lobe can rise more than the wave's own beam, if that still holds an earlier arrival or the array is too sparse
// for the band. But the elements agree less on it.
func (a *Array) mainLobe(arrival *arrayArrival, best candidate, from int) (lobe, bool) {
	main, ok := a.lobeOf(best, from)
	if !ok {
		return main, false
	}
	side, least := main, clearerLobe*main.wave.Semblance
	for _, rival := range a.rivals(arrival, best) {
		if least >= 1 || rival.steering.Slowness.Minus(side.wave.Slowness).SKm() < sameSKm {
			continue
		}
		if wave, ok := a.waveIn(rival.steering, side.coreHz, from, a.now()); ok && wave.Semblance > least && a.explains(wave, side) {
			if other, ok := a.lobeOf(rival, from); ok {
				main, least = other, wave.Semblance
			}
		}
	}
	return main, true
}

// explains reports whether a wave could by itself make a lobe as coherent as it is. If not, they are two waves.
// The lobe's power may lie in any part of its band, and what the elements do not share
// gives a semblance of about 1/N by chance, or twice that at a peak.
func (a *Array) explains(wave array.Estimate, l lobe) bool {
	const partRatio = 1.25
	response := 0.0
	for hz := l.coreHz[0] / partRatio; hz < l.coreHz[1]; hz *= math.Sqrt(partRatio) {
		response = max(response, a.options.Geometry.Response(wave.Slowness.Minus(l.wave.Slowness), [2]float64{hz, hz * partRatio}))
	}
	return l.wave.Semblance < response*wave.Semblance+2/float64(wave.Elements)
}

// lobeOf measures the wave on a candidate's beam. In a P coda, what a new P leaks into the quiet SV and SH beams
// stands higher than the wave itself, so their power is held against the P beam's.
func (a *Array) lobeOf(c candidate, from int) (l lobe, ok bool) {
	measure := func(s beam.Steering) {
		l.candidate, l.steering = c, s
		l.bandHz, l.coreHz = a.signalBands(a.risesOn(s, c.band), c.band)
		l.wave, ok = a.waveIn(s, l.coreHz, from, a.now())
	}
	measure(a.bestMotion(c))
	if m := l.steering.Motion; !ok || m != array.SV && m != array.SH || l.wave.Slowness.SKm() >= array.SlowestPSKm {
		return l, ok
	}
	shear := a.steer(l.steering, l.wave)
	p := shear
	p.Motion = array.P
	power := func(s beam.Steering) float64 {
		return a.beamPower(c.band.tape, s, a.now()-c.group.ends[long]*a.step, a.now())
	}
	if len(a.options.Geometry.Axes(p.Slowness, p.Motion)) > 0 && power(shear) < leakShare*power(p) {
		measure(p)
	}
	return l, ok
}

// rivals returns the beam that triggered, the loudest in the best one's band, and the one that has gained most in each band.
func (a *Array) rivals(arrival *arrayArrival, best candidate) []candidate {
	rivals := []candidate{arrival.candidate}
	add := func(b *arrayBand, g *beamGroup, index int) {
		if index >= 0 {
			rivals = append(rivals, candidate{band: b, group: g, window: long, index: index, steering: g.beams[index]})
		}
	}
	add(best.band, best.group, best.group.loudest(long))
	for _, b := range a.bands {
		for _, g := range b.groups {
			index, _ := g.strongest(long, g.threshold(long))
			add(b, g, index)
		}
	}
	return rivals
}

// loudest returns the beam with most power beyond what its noise alone could give, or -1.
func (g *beamGroup) loudest(w window) int {
	index, most := -1, 0.0
	for i := range g.beams {
		if power, _ := g.at(i, w); power-codaLevel*float64(g.Noise[i]) > most {
			index, most = i, power-codaLevel*float64(g.Noise[i])
		}
	}
	return index
}
