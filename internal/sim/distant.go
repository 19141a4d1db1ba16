package sim

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"rayn/internal/earth"
)

// Earthquake is a distant one. Every station records its P, and beyond about 56 degrees its S, through the station's Structure.
type Earthquake struct {
	ID     string    `json:"id"`
	Origin time.Time `json:"time"`
	Place
	DepthKm   float64 `json:"depth_km"`
	Magnitude float64 `json:"magnitude"`
}

func (q Earthquake) validate() error {
	_, distanceDeg := arrayMean.arcTo(q.Place)
	switch {
	case q.Origin.IsZero():
		return errors.New("no origin time")
	case !within(distanceDeg, 28, 100) || !within(q.DepthKm, 0, 700):
		return errors.New("it must lie 28 to 100 degrees from the array, and 0 to 700 km deep")
	case !within(q.Magnitude, 4, 8):
		return errors.New("it needs a magnitude from 4 to 8")
	}
	return nil
}

// DistantArrival is a distant earthquake's direct P or S at one place.
type DistantArrival struct {
	Phase          string    `json:"phase"`
	Onset          time.Time `json:"time"`
	BackazimuthDeg float64   `json:"backazimuth_deg"`
	SlownessSKm    float64   `json:"slowness_s_km"`
	DistanceDeg    float64   `json:"distance_deg"`
}

// steepestSine keeps out an S so shallow that its P would graze the lid, or be turned back by it.
const steepestSine = 0.97

// arrival has ak135's time and slowness. It reports false for a wave that is not simulated.
func (q Earthquake) arrival(w wave, at Place) (DistantArrival, bool) {
	backazimuthDeg, distanceDeg := at.arcTo(q.Place)
	first := earth.AK135().FirstP
	if w == waveS {
		first = earth.AK135().FirstS
	}
	ray, ok := first(q.DepthKm, distanceDeg)
	return DistantArrival{w.String(), q.Origin.Add(seconds(ray.TimeS)), backazimuthDeg, ray.SlownessSKm, distanceDeg},
		ok && ray.SlownessSKm*lidVpKmS < steepestSine
}

// AtArray returns the earthquake's P at the array's mean position, and then its S if that is simulated.
func (q Earthquake) AtArray() []DistantArrival {
	var arrivals []DistantArrival
	for _, w := range []wave{waveP, waveS} {
		if a, ok := q.arrival(w, arrayMean); ok {
			arrivals = append(arrivals, a)
		}
	}
	return arrivals
}

// arrivalAt is arrival for a station. The array's elements share one plane wave.
func (q Earthquake) arrivalAt(w wave, st *station) (DistantArrival, bool) {
	if st.site != ArRayn {
		return q.arrival(w, st.place)
	}
	a, ok := q.arrival(w, arrayMean)
	plane := Arrival{Motion: [...]Motion{MotionP, MotionSV}[w], BackazimuthDeg: a.BackazimuthDeg, SlownessSKm: a.SlownessSKm}
	a.Onset = a.Onset.Add(seconds(plane.delayS(st)))
	return a, ok
}

// source is a wave as it comes up through the asthenosphere.
type source struct {
	band Band
	// pulses have their size in m/s as the first part of plain.
	pulses []kick
	// shBySV is the size of an S wave's transverse part.
	shBySV float64
}

