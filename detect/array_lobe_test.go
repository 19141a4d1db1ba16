package detect

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/array"
)

// waveTrain returns a plane wave from the south-east of unit RMS at 1-4 Hz, which sets in sharply and lasts some time.
func waveTrain(seed uint64, onsetS, lastsS, slownessSKm float64) func(float64, array.Position) float64 {
	const tones = 18
	rng := rand.New(rand.NewPCG(seed, 7))
	var hz, phases [tones]float64
	for i := range hz {
		hz[i], phases[i] = 1+3*(float64(i)+rng.Float64())/tones, 2*math.Pi*rng.Float64()
	}
	return func(t float64, p array.Position) (sum float64) {
		if t -= onsetS + delayS(p, slownessSKm); t < 0 {
			return 0
		}
		for i := range hz {
			sum += math.Sin(2*math.Pi*hz[i]*t + phases[i])
		}
		return sum * math.Sqrt(2.0/tones) * min(t/0.1, 1, math.Exp(lastsS-t))
	}
}

func TestAPInAPCodaKeepsItsMotion(t *testing.T) {
	for seed := range uint64(2) {
		pn, pg := waveTrain(seed, 30, 12, 0.123), waveTrain(seed+10, 44, 5, 0.155)
		// Pn comes up at 38 degrees, as the beams expect, and Pg at 43 degrees rather than 51.
		component := func(ofPn, ofPg float64) func(float64, array.Position) float64 {
			return func(t float64, p array.Position) float64 { return 100*ofPn*pn(t, p) + 300*ofPg*pg(t, p) }
		}
		_, picks := playedComponents(t, spiral(3), 50, 52, component(0.789, 0.731), component(0.435, 0.482), component(-0.435, -0.482))
		if len(picks) != 2 || picks[1].Phase != "P" {
			t.Errorf("seed %d: got %+v, want two picks of P", seed, picks)
		}
	}
}

func TestASparseArrayPicksNoSideLobe(t *testing.T) {
	g := spiral(10)
	g.Elements = []array.Position{g.Elements[0], g.Elements[4], g.Elements[7], g.Elements[8], g.Elements[9], g.Elements[10], g.Elements[11]}
	for seed := range uint64(12) {
		sn, lg := waveTrain(seed, 30, 8, 0.22), waveTrain(seed+10, 46, 8, 0.27)
		_, picks := playedArray(t, g, 50, 54, func(t float64, p array.Position) float64 { return 50*sn(t, p) + 60*lg(t, p) })
		if len(picks) != 2 {
			t.Errorf("seed %d: %d picks, want 2", seed, len(picks))
		} else if miss := picks[1].Wave.Slowness.Minus(array.From(135, 0.27)).SKm(); miss > 0.02 {
			t.Errorf("seed %d: Lg is %.3f s/km off", seed, miss)
		}
	}
}

func TestTheFrontOfAWaveIsNoP(t *testing.T) {
	for apertureKm, want := range map[float64]bool{3: false, 12: true} {
		a, _ := playedArray(t, spiral(apertureKm), 50, 0, nil)
		p, s := &arrayArrival{slowness: array.From(135, 0.14)}, &arrayArrival{slowness: array.From(135, 0.27), triggered: a.samples(1)}
		if a.isForerunner(p, s) != want {
			t.Errorf("on %g km, a trigger 1 s ahead of an S is its front: %t", apertureKm, !want)
		}
	}
}
