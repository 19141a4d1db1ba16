package accuracy

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

// glitchCase spoils a channel from a sample on, for the n-th time, by some counts. It marks missing samples with NaN.
type glitchCase func(x []float64, at, n int, counts float64)

// ringingImpulse is a linear-phase anti-alias filter's response, k samples from its middle.
func ringingImpulse(k, halfLength float64) float64 {
	if k == 0 {
		return 1
	}
	return math.Sin(0.85*math.Pi*k) / (0.85 * math.Pi * k) * math.Pow(math.Cos(math.Pi*k/halfLength/2), 2)
}

func shiftFrom(x []float64, at int, counts float64) {
	for i := at; i < len(x); i++ {
		x[i] += counts
	}
}

var glitchCases = map[string]glitchCase{
	"spikes of one to six samples": func(x []float64, at, n int, counts float64) {
		for k := range 1 + n%6 {
			x[at+k] += counts
		}
	},
	"a few samples of rubbish": func(x []float64, at, n int, counts float64) {
		for k := range 2 + n%5 {
			x[at+k] += math.Round(counts * math.Sin(2.4*float64(k)+1.7*float64(n)+1))
		}
	},
	"spikes through an anti-alias filter": func(x []float64, at, n int, counts float64) {
		half := 16 + 8*(n%3)
		for k := 1 - half; k < half; k++ {
			x[at+k] += math.Round(counts * ringingImpulse(float64(k)-float64(n%4)/4, float64(half)))
		}
	},
	"steps": func(x []float64, at, n int, counts float64) { shiftFrom(x, at, counts*float64(1-2*(n%2))) },
	"gaps with spikes at their edges and a new offset": func(x []float64, at, n int, counts float64) {
		length := []int{1, 2, 5, 30, 100, 500}[n%6]
		shiftFrom(x, at, 1e5*float64(1-2*(n%2)))
		x[at-1-n%3] += counts
		x[at+length+3*(n%4)] += counts
		for k := range length {
			x[at+k] = math.NaN()
		}
	},
	"gaps filled with one value": func(x []float64, at, n int, counts float64) {
		for k := range []int{10, 30, 70, 200}[n%4] {
			x[at+k] = 1000 + counts
		}
	},
}

var keepGlitches = flag.Bool("keep-glitches", false, "also log what is picked when spikes are not removed")

func TestGlitchesOnAllChannelsAtOnceAreNotPicked(t *testing.T) {
	const faults, firstS, everyS = 8, 30, 12
	stations := strings.Fields("AR00 AR11 AR12 AR13 AR21 LN01 LN02 LN03")
	wanted := func(id string) bool { return slices.Contains(stations, id[3:7]) }
	s := sim.Scenario{
		Seed: 5, Start: start, Duration: (firstS + faults*everyS) * time.Second, Sites: sim.ArRayn | sim.Lunayyir, RecordSamples: 1e5,
	}
	inv := inventory.New(nil, slices.DeleteFunc(slices.Clone(s.Inventory().Channels()), func(c *inventory.Channel) bool { return !wanted(c.ID) }))
	var clean []mseed.Record
	for rec, err := range edited(s.Records(), func(r *mseed.Record) bool { return wanted(r.ID) }) {
		if err != nil {
			t.Fatal(err)
		}
		clean = append(clean, rec)
	}
	for name, spoil := range glitchCases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var records []mseed.Record
			for _, rec := range clean {
				x, rng := slices.Clone(rec.Samples), rand.New(rand.NewPCG(1, 2))
				for n := range faults {
					spoil(x, (firstS+everyS*n)*sim.RateHz+rng.IntN(50), n, math.Round(50*math.Pow(3, float64(n))))
				}
				records = append(records, unbrokenParts(rec, x)...)
			}
			slices.SortStableFunc(records, func(a, b mseed.Record) int { return a.Start.Compare(b.Start) })
			replay := func(remove bool) output {
				cfg := config.Default()
				cfg.Health.RemoveSpikes, cfg.Arrays = remove, []config.Array{config.NewArray("A", sim.ArrayGlob)}
				return playWith(t, cfg, inv, func(yield func(mseed.Record, error) bool) {
					for i := 0; i < len(records) && yield(records[i], nil); i++ {
					}
				}).settled()
			}
			if *keepGlitches {
				t.Logf("%d picks with the spikes left in", len(replay(false).picks))
			}
			if out := replay(true); len(out.picks)+len(out.detections) > 0 {
				describe(t, out)
				t.Errorf("%d picks", len(out.picks))
			}
		})
	}
}

// unbrokenParts returns a record for each run of samples between missing ones.
func unbrokenParts(rec mseed.Record, x []float64) (parts []mseed.Record) {
	for from := 0; from < len(x); from++ {
		n := slices.IndexFunc(x[from:], math.IsNaN)
		if n < 0 {
			n = len(x) - from
		}
		if n > 0 {
			part := rec
			part.Start, part.Samples = rec.Start.Add(time.Duration(from)*time.Second/sim.RateHz), x[from:from+n]
			parts = append(parts, part)
		}
		from += n
	}
	return parts
}
