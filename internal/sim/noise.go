package sim

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Noise is drawn as spectra, whose tapered transforms overlap by half.
const (
	noiseSamples = 8192
	blockSamples = noiseSamples / 2
	binHz        = float64(RateHz) / noiseSamples
)

// independentDensity is the amplitude density of the array's incoherent ground velocity, in
// m/s per root hertz. As acceleration it is -158 dB at 1 Hz and -148 dB at 10 Hz: a quiet site.
func independentDensity(hz float64) float64 { return 2e-9 / math.Sqrt(max(hz, 0.02)) }

// networkNoise is how many times stronger the independent noise is at Lunayyir.
const networkNoise = 4

// microseismDensity is the same for the vertical part of the microseisms: a log-normal peak at
// 0.18 Hz with an RMS of 200 nm/s, which falls under the independent noise at 0.8 Hz.
func microseismDensity(hz float64) float64 {
	const peakHz, width, rms = 0.18, 0.3, 200e-9
	if hz <= 0 {
		return 0
	}
	x := math.Log(hz/peakHz) / width
	return rms * math.Exp(-x*x/4) / math.Sqrt(hz*width*math.Sqrt(2*math.Pi))
}

// RMS returns the background within a band on one vertical sensor of the array, in m/s.
// It is what an arrival's SNR refers to.
func (n Noise) RMS(band Band) float64 {
	power := 0.0
	for k := math.Ceil(band[0] / binHz); k*binHz <= min(band[1], RateHz/2); k++ {
		power += math.Pow(independentDensity(k*binHz), 2) * binHz
		if !n.NoMicroseism {
			power += math.Pow(microseismDensity(k*binHz), 2) * binHz
		}
	}
	return math.Sqrt(power)
}

// hum is a plane wave of stationary noise.
type hum struct {
	motion                      Motion
	backazimuthDeg, slownessSKm float64
	band                        Band
	// density is that on the vertical, or for SH on the transverse.
	density  func(hz float64) float64
	rng      *rand.Rand
	spectrum []complex128
}

func (h *hum) firstBin() int { return int(math.Ceil(h.band[0] / binHz)) }

// hums returns the coherent noise of a site.
func (s Scenario) hums(site Sites) []*hum {
	var hums []*hum
	add := func(name any, h hum) {
		h.rng = random(s.Seed, "hum", site, name)
		h.spectrum = make([]complex128, int(h.band[1]/binHz)-h.firstBin()+1)
		hums = append(hums, &h)
	}
	if !s.Noise.NoMicroseism {
		// Rayleigh waves from the Arabian Sea, the Red Sea and the Atlantic side, and a Love wave.
		for i, m := range []struct {
			motion                             Motion
			backazimuthDeg, slownessSKm, power float64
		}{{MotionSV, 140, 0.32, 0.55}, {MotionSV, 235, 0.33, 0.2}, {MotionSV, 320, 0.31, 0.25}, {MotionSH, 155, 0.29, 0.4}} {
			add(i, hum{motion: m.motion, backazimuthDeg: m.backazimuthDeg, slownessSKm: m.slownessSKm, band: Band{0.03, 2},
				density: func(hz float64) float64 { return math.Sqrt(m.power) * microseismDensity(hz) }})
		}
	}
	if steady := s.Noise.Steady; steady != nil && site == ArRayn {
		motion := MotionP
		if steady.SlownessSKm*arraySurface.vpKmS >= 1 {
			motion = MotionSV
		}
		add("steady", hum{motion: motion, backazimuthDeg: steady.BackazimuthDeg, slownessSKm: steady.SlownessSKm, band: steady.BandHz,
			density: func(hz float64) float64 { return steady.SNR * independentDensity(hz) }})
	}
	return hums
}

