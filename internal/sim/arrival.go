package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Motion is the way a wave moves the ground. Radial points away from the source, and
// transverse is 90 degrees clockwise from it.
type Motion string

// The motions, each with the direction of a positive first motion.
const (
	// MotionP is along the ray, up and away, with sin i = slowness × 5 km/s.
	MotionP Motion = "P"
	// MotionSV is across the ray, away and down, with sin j = slowness × 2.9 km/s.
	// Beyond 0.2 s/km the vertical lags the radial by 90 degrees, as in a Rayleigh wave.
	MotionSV Motion = "SV"
	// MotionSH is transverse.
	MotionSH Motion = "SH"
	// MotionLg is SV and SH of equal power, with waveforms that share only their first pulse.
	MotionLg Motion = "SV+SH"
)

// Arrival is a plane wave that crosses the array.
type Arrival struct {
	// Phase is only a label.
	Phase string `json:"phase,omitempty"`
	// Motion is MotionP if empty.
	Motion Motion `json:"motion"`
	// Onset is the time of the first motion at the array's mean position and elevation.
	Onset          time.Time `json:"time"`
	BackazimuthDeg float64   `json:"backazimuth_deg"`
	SlownessSKm    float64   `json:"slowness_s_km"`
	BandHz         Band      `json:"band_hz"`
	// SNR is the direct wave's RMS over the noise's, both within BandHz, on one vertical sensor
	// (for SH, on the transverse). The wave's is taken over DurationS, but over 1 to 2 s.
	SNR float64 `json:"snr"`
	// Polarity is the sign of the first motion: +1 if zero.
	Polarity int `json:"polarity"`
	// DurationS is the length of the direct wave, which is wholly coherent: 2 s if zero.
	DurationS float64 `json:"duration_s"`
	// CodaS is the time in which the scattered coda falls by a factor e. Zero gives no coda.
	CodaS float64 `json:"coda_s,omitempty"`
	// CodaLevel is the coda's amplitude at the onset, were it to start there, as a part of the direct wave's: 0.5 if zero.
	CodaLevel float64 `json:"coda_level,omitempty"`
}

func (a Arrival) withDefaults() Arrival {
	a.Motion = cmp.Or(a.Motion, MotionP)
	a.Polarity = cmp.Or(a.Polarity, 1)
	a.DurationS = cmp.Or(a.DurationS, 2)
	if a.CodaS > 0 {
		a.CodaLevel = cmp.Or(a.CodaLevel, 0.5)
	}
	return a
}

func (a Arrival) validate() error {
	a = a.withDefaults()
	switch {
	case a.Onset.IsZero():
		return errors.New("no onset")
	case a.Motion != MotionP && a.Motion != MotionSV && a.Motion != MotionSH && a.Motion != MotionLg:
		return fmt.Errorf("unknown motion %q", a.Motion)
	case a.Polarity != 1 && a.Polarity != -1:
		return errors.New("the polarity must be +1 or -1")
	case !within(a.DurationS, 0, maxTrainS) || !within(a.CodaS, 0, maxTrainS) || !within(a.CodaLevel, 0, 10):
		return fmt.Errorf("the duration and the coda must be 0 to %d s, and the coda's level 0 to 10", maxTrainS)
	case a.Motion == MotionP && a.SlownessSKm >= 1/arraySurface.vpKmS:
		return errors.New("a P wave exists only under 0.2 s/km")
	case a.Motion != MotionP && a.Motion != MotionSH && a.SlownessSKm < 0.01:
		return errors.New("SV under 0.01 s/km has too little vertical motion to set its SNR by")
	}
	return checkWave(a.BackazimuthDeg, a.SlownessSKm, a.BandHz, a.SNR)
}

// surface is the rock under a site.
type surface struct{ vpKmS, vsKmS float64 }

var arraySurface = surface{5, 2.9}

// ray is a plane wave's horizontal slowness. It points the way the wave travels.
type ray struct{ eastSKm, northSKm float64 }

func rayFrom(backazimuthDeg, slownessSKm float64) ray {
	east, north := heading(backazimuthDeg)
	return ray{-east * slownessSKm, -north * slownessSKm}
}

