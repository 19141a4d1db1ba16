package invert

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

func defaults() config.InversionSettings { return config.Default().Backend.Invert }

// world is an earth to be found again.
type world struct {
	mohoKm, vpVs float64
	// crustVsKmS are the speeds of layers of one thickness, under any sediment.
	crustVsKmS []float64
	sedimentKm float64
	// lidBaseKm is zero if the mantle is as fast as its lid down to 220 km.
	lidBaseKm, lidVsKmS, lowVsKmS float64
}

// shield is like Ar Rayn's crust and mantle.
var shield = world{mohoKm: 40.2, vpVs: 1.76, crustVsKmS: []float64{3.5, 3.7, 3.9}, lidBaseKm: 80, lidVsKmS: 4.6, lowVsKmS: 4.25}

func (w world) medium() (m forward.Medium) {
	if w.sedimentKm > 0 {
		m = append(m, rock(w.sedimentKm/3, 1.5, 2), rock(2*w.sedimentKm/3, 2.4, 1.8))
	}
	for _, vs := range w.crustVsKmS {
		m = append(m, rock((w.mohoKm-w.sedimentKm)/float64(len(w.crustVsKmS)), vs, w.vpVs))
	}
	if w.lidBaseKm > 0 {
		return append(m, rock(w.lidBaseKm-w.mohoKm, w.lidVsKmS, 1.78), rock(220-w.lidBaseKm, w.lowVsKmS, 1.82))
	}
	return append(m, rock(220-w.mohoKm, w.lidVsKmS, 1.79))
}

func (w world) meanVsKmS() float64 { return average(w.medium(), 0, w.mohoKm).VsKmS }

// traces returns receiver functions from four regions, with noise that has been through their filter.
// Its RMS is a share of the height that the direct P has.
func (w world) traces(tb testing.TB, seed uint64, phase earth.Phase, count int, noise float64) (traces []rf.Trace) {
	random := rand.New(rand.NewPCG(seed, uint64(phase[0])))
	for i := range count {
		arrival := rf.Arrival{Phase: phase, BackazimuthDeg: []float64{40, 95, 200, 358}[i%4] + 8*random.Float64(), SlownessSKm: []float64{0.045, 0.06, 0.073, 0.062}[i%4] + 0.004*random.Float64()}
		widths := []float64{1, 2.5}
		if phase == earth.S {
			widths, arrival.SlownessSKm = widths[:1], 0.092+0.022*random.Float64()
		}
		const startS, stepS, samples = -5, 0.1, 450
		white := make([]float64, samples)
		for k := range white {
			white[k] = random.NormFloat64()
		}
		for _, gauss := range widths {
			x, err := forward.Receiver(w.medium(), forward.Ray{Phase: phase, SlownessSKm: arrival.SlownessSKm, Gauss: gauss, StartS: startS, StepS: stepS, Count: samples, Spherical: true})
			if err != nil {
				tb.Fatal(err)
			}
			scale := noise * 0.45 * gauss / math.Sqrt(math.Pi) * math.Sqrt(stepS*gauss/math.Sqrt(math.Pi/2))
			for lag := -int(25 / gauss); lag <= int(25/gauss); lag++ {
				tap := math.Exp(-square(gauss * stepS * float64(lag)))
				for k := range x {
					x[k] += scale * tap * white[(k+lag+samples)%samples]
				}
				if phase == earth.S {
					// What a trial rotation leaves.
					x[50+lag] += 0.05 * white[0] * tap
				}
			}
			traces = append(traces, rf.Trace{Arrival: arrival, Gauss: gauss, StartS: startS, StepS: stepS, Samples: x})
		}
	}
	return traces
}

// velocities returns a curve from 7 to 130 s.
func (w world) velocities(tb testing.TB, seed uint64, kind Kind, noiseKmS float64) (velocities []Velocity) {
	m := w.medium()
	for topKm := 220.0; topKm <= 1000; topKm += 20 {
		r := earth.PREM(topKm + 10)
		m = append(m, forward.Layer{ThicknessKm: 20, VpKmS: r.VpKmS, VsKmS: r.VsKmS, RhoGCm3: r.DensityGCm3})
	}
	m[len(m)-1].ThicknessKm = 0
	var periodsS []float64
	for periodS := 7.0; periodS < 135; periodS *= 1.15 {
		periodsS = append(periodsS, periodS)
	}
	speeds, err := forward.SphericalDispersion(m, kind.Wave, periodsS)
	if err != nil {
		tb.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, uint64(len(kind.String()))))
	for i, speed := range speeds {
		v := Velocity{Wave: kind.Wave, Group: kind.Group, PeriodS: periodsS[i], KmS: speed.PhaseKmS, ErrorKmS: noiseKmS}
		if kind.Group {
			v.KmS = speed.GroupKmS
		}
		v.KmS += noiseKmS * random.NormFloat64()
		velocities = append(velocities, v)
	}
	return velocities
}

// input is 24 P and 20 S arrivals whose noise is a third of the Moho's conversion and more, with Rayleigh group velocities.
func (w world) input(tb testing.TB, seed uint64) Input {
	return Input{
		Traces:     append(w.traces(tb, seed, earth.P, 24, 0.08), w.traces(tb, seed, earth.S, 20, 0.12)...),
		Velocities: w.velocities(tb, seed, DefaultKind, 0.02),
	}
}
