package stream

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/fixture"
	"rayn/internal/waveform"
)

func clippedOf(samples []float64) (found []int) {
	r := rails{memory: 6000}
	for i, x := range samples {
		if r.step(x) {
			found = append(found, i)
		}
	}
	return found
}

// shaking returns half an hour of noise at 100 samples/s, with a burst 30 times as strong in every second minute.
func shaking(bandHz [2]float64, rms float64) []float64 {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 180_000)
	for i := range x {
		x[i] = rng.NormFloat64() * (1 + 30*math.Exp(-math.Pow(float64(i%12000-6000)/300, 2)))
	}
	dsp.BandPass(4, bandHz, 100).Forward(x)
	gain := rms / math.Sqrt(dsp.Power(x[:4000]))
	for i := range x {
		x[i] *= gain
	}
	return x
}

func mapped(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(v)
	}
	return y
}

func TestOrdinaryPeaksAreNotClipped(t *testing.T) {
	for _, bandHz := range [][2]float64{{0.1, 0.3}, {1, 3}, {2, 40}} {
		for _, rms := range []float64{0.3, 3, 30, 3000} {
			x := shaking(bandHz, rms)
			for name, record := range map[string]func(float64) float64{
				"counts": math.Round, "floats": func(v float64) float64 { return float64(float32(v * 1e-9)) },
				"coarse counts": func(v float64) float64 { return 256*math.Round(v) + 1e5 },
			} {
				if found := clippedOf(mapped(x, record)); len(found) > 0 {
					t.Errorf("%s of %v Hz at RMS %g: %d samples are called clipped", name, bandHz, rms, len(found))
				}
			}
		}
	}
	steady := make([]float64, 5000)
	for i := range steady {
		steady[i] = math.Round(3000 * math.Cos(2*math.Pi*(float64(i)+0.5)/10))
	}
	if found := clippedOf(steady); len(found) > 0 {
		t.Errorf("%d samples of a tone whose peaks lie between them are called clipped", len(found))
	}
}

func TestClippingIsFoundOnAnyScaleAndAfterAGlitch(t *testing.T) {
	for _, gain := range []float64{1, 1e-9} {
		x := mapped(shaking([2]float64{1, 8}, 100), func(v float64) float64 { return gain * min(math.Round(v), 2047) })
		x[10_000] = gain * 1e6
		found := clippedOf(x)
		bursts := slices.CompactFunc(slices.Clone(found), func(i, j int) bool { return i/12000 == j/12000 })
		if len(bursts) < 14 || slices.ContainsFunc(found, func(i int) bool { return x[i] != gain*2047 }) {
			t.Errorf("at gain %g, clipping is found in %d of 15 bursts, or off the rail", gain, len(bursts))
		}
	}
}

func TestClippingInRealRecordings(t *testing.T) {
	for set, railCounts := range map[string][]float64{
		"swarm-sthelens": {-3584, 3582}, "array-ktk-1990": {-2048, 2047},
		"regional-grsn": nil, "regional-dprk-2017": nil, "array-arces-2019": nil, "array-grf-1991": nil, "picks-ncedc": nil,
	} {
		files, err := waveform.Open([]string{fixture.Path(t, set)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		channels := map[string]*rails{}
		var onRail, found, others int
		for rec, err := range files.Records(time.Time{}, time.Time{}) {
			if err != nil {
				t.Fatal(err)
			}
			if Station(rec.ID) == "CI.MLAC" {
				continue // it jumps to one value and sticks there, which is no better than clipping
			}
			if channels[rec.ID] == nil {
				channels[rec.ID] = &rails{memory: int(railMemoryS * rec.RateHz)}
			}
			for _, x := range rec.Samples {
				clipped, want := channels[rec.ID].step(x), slices.Contains(railCounts, x)
				switch {
				case want && clipped:
					onRail, found = onRail+1, found+1
				case want:
					onRail++
				case clipped:
					others++
				}
			}
		}
		t.Logf("%s: %d of %d samples on the rails are found, and %d others", set, found, onRail, others)
		if found < onRail/2 || others > 0 {
			t.Errorf("%s: want half the samples on the rails, and no others", set)
		}
	}
}

func TestClippingReachesTheComponentsThatItSpoils(t *testing.T) {
	records := record(recording{toS: 40, gain: 30}, recording{id: "XX.A..HHN", toS: 40, gain: 30}, recording{id: "XX.A..HHE", toS: 40, gain: 30})
	site := newBench(t, 1).site
	for _, rec := range records {
		if rec.ID == "XX.A..HHN" && rec.Start.Equal(at(20)) {
			rec.Samples = mapped(rec.Samples, func(v float64) float64 { return min(5000+3*(v-5000), 9000) })
		}
		site.Add(rec, time.Time{})
	}
	opening, _ := site.Opening(Ended())
	site.Open(opening, testGrid)
	var clipped [3][]time.Time
	for block, ok := site.Next(Ended()); ok; block, ok = site.Next(Ended()) {
		for _, e := range block.Elements {
			for i := range clipped {
				clipped[i] = append(clipped[i], e.Clipped[i]...)
			}
		}
	}
	if north := clipped[1]; len(clipped[0])+len(clipped[2]) > 0 || len(north) < 10 || north[0].Before(at(20)) || north[len(north)-1].After(at(22)) {
		t.Errorf("clipped at %v, want north alone from 20 to 22 s", clipped)
	}
}