// delayS returns how much later than a reference point the wave reaches a station.
// It comes from below, so it is later at a higher one.
func (r ray) delayS(from Place, fromElevationM float64, to *station, velocityKmS float64) float64 {
	eastKm, northKm := from.offsetKm(to.place)
	upSKm := math.Sqrt(max(0, 1/(velocityKmS*velocityKmS)-r.eastSKm*r.eastSKm-r.northSKm*r.northSKm))
	return r.eastSKm*eastKm + r.northSKm*northKm + upSKm*(to.elevationM-fromElevationM)/1000
}

func (s surface) velocityKmS(m Motion) float64 {
	if m == MotionP {
		return s.vpKmS
	}
	return s.vsKmS
}

// polarize returns the ground's motion in a pulse of unit size, as its part in phase and
// its part that lags by 90 degrees. MotionLg gives its SV half.
func (s surface) polarize(m Motion, backazimuthDeg, slownessSKm float64) (plain, lagged vector) {
	east, north := heading(backazimuthDeg + 180)
	up, radial, transverse := vector{1, 0, 0}, vector{0, north, east}, vector{0, -east, north}
	switch m {
	case MotionP:
		sin := min(slownessSKm*s.vpKmS, 1)
		return up.times(math.Sqrt(1 - sin*sin)).plus(radial.times(sin)), vector{}
	case MotionSH:
		return transverse, vector{}
	default:
		// The cap is a Rayleigh wave's ellipse, whose vertical axis is 1.47 times its radial one.
		sin := min(slownessSKm*s.vsKmS, 0.827)
		plain = radial.times(math.Sqrt(1 - sin*sin))
		if slownessSKm*s.vpKmS > 1 {
			return plain, up.times(sin)
		}
		return plain.plus(up.times(-sin)), vector{}
	}
}

// packet is one pulse of a wave train, and a plane wave of its own.
type packet struct {
	kick
	ray ray
	// incoherent is the RMS amplitude that each component of each station adds at random.
	incoherent float64
}

const (
	// bodyAmplitude is the RMS size of the pulses that follow the first, which has size 1.
	bodyAmplitude = 0.6
	// incoherentPower is the part of the coda that stations do not share.
	incoherentPower = 0.4
)

// pulse returns a packet of the arrival's motion from the given direction.
func (a Arrival) pulse(ground surface, atS, backazimuthDeg, slownessSKm float64, size func() float64) packet {
	plain, lagged := ground.polarize(a.Motion, backazimuthDeg, slownessSKm)
	k := size()
	p := packet{kick: kick{atS, plain.times(k), lagged.times(k)}, ray: rayFrom(backazimuthDeg, slownessSKm)}
	if a.Motion == MotionLg {
		transverse, _ := ground.polarize(MotionSH, backazimuthDeg, slownessSKm)
		p.plain = p.plain.plus(transverse.times(size()))
	}
	return p
}

// pulseTimes returns times about 1/(2·bandwidth) apart, at which pulses fill the band evenly.
// They leave the first half cycle to the first pulse, which so decides the first motion.
func (a Arrival) pulseTimes(rng *rand.Rand, untilS float64) []float64 {
	var times []float64
	stepS := 0.5 / (a.BandHz[1] - a.BandHz[0])
	for t := math.Pi / a.BandHz.centreRadS(); t < untilS; t += stepS {
		times = append(times, t+stepS*rng.Float64())
	}
	return times
}

// direct returns the coherent part of the train, with times from the onset.
func (a Arrival) direct(rng *rand.Rand, ground surface) []packet {
	packets := []packet{a.pulse(ground, 0, a.BackazimuthDeg, a.SlownessSKm, func() float64 { return 1 })}
	for _, t := range a.pulseTimes(rng, a.DurationS) {
		// Random signs keep the envelope steadier than Gaussian sizes would.
		envelope := bodyAmplitude * min(1, max(0, 2.5*(1-t/a.DurationS)))
		packets = append(packets, a.pulse(ground, t, a.BackazimuthDeg, a.SlownessSKm, func() float64 {
			return math.Copysign(envelope, rng.Float64()-0.5)
		}))
	}
	return packets
}

