package array_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/array"
)

const rateHz = 40

// rings is a centre, three elements 0.6 km out and five 1.7 km out, on level ground.
func rings() array.Geometry {
	g := array.Geometry{Elements: []array.Position{{}}, SurfaceVpKmS: 5, SurfaceVsKmS: 2.9}
	for _, ring := range []struct{ count, radiusKm, turn float64 }{{3, 0.6, 0.1}, {5, 1.7, 0.7}} {
		for i := range int(ring.count) {
			sin, cos := math.Sincos(ring.turn + 2*math.Pi*float64(i)/ring.count)
			g.Elements = append(g.Elements, array.Position{EastKm: ring.radiusKm * sin, NorthKm: ring.radiusKm * cos})
		}
	}
	return g
}

// wave is a plane wave written out from first principles, with none of the package's own steering.
type wave struct {
	backazimuthDeg, slownessSKm, upwardSKm float64
	// up, radial and transverse are the ground's motion. Radial is away from the source, and transverse to its right.
	up, radial, transverse float64
	shape                  func(seconds float64) float64
}

// pulse is a 2 Hz wavelet 2 s into the window.
func pulse(seconds float64) float64 {
	seconds -= 2
	return math.Exp(-seconds*seconds/0.18) * math.Cos(2*math.Pi*2*seconds)
}

// hum returns a steady sum of tones from 1 to 4 Hz, with a mean square of 1.
func hum(random *rand.Rand) func(float64) float64 {
	const tones = 40
	var hz, phase [tones]float64
	for i := range hz {
		hz[i], phase[i] = 1+3*random.Float64(), 2*math.Pi*random.Float64()
	}
	return func(seconds float64) (sum float64) {
		for i := range hz {
			sum += math.Cos(2*math.Pi*hz[i]*seconds + phase[i])
		}
		return sum * math.Sqrt(2.0/tones)
	}
}

func record(g array.Geometry, samples int, waves ...wave) []array.Components {
	traces := make([]array.Components, len(g.Elements))
	for e, p := range g.Elements {
		for c := range 3 {
			traces[e][c] = make([]float64, samples)
		}
		for _, w := range waves {
			sin, cos := math.Sincos(w.backazimuthDeg * math.Pi / 180)
			// An element nearer the source hears the wave sooner, and a higher one later.
			lateS := -(p.EastKm*sin+p.NorthKm*cos)*w.slownessSKm + p.UpKm*w.upwardSKm
			for i := range samples {
				v := w.shape(float64(i)/rateHz - lateS)
				traces[e][0][i] += v * w.up
				traces[e][1][i] += v * (-w.radial*cos + w.transverse*sin)
				traces[e][2][i] += v * (-w.radial*sin - w.transverse*cos)
			}
		}
	}
	return traces
}

func addNoise(traces []array.Components, random *rand.Rand, rms float64) []array.Components {
	for _, element := range traces {
		for _, trace := range element {
			for i := range trace {
				trace[i] += rms * random.NormFloat64()
			}
		}
	}
	return traces
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func options() array.FKOptions {
	return array.FKOptions{RateHz: rateHz, Samples: 4 * rateHz, BandHz: [2]float64{1, 4}, MaxSlownessSKm: 0.4}
}

func newFK(tb testing.TB, g array.Geometry, o array.FKOptions) *array.FK {
	tb.Helper()
	fk, err := array.NewFK(g, o)
	if err != nil {
		tb.Fatal(err)
	}
	return fk
}

func estimate(t *testing.T, fk *array.FK, traces []array.Components, motions ...array.Motion) array.Estimate {
	t.Helper()
	e, ok := fk.Estimate(traces, motions...)
	if !ok {
		t.Fatal("no estimate")
	}
	return e
}

// missSKm is the length of the difference between an estimate and a wave.
func missSKm(e array.Estimate, w wave) float64 {
	turn := (e.Slowness.BackazimuthDeg() - w.backazimuthDeg) * math.Pi / 180
	return math.Hypot(e.Slowness.SKm()*math.Cos(turn)-w.slownessSKm, e.Slowness.SKm()*math.Sin(turn))
}
