package detect

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rayn/array"
	"rayn/beam"
)

// steadyNoise returns a function that gives the next block of some three-component elements, from a minute of noise.
func steadyNoise(elements, samples int) func() []array.Components {
	const blocks, spacing = 125, 101
	rng, block, at := rand.New(rand.NewPCG(1, 2)), make([]array.Components, elements), 0
	noise := sampled(blocks*samples, 1, func(float64) float64 { return rng.NormFloat64() })
	noise = slices.Repeat(noise, 2+3*elements*spacing/len(noise))
	return func() []array.Components {
		for i := range 3 * elements {
			block[i/3][i%3] = noise[at*samples+i*spacing:][:samples]
		}
		at = (at + 1) % blocks
		return block
	}
}

// steadyArray returns a function that gives nine three-component elements their next 0.48 s, well after the start.
func steadyArray(tb testing.TB) func() {
	g := spiral(4)
	g.Elements = g.Elements[3:]
	a, err := NewArray(ArrayOptions{Geometry: g, RateHz: 100, RecordedHz: 100, Bands: beam.Design(g, 100, 0.4), Horizontals: true, FalseAlarmsPerHour: 0.1, MemoryS: 360})
	if err != nil {
		tb.Fatal(err)
	}
	next := steadyNoise(len(g.Elements), a.BlockSamples())
	return warmed(200, func() { a.Push(next()) })
}

// steadyStation is the same for a three-component station and 0.1 s.
func steadyStation(tb testing.TB) func() {
	s, err := NewStation(StationOptions{RateHz: 100, MinSNR: 5, FalseAlarmsPerHour: 0.1})
	if err != nil {
		tb.Fatal(err)
	}
	next := steadyNoise(1, s.BlockSamples())
	return warmed(1000, func() { s.Push(next()[0]) })
}

func warmed(steps int, step func()) func() {
	for range steps {
		step()
	}
	return step
}

func TestNoiseTakesNoAllocation(t *testing.T) {
	for name, step := range map[string]func(){"array": steadyArray(t), "station": steadyStation(t)} {
		if n := testing.AllocsPerRun(1, func() { warmed(150, step) }); n > 0 {
			t.Errorf("the %s allocates %g times in 150 blocks", name, n)
		}
	}
}

func benchmark(b *testing.B, step func()) {
	b.ReportAllocs()
	for b.Loop() {
		step()
	}
}

func BenchmarkArrayBlock(b *testing.B)   { benchmark(b, steadyArray(b)) }
func BenchmarkStationBlock(b *testing.B) { benchmark(b, steadyStation(b)) }

func TestTooManyBeamsAreRefused(t *testing.T) {
	g := spiral(30)
	o := ArrayOptions{Geometry: g, RateHz: 100, RecordedHz: 100, Horizontals: true, FalseAlarmsPerHour: 0.1}
	full := beam.Design(g, 100, 0.4, [2]float64{8, 20})
	o.Bands = slices.Repeat(full, 20)
	if _, err := NewArray(o); err == nil || !strings.Contains(err.Error(), "the most is 150000") {
		t.Errorf("20 bands of %d slownesses give %v", len(full[0].Slownesses), err)
	}
	o.Bands = o.Bands[:16]
	if _, err := NewArray(o); err != nil {
		t.Errorf("the most bands that can be configured give %v", err)
	}
}