// coda returns the scattered part, up to where it has sunk to a tenth of the noise. Its
// slownesses spread about the direct wave's, in the end by 30% on each axis.
func (a Arrival) coda(rng *rand.Rand, ground surface) []packet {
	const spread, spreadTimeS = 0.3, 8
	if a.CodaS == 0 {
		return nil
	}
	var packets []packet
	direct := rayFrom(a.BackazimuthDeg, a.SlownessSKm)
	for _, t := range a.pulseTimes(rng, a.CodaS*math.Log(10*a.SNR*a.CodaLevel+math.E)) {
		rise := 2 * t / a.DurationS
		envelope := bodyAmplitude * a.CodaLevel * -math.Expm1(-rise*rise) * math.Exp(-t/a.CodaS)
		sigma := spread * a.SlownessSKm * -math.Expm1(-t/spreadTimeS)
		east, north := direct.eastSKm+sigma*rng.NormFloat64(), direct.northSKm+sigma*rng.NormFloat64()
		p := a.pulse(ground, t, azimuthOf(-east, -north), math.Hypot(east, north), func() float64 {
			return envelope * math.Sqrt(1-incoherentPower) * rng.NormFloat64()
		})
		p.incoherent = envelope * math.Sqrt(incoherentPower/2)
		packets = append(packets, p)
	}
	return packets
}

// bandRMS measures the direct wave as SNR defines it.
func (a Arrival) bandRMS(direct []packet) float64 {
	axis := vector{1, 0, 0}
	if a.Motion == MotionSH {
		axis, _ = arraySurface.polarize(MotionSH, a.BackazimuthDeg, 0)
	}
	kicks := make([]kick, len(direct))
	for i, p := range direct {
		kicks[i] = kick{p.atS, vector{p.plain.dot(axis)}, vector{p.lagged.dot(axis)}}
	}
	wave := render(a.BandHz, flat, kicks, min(max(a.DurationS, 1), 2))[0]
	padded := make([]float64, noiseSamples)
	copy(padded, wave)
	energy := 0.0
	for k, c := range fourier.NewFFT(noiseSamples).Coefficients(nil, padded) {
		if within(float64(k)*binHz, a.BandHz[0], a.BandHz[1]) {
			energy += 2 * (real(c)*real(c) + imag(c)*imag(c)) / noiseSamples
		}
	}
	return math.Sqrt(energy / float64(len(wave)))
}

// recorded turns a packet's ground motion, in units of scale m/s, into a station's counts.
func (p *packet) recorded(rng *rand.Rand, s *station, atS, scale float64) kick {
	plain := p.plain
	if p.incoherent > 0 {
		plain = plain.plus(vector{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}.times(p.incoherent))
	}
	k := kick{atS: atS - s.lag.Seconds()}
	for i, c := range s.channels {
		k.plain[i] = plain.dot(c.axis) * scale * c.countsPerMetreS()
		k.lagged[i] = p.lagged.dot(c.axis) * scale * c.countsPerMetreS()
	}
	return k
}

// sound gives each element of the array its voice for an arrival.
func (s Scenario) sound(a Arrival, play func(*station, *voice)) {
	a = a.withDefaults()
	onsetS := a.Onset.Sub(s.Start).Seconds()
	rng := random(s.Seed, "arrival", onsetS, a.Motion, a.BackazimuthDeg, a.SlownessSKm)
	packets := a.direct(rng, arraySurface)
	scale := float64(a.Polarity) * a.SNR * s.Noise.RMS(a.BandHz) / a.bandRMS(packets)
	packets = append(packets, a.coda(rng, arraySurface)...)
	for _, st := range arRaynStations {
		kicks := make([]kick, len(packets))
		firstS := a.delayS(st)
		for i, p := range packets {
			delayS := p.ray.delayS(arrayMean, arrayHeightM, st, arraySurface.velocityKmS(a.Motion))
			kicks[i] = p.recorded(rng, st, onsetS+max(p.atS+delayS, firstS), scale)
		}
		play(st, newVoice(a.BandHz, st.sensor.shape(), kicks))
	}
}

func (a Arrival) delayS(to *station) float64 {
	return rayFrom(a.BackazimuthDeg, a.SlownessSKm).delayS(arrayMean, arrayHeightM, to, arraySurface.velocityKmS(a.Motion))
}
