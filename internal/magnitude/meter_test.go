package magnitude

import (
	"math"
	"testing"

	"rayn/config"
	et "rayn/internal/envelope/envelopetest"
)

var (
	meter = New(config.Default().Magnitude)
	ever  = et.At(1e6)
)

func onsets(pS, sS float64) Onsets { return Onsets{et.At(pS), et.At(sS)} }

// swing returns the velocity at 2.5 Hz that swings a Wood-Anderson trace by some nm, between two times.
// At twice its own frequency the pendulum's gain is 4 over the hypotenuse of 3 and 2.8.
func swing(nm, fromS, toS float64) et.Motion {
	tone := et.Tone(2.5, nm*2*math.Pi*2.5*math.Hypot(3, 2.8)/4/math.Sqrt2)
	return func(t float64) float64 {
		return tone(t) * math.Pow(math.Sin(math.Pi*min(max((t-fromS)/(toS-fromS), 0), 1)), 2)
	}
}

func noisy(motions ...et.Motion) et.Motion {
	return et.Sum(append(motions, et.Tone(1.4, 0.1), et.Tone(7, 0.1), et.Tone(15, 0.1))...)
}

// near returns a record at a range of 17 km, with P at 20 s and S at 22 s.
func near(stations ...et.Station) Record {
	return Record{Ledger: et.Site{Stations: stations, ToS: 40, RateHz: 100}.Ledger(), Onsets: onsets(20, 22), DistanceKm: 15, DepthKm: 8}
}

// The scale's anchors: 1 mm on a trace magnified 2080 times is ML 3 at 100 km, and ML 2 at 17 km.
const millimetreNm = 1e6 / 2080

func wantLocal(t *testing.T, name string, want Local, records ...Record) {
	t.Helper()
	got, ok := meter.Local(records, ever)
	if ok != (want != Local{}) || math.Abs(got.Value-want.Value) > 0.021 || got.Type != want.Type || got.Stations != want.Stations {
		t.Errorf("%s: %+v, want %+v", name, got, want)
	}
}

func TestRichtersDefinition(t *testing.T) {
	for _, rateHz := range []float64{20, 100} {
		site := et.Site{Stations: []et.Station{{Level: noisy(swing(millimetreNm, 32, 36))}}, ToS: 60, RateHz: rateHz}
		r := Record{Ledger: site.Ledger(), Onsets: onsets(18, 30), DistanceKm: 100}
		wantLocal(t, "100 km", Local{3, "ML", 1}, r)
		if got, _ := meter.Local([]Record{r}, meter.Due(r)); math.Abs(got.Value-3) > 0.021 {
			t.Errorf("when due: %+v", got)
		}
		if got, ok := meter.Local([]Record{r}, et.At(31)); ok {
			t.Errorf("before the peak: %+v", got)
		}
	}
}

func TestWhichStationsCount(t *testing.T) {
	two, three := noisy(swing(millimetreNm, 22, 24)), noisy(swing(10*millimetreNm, 22, 24))
	level, upright := near(et.Station{Up: three, Level: two}), near(et.Station{Up: three})
	far := level
	far.DistanceKm = 1001
	wantLocal(t, "horizontals first", Local{2, "ML", 1}, level, upright)
	wantLocal(t, "verticals alone", Local{3, "MLv", 2}, upright, upright)
	wantLocal(t, "median", Local{2, "ML", 3}, near(et.Station{Level: two}, et.Station{Level: three}, et.Station{Level: two}))
	wantLocal(t, "too far", Local{}, far)
	wantLocal(t, "no ledger", Local{}, Record{})
	wantLocal(t, "no response", Local{}, near(et.Station{Level: two, Counts: true}))
	wantLocal(t, "clipped", Local{}, near(et.Station{Up: two, Level: two, ClippedS: []float64{23}}))
	wantLocal(t, "gap", Local{}, near(et.Station{Level: two.Without(22.5, 22.6)}))
	wantLocal(t, "weak", Local{}, near(et.Station{Level: et.Sum(two, swing(millimetreNm, 0, 40))}))
	wantLocal(t, "microseism", Local{2, "ML", 1}, near(et.Station{Level: et.Sum(two, et.Tone(0.17, 10_000))}))
}