// coupling returns what each of the hum's bins adds to the ground velocity along a channel.
func (h *hum) coupling(centre Place, centreM float64, s *station, c channel) []complex128 {
	plain, lagged := arraySurface.polarize(h.motion, h.backazimuthDeg, h.slownessSKm)
	along := complex(plain.dot(c.axis), -lagged.dot(c.axis))
	if h.motion != MotionSH {
		along /= complex(math.Hypot(plain[0], lagged[0]), 0)
	}
	delayS := rayFrom(h.backazimuthDeg, h.slownessSKm).delayS(centre, centreM, s, arraySurface.velocityKmS(h.motion))
	coupling := make([]complex128, len(h.spectrum))
	for i := range coupling {
		hz := float64(h.firstBin()+i) * binHz
		coupling[i] = along * cmplx.Rect(h.density(hz), -2*math.Pi*hz*(delayS-s.lag.Seconds()))
	}
	return coupling
}

// background makes the noise of one site, block after block.
type background struct {
	hums     []*hum
	channels []*channelNoise
	fft      *fourier.FFT
	// density is the independent noise by bin, or nil without it.
	density       []float64
	taper, series []float64
	spectrum      []complex128
}

type channelNoise struct {
	rng       *rand.Rand
	couplings [][]complex128
	// response turns a density of unit Gaussians into the transform of counts.
	response []complex128
	// block is the caller's; tail is the half of the last transform that belongs to the next.
	block, tail []float64
}

// newBackground returns a generator that writes into the stations' blocks.
func (s Scenario) newBackground(site Sites, recorders []*recorder) *background {
	b := &background{
		hums: s.hums(site), fft: fourier.NewFFT(noiseSamples),
		taper: make([]float64, noiseSamples), series: make([]float64, noiseSamples), spectrum: make([]complex128, blockSamples+1),
	}
	// Vorbis's taper: the squares of its halves sum to 1, and it leaks too little for the microseisms to show above 1 Hz.
	for i := range b.taper {
		b.taper[i] = math.Sin(math.Pi / 2 * math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/noiseSamples), 2))
	}
	level, members := 1.0, arRaynStations
	if site == Lunayyir {
		level, members = networkNoise, s.network()
	}
	for k := 0; k < blockSamples && !s.Noise.NoIndependent; k++ {
		b.density = append(b.density, level*independentDensity(float64(k)*binHz))
	}
	centre, centreM := meanPosition(members)
	for _, r := range recorders {
		if r.site != site {
			continue
		}
		for i, c := range r.channels {
			n := &channelNoise{rng: random(s.Seed, "noise", c.id), response: r.sensor.binned(c), block: r.blocks[i], tail: make([]float64, blockSamples)}
			for _, h := range b.hums {
				n.couplings = append(n.couplings, h.coupling(centre, centreM, r.station, c))
			}
			b.channels = append(b.channels, n)
		}
	}
	// The first block needs a tail to overlap.
	b.next()
	return b
}

func (s *sensor) binned(c channel) []complex128 {
	shape, response := s.shape(), make([]complex128, blockSamples+1)
	for k := 1; k < blockSamples; k++ {
		response[k] = shape.at(float64(k)*binHz) * complex(c.countsPerMetreS()*math.Sqrt(binHz)/2, 0)
	}
	return response
}

// next overwrites every channel's block with the noise that follows.
func (b *background) next() {
	for _, h := range b.hums {
		for i := range h.spectrum {
			h.spectrum[i] = complex(h.rng.NormFloat64(), h.rng.NormFloat64())
		}
	}
	for _, c := range b.channels {
		clear(b.spectrum)
		for k, density := range b.density {
			b.spectrum[k] = complex(density*c.rng.NormFloat64(), density*c.rng.NormFloat64())
		}
		for i, h := range b.hums {
			bins := b.spectrum[h.firstBin():]
			for k, coupling := range c.couplings[i] {
				bins[k] += coupling * h.spectrum[k]
			}
		}
		for k, response := range c.response {
			b.spectrum[k] *= response
		}
		b.fft.Sequence(b.series, b.spectrum)
		for i := range c.block {
			c.block[i] = c.tail[i] + b.taper[i]*b.series[i]
			c.tail[i] = b.taper[blockSamples+i] * b.series[blockSamples+i]
		}
	}
}
