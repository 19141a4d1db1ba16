package sim

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"rayn/internal/earth"
)

func TestEveryInterfacePassesOnTheEnergyThatItGets(t *testing.T) {
	layers := arRaynStations[0].structure().Layers
	for _, p := range []float64{0, 0.06, 0.115} {
		flux := func(l leg) float64 {
			rock := layers[l.layer]
			return rock.RhoGCm3 * math.Pow(rock.velocityKmS(l.wave), 2) * rock.verticalSKm(l.wave, p)
		}
		for _, in := range []leg{{0, waveP, upward}, {0, waveS, upward}, {0, waveP, downward}, {1, waveS, downward}, {1, waveP, upward}, {2, waveS, upward}} {
			sum := 0.0
			for _, b := range scatter(layers, in, p) {
				sum += b.size * b.size * flux(b.leg)
			}
			checkNear(t, fmt.Sprintf("the energy that leaves %+v at %g s/km", in, p), sum/flux(in), 1, 1e-9)
		}
	}
}

func TestConversionsHaveTheirTimesAndSigns(t *testing.T) {
	layers := arRaynStations[0].structure().Layers
	q := func(v, p float64) float64 { return math.Sqrt(1/(v*v) - p*p) }
	at := func(w wave, p, timeS float64) (sum echo) {
		for _, e := range echoes(layers, w, p) {
			if math.Abs(e.atS-timeS) < 1e-3 {
				sum.radial, sum.up = sum.radial+e.radial, sum.up+e.up
			}
		}
		return sum
	}
	const h, lid, vs = 40.2, 39.8, 6.5 / 1.76
	p := 0.06
	direct := at(waveP, p, 0)
	checkNear(t, "P's apparent incidence", math.Atan2(direct.radial, direct.up), 2*math.Asin(p*vs), 1e-4)
	for name, c := range map[string]struct{ timeS, sign float64 }{
		"Ps": {h * (q(vs, p) - q(6.5, p)), 1}, "PpPs": {h * (q(vs, p) + q(6.5, p)), 1}, "PpSs": {2 * h * q(vs, p), -1},
		"Ps of the lid's base": {h*(q(vs, p)-q(6.5, p)) + lid*(q(4.6, p)-q(8.1, p)), -1},
	} {
		if size := c.sign * at(waveP, p, c.timeS).radial / direct.up; !within(size, 0.03, 0.2) {
			t.Errorf("%s at %.2f s is %.3f of P", name, c.timeS, c.sign*size)
		}
	}
	// For an S that moves away from the source, the Moho's P starts down and back, and the lid's base does the opposite.
	p = 0.1
	mohoS := -h * (q(vs, p) - q(6.5, p))
	if s, moho, base := at(waveS, p, 0), at(waveS, p, mohoS), at(waveS, p, mohoS-lid*(q(4.6, p)-q(8.1, p))); s.radial < 1.9 || moho.up > -0.1 || base.up < 0.05 {
		t.Errorf("S %+v, Sp of the Moho %+v and of the lid's base %+v", s, moho, base)
	}
}

func TestADistantPComesWhenAndWhenceTheDetectorExpectsIt(t *testing.T) {
	for _, backazimuthDeg := range []float64{40, 215} {
		q := Distant(after(70), backazimuthDeg, 50, 7)
		s := Scenario{Seed: 1, Start: start, Duration: 140 * time.Second, Sites: ArRayn | Lunayyir, Noise: silence, Distant: []Earthquake{q}}
		s.Only = []string{"XX.AR00", "XX.AR24", "XX.UMJS"}
		traces := play(t, s)
		for _, id := range []string{"XX.AR00..HH", "XX.UMJS..HH"} {
			z := traces[id+"Z"]
			distanceDeg, wantDeg := earth.Point{LatitudeDeg: z.LatitudeDeg, LongitudeDeg: z.LongitudeDeg}.ArcTo(earth.Point(q.Place))
			ray, _ := earth.AK135().FirstP(q.DepthKm, distanceDeg)
			onset, _ := z.firstMotion()
			checkNear(t, id+"Z's travel time", onset.Sub(q.Origin).Seconds(), ray.TimeS, 0.015)
			n := int(onset.Sub(start)/sampleInterval) + 10
			up, north, east := z.samples[n], traces[id+"N"].samples[n], traces[id+"E"].samples[n]
			checkNear(t, id+"'s back-azimuth", azimuthOf(-east*up, -north*up), wantDeg, 0.1)
		}
		p, element := q.AtArray()[0], traces["XX.AR24..EHZ"]
		onset, _ := element.firstMotion()
		plane := Arrival{BackazimuthDeg: backazimuthDeg, SlownessSKm: p.SlownessSKm}
		checkNear(t, "AR24's delay", onset.Sub(after(70)).Seconds(), element.planeDelayS(s.Truth().Array, plane, 5)+0.005, 0.007)
	}
}

func TestCutsHoldEachWaveAndEachHasItsOwnNoise(t *testing.T) {
	s, err := Named("structure", 1, start, 50*time.Minute)
	if err != nil || len(s.Only) != 9 {
		t.Fatal(s.Only, err)
	}
	s.Only, s.RecordSamples = []string{"XX.AR00"}, 300*RateHz
	var waves []DistantArrival
	for _, q := range s.Truth().Distant {
		waves = append(waves, q.Arrivals...)
	}
	var openings []float64
	for rec, err := range s.Records() {
		if err != nil || len(waves) == len(openings) && rec.ID == "XX.AR00..HHZ" {
			t.Fatalf("a record from %v: %v", rec.Start, err)
		}
		if rec.ID != "XX.AR00..HHZ" {
			continue
		}
		a := waves[len(openings)]
		n := int(a.Onset.Sub(rec.Start) / sampleInterval)
		if noise, signal := rms(rec.Samples[:4000]), rms(rec.Samples[n:n+500]); signal < 3*noise || slices.Contains(openings, noise) {
			t.Errorf("%+v has an RMS of %g in noise of %g", a, signal, noise)
		}
		openings = append(openings, rms(rec.Samples[:4000]))
	}
	// Kyushu has an S, and Sumatra is too near for one.
	if len(openings) != 3 {
		t.Errorf("%d cuts", len(openings))
	}
}