// source draws a rupture of a few pulses. P is followed by its reflections above the source, pP and sP.
func (q Earthquake) source(rng *rand.Rand, w wave, slownessSKm float64) source {
	between := func(least, most float64) float64 { return least + (most-least)*rng.Float64() }
	signed := func(size float64) float64 { return math.Copysign(size, rng.Float64()-0.5) }
	s := source{band: Band{between(0.04, 0.07), between(0.8, 1.4)}, pulses: []kick{{plain: vector{signed(1)}}}}
	peakMS := 4e-6 * math.Pow(10, q.Magnitude-6.5)
	if w == waveS {
		s.band, s.shBySV, peakMS = Band{between(0.03, 0.05), between(0.3, 0.5)}, signed(between(0.2, 1)), 2*peakMS
	}
	ruptureS := 4 * math.Pow(10, (q.Magnitude-6.5)/3)
	for range 2 + rng.IntN(4) {
		s.pulses = append(s.pulses, kick{atS: ruptureS * between(0.15, 1), plain: vector{signed(between(0.15, 0.5))}})
	}
	if w == waveP {
		above := Layer{VpKmS: 7, VsKmS: 4}
		upP, upS := q.DepthKm*above.verticalSKm(waveP, slownessSKm), q.DepthKm*above.verticalSKm(waveS, slownessSKm)
		rupture := slices.Clone(s.pulses)
		for _, delayS := range []float64{2 * upP, upP + upS} {
			size := signed(between(0.15, 0.45))
			for _, k := range rupture {
				s.pulses = append(s.pulses, kick{atS: k.atS + delayS, plain: k.plain.times(size)})
			}
		}
	}
	scale := peakMS / slices.Max(render(s.band, flat, []kick{{plain: vector{1}}}, 2)[0])
	for i := range s.pulses {
		s.pulses[i].plain[0] *= scale
	}
	return s
}

// The scattered coda is one pulse every scatterStepS on each component, which starts at scatterSize times the first
// pulse and falls by a factor e in scatterS. It is followed for codaS.
const scatterSize, scatterS, scatterStepS, codaS = 0.02, 12, 0.5, 60

// groundMotion returns the pulses at a station, with times from its direct wave.
func (s source) groundMotion(rng *rand.Rand, layers []Layer, w wave, a DistantArrival) []packet {
	east, north := heading(a.BackazimuthDeg + 180)
	up, radial, transverse := vector{1, 0, 0}, vector{0, north, east}, vector{0, -east, north}
	arrivals := echoes(layers, w, a.SlownessSKm)
	packets := make([]packet, 0, (len(arrivals)+1)*len(s.pulses)+codaS/scatterStepS)
	add := func(atS float64, motion vector) {
		for _, k := range s.pulses {
			packets = append(packets, packet{kick: kick{atS: atS + k.atS, plain: motion.times(k.plain[0])}})
		}
	}
	for _, e := range arrivals {
		add(e.atS, radial.times(e.radial).plus(up.times(e.up)))
	}
	if w == waveS {
		add(0, transverse.times(2*s.shBySV)) // The surface doubles it.
	}
	for t := scatterStepS; t < codaS; t += scatterStepS {
		size := scatterSize * math.Abs(s.pulses[0].plain[0]) * -math.Expm1(-t*t/9) * math.Exp(-t/scatterS)
		packets = append(packets, packet{kick: kick{atS: t + scatterStepS*rng.Float64()}, incoherent: size})
	}
	return packets
}

// soundDistant gives each station a voice for each wave of an earthquake.
func (s Scenario) soundDistant(q Earthquake, play func(*station, *voice)) {
	p, _ := q.arrival(waveP, arrayMean)
	for _, w := range []wave{waveP, waveS} {
		src := q.source(random(s.Seed, "rupture", q.Place, q.Magnitude, w), w, p.SlownessSKm)
		for _, st := range s.stations() {
			a, ok := q.arrivalAt(w, st)
			onsetS := a.Onset.Sub(s.Start).Seconds()
			if !ok || s.Cut && !within(onsetS, 0, s.Duration.Seconds()) {
				continue
			}
			rng := random(s.Seed, "scatter", q.Place, q.Magnitude, w, st.code)
			packets := src.groundMotion(rng, st.structure().Layers, w, a)
			kicks := make([]kick, len(packets))
			for i, p := range packets {
				kicks[i] = p.recorded(rng, st, onsetS+p.atS, 1)
			}
			play(st, newVoice(src.band, st.sensor.shape(), kicks))
		}
	}
}