func TestNeighboursInASwarm(t *testing.T) {
	for _, c := range []struct {
		name  string
		other [2]float64
		nm    float64
		want  Local
	}{
		{"a larger one follows", [2]float64{25, 27}, 100 * millimetreNm, Local{2, "ML", 1}},
		{"a larger one comes before S", [2]float64{21, 23}, 100 * millimetreNm, Local{}},
		{"a larger one has its S after P", [2]float64{18.5, 20.5}, 100 * millimetreNm, Local{}},
		{"a smaller one has its S after P", [2]float64{18.5, 20.5}, millimetreNm / 10, Local{2, "ML", 1}},
		{"a larger one is over", [2]float64{10, 12}, 100 * millimetreNm, Local{2, "ML", 1}},
	} {
		r := near(et.Station{Level: noisy(swing(millimetreNm, 22, 24), swing(c.nm/5, c.other[0], c.other[1]), swing(c.nm, c.other[1], c.other[1]+1.5))})
		r.Others = []Onsets{onsets(c.other[0], c.other[1]), r.Onsets}
		wantLocal(t, c.name, c.want, r)
	}
}

func TestTheScaleIsASetting(t *testing.T) {
	settings := config.Default().Magnitude
	settings.NearTerm, settings.VerticalTerm = -1.16, 0.2
	r := near(et.Station{Up: noisy(swing(1000, 22, 24))})
	r.DistanceKm, r.DepthKm = 3, 4
	want := 3 + 1.11*math.Log10(5) + 0.00189*5 - 1.16/math.E - 2.09 + 0.2
	if got, _ := New(settings).Local([]Record{r}, ever); math.Abs(got.Value-want) > 0.02 {
		t.Errorf("%+v, want %.2f", got, want)
	}
}

// sloping returns motion whose amplitude spectrum goes as a power of frequency, from P on.
func sloping(power, topHz float64) et.Motion {
	var tones []et.Motion
	for k := 2.0; k/4 < topHz; k++ {
		tone := et.Tone(k/4, 100*math.Pow(k/4, power))
		tones = append(tones, func(t float64) float64 { return tone(t + k/40) })
	}
	return noisy(et.Sum(tones...).Between(20, 24.6))
}

func TestTheIndexIsTheSpectrumsFallBetweenTheBandsAtAnyRate(t *testing.T) {
	decades := math.Log10(math.Sqrt(5 * 10 / (1 * 2.5)))
	for power, class := range map[float64]string{0: "high", -1: "high", -1.6: "low"} {
		for _, rateHz := range []float64{20, 40, 100} {
			site := et.Site{Stations: []et.Station{{Up: sloping(power, min(30, rateHz/2)), Counts: true}}, FromS: 5, ToS: 30, RateHz: rateHz}
			got, _ := meter.Character([]Record{{Ledger: site.Ledger(), Onsets: onsets(20, 22)}}, ever)
			if math.Abs(got.Index-power*decades) > 0.12 || got.Class != class {
				t.Errorf("a slope of %g at %g samples/s: %+v", power, rateHz, got)
			}
		}
	}
}

func TestALargeEventNeedsALowerIndexToBeLowFrequency(t *testing.T) {
	for gain, class := range map[float64]string{1: "low", 1000: "high"} {
		small := sloping(-1.6, 30)
		r := near(et.Station{Up: func(t float64) float64 { return gain * small(t) }})
		if got, _ := meter.Character([]Record{r}, ever); got.Class != class {
			t.Errorf("at %g times the size: %+v", gain, got)
		}
	}
}

func TestTheIndexBelongsToItsOwnEvent(t *testing.T) {
	low, high := et.Tone(1.5, 3).Between(20, 26), et.Tone(7.5, 300).Between(24, 26)
	r := near(et.Station{Up: noisy(low, high)})
	r.Others = []Onsets{onsets(24, 26)}
	if got, _ := meter.Character([]Record{r}, ever); got.Class != "low" {
		t.Errorf("before a high-frequency event: %+v", got)
	}
	slow := Record{Ledger: et.Site{Stations: []et.Station{{Up: low}}, ToS: 40, RateHz: 10}.Ledger(), Onsets: r.Onsets}
	for name, r := range map[string]Record{
		"noise": near(et.Station{Up: noisy()}), "clipped": near(et.Station{Up: noisy(low), ClippedS: []float64{21}}), "10 samples/s": slow,
	} {
		if got, ok := meter.Character([]Record{r}, ever); ok {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
