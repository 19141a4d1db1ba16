package sim

import (
	"go/parser"
	"go/token"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestSamplesDependOnTheSeedAndNotOnRecordsSitesOrDuration(t *testing.T) {
	s := Demo(start)
	s.Duration = 150 * time.Second
	whole := play(t, s)
	s.Duration, s.Sites, s.RecordSamples = 130005*time.Millisecond, ArRayn, 37
	part := play(t, s)
	s.Seed++
	other := play(t, s)
	if len(whole) != 54 || len(part) != 27 {
		t.Errorf("%d and %d channels", len(whole), len(part))
	}
	for id, tr := range part {
		if !slices.Equal(tr.samples, whole[id].samples[:13001]) || slices.Equal(tr.samples, other[id].samples) {
			t.Errorf("%s differs with one seed, or is the same with two", id)
		}
	}
}

func TestEndlessRecordsAreInOrderAndWithoutGaps(t *testing.T) {
	var latest time.Time
	next := map[string]time.Time{}
	for rec, err := range Demo(start).Records() {
		if end, ok := next[rec.ID]; err != nil || rec.Start.Before(latest) || (ok && !rec.Start.Equal(end)) {
			t.Fatalf("%s at %v after %v: %v", rec.ID, rec.Start, latest, err)
		}
		if latest, next[rec.ID] = rec.Start, rec.End(); latest.After(after(100)) {
			return
		}
	}
	t.Error("the demo ended")
}

func TestRepeatsMatchTheTruthAndFinishedWavesAreReleased(t *testing.T) {
	s := single(Arrival{BandHz: Band{2, 8}, SNR: 100})
	// The second onset falls just past the end of the first block.
	s.Repeat, s.Duration = 35960*time.Millisecond, 200*time.Second
	samples, truth := play(t, s)["XX.AR00..HHZ"].samples, s.Truth()
	if len(truth.Arrivals) != 6 {
		t.Fatalf("%d arrivals", len(truth.Arrivals))
	}
	for _, a := range truth.Arrivals {
		n := int(a.Onset.Sub(start) / sampleInterval)
		if before, during := rms(samples[n-400:n-1]), rms(samples[n:n+200]); before != 0 || !within(during, 100, 200) {
			t.Errorf("at %v: RMS %g before and %g during", a.Onset, before, during)
		}
	}
	g := newGenerator(s)
	for range 20 {
		g.nextBlock()
	}
	if voices := len(g.recorders[0].voices); voices > 3 {
		t.Errorf("%d voices are kept", voices)
	}
}

// onsets returns the times of everything in a scenario, in order.
func onsets(s Scenario) []time.Time {
	var times []time.Time
	truth := s.Truth()
	for _, a := range truth.Arrivals {
		times = append(times, a.Onset)
	}
	for _, q := range truth.Distant {
		times = append(times, q.Arrivals[0].Onset)
	}
	for _, e := range truth.Events {
		for _, p := range e.Picks {
			times = append(times, p.Time)
		}
	}
	return slices.SortedFunc(slices.Values(times), time.Time.Compare)
}

func TestNamedScenariosOpenWithNoise(t *testing.T) {
	for _, name := range Names() {
		s, err := Named(name, 5, start, 0)
		if err != nil {
			t.Fatal(err)
		}
		if times := onsets(s); (len(times) == 0) != (name == "noise") || (len(times) > 0 && times[0].Before(after(90))) {
			t.Errorf("%s: onsets %v", name, times)
		}
	}
}

func TestDemoStartsWithAClearPAndKeepsBusy(t *testing.T) {
	s := Demo(start)
	s.Duration = time.Hour
	if first := s.Truth().Arrivals[0]; !first.Onset.Equal(after(95)) || first.Motion != MotionP || first.SNR < 10 {
		t.Errorf("first arrival %+v", first)
	}
	last := after(95)
	for _, onset := range append(onsets(s), start.Add(s.Duration)) {
		if onset.Before(last) || onset.Sub(last) > 90*time.Second {
			t.Errorf("nothing from %v to %v", last, onset)
		}
		last = onset
	}
}

func TestImpossibleScenariosAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Scenario){
		"no start":           func(s *Scenario) { s.Start = time.Time{} },
		"under 0.2 s/km":     func(s *Scenario) { s.Arrivals[0].SlownessSKm = 0.25 },
		"band":               func(s *Scenario) { s.Arrivals[0].BandHz = Band{3, 1} },
		"SNR NaN":            func(s *Scenario) { s.Arrivals[0].SNR = math.NaN() },
		"unknown motion":     func(s *Scenario) { s.Arrivals[0].Motion = "Q" },
		"28 to 100":          func(s *Scenario) { s.Distant = []Earthquake{Distant(start, 0, 15, 6)} },
		"no station XX.LNYS": func(s *Scenario) { s.Only = []string{"XX.LNYS"} },
		"steady source":      func(s *Scenario) { s.Noise.Steady = new(SteadySource) },
		"needs a magnitud":   func(s *Scenario) { s.Events = []Event{{Origin: start, Local: LowFrequency}} },
	} {
		s := single(Teleseism(start))
		spoil(&s)
		var got error
		for _, got = range s.Records() {
			break
		}
		if got == nil || !strings.Contains(got.Error(), want) {
			t.Errorf("error %v lacks %q", got, want)
		}
	}
}

func TestSharesNoCodeWithTheDetector(t *testing.T) {
	allowed := []string{`"rayn/internal/earth"`, `"rayn/internal/inventory"`, `"rayn/seedlink/mseed"`}
	names, _ := filepath.Glob("*.go")
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		source, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			if strings.HasPrefix(spec.Path.Value, `"rayn/`) && !slices.Contains(allowed, spec.Path.Value) {
				t.Errorf("%s imports %s", name, spec.Path.Value)
			}
		}
		for _, use := range regexp.MustCompile(`\bearth\.[A-Z]\w*`).FindAllString(string(source), -1) {
			if !strings.Contains(use, "Layered") && use != "earth.AK135" {
				t.Errorf("%s uses %s", name, use)
			}
		}
	}
}

func BenchmarkHour(b *testing.B) {
	for name, sites := range map[string]Sites{"array": ArRayn, "both": ArRayn | Lunayyir} {
		b.Run(name, func(b *testing.B) {
			s := Demo(start)
			s.Sites, s.Duration = sites, time.Hour
			for b.Loop() {
				for _, err := range s.Records() {
					if err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}

func TestANetworkOfAnySizeIsEvenAndRecordsLocalEvents(t *testing.T) {
	s := Scenario{Seed: 1, Start: start, Duration: 20 * time.Second, Sites: Lunayyir, NetworkStations: 14}
	s.Events = []Event{{Origin: after(5), Place: lunayyirCentre, DepthKm: 5, Magnitude: new(2.0), Local: HighFrequency}}
	for _, a := range s.network() {
		nearestKm := math.Inf(1)
		for _, b := range s.network() {
			if _, km := a.place.pathTo(b.place); a.code != b.code {
				nearestKm = min(nearestKm, km)
			}
		}
		checkNear(t, a.code+"'s nearest neighbour", nearestKm, 10, 1.5)
	}
	traces, err := s.Traces()
	if picks := s.Truth().Events[0].Picks; err != nil || len(traces) != 42 || len(picks) != 28 {
		t.Fatalf("%d channels and %d picks: %v", len(traces), len(picks), err)
	}
	for id, rec := range traces {
		if len(rec.Samples) != 2000 || rms(rec.Samples[500:]) < 2*rms(rec.Samples[:500]) {
			t.Errorf("%s has %d samples, or no earthquake", id, len(rec.Samples))
		}
	}
}
