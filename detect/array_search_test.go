package detect

import (
	"math"
	"testing"

	"rayn/array"
)

// fromSouthEast looks for a Pn.
func fromSouthEast(fromS, toS float64) Search {
	return Search{FromS: fromS, ToS: toS, BackazimuthDeg: 135, SpreadDeg: 12, SlownessSKm: 0.125, SpreadSKm: 0.025, FalseAlarms: 0.01}
}

func TestASearchFindsWhatTheTriggerMissed(t *testing.T) {
	a, picks := playedArray(t, spiral(3), 100, 150, func(t float64, p array.Position) float64 {
		if t -= 100 + delayS(p, 0.125); t > 0 && t < 2 {
			return 0.24 * math.Sin(2*math.Pi*3*t)
		}
		return 0
	})
	if len(picks) > 0 {
		t.Fatalf("the trigger found it: %+v", picks)
	}
	search := fromSouthEast(90, 110)
	if p, ok := a.Search(search); !ok || math.Abs(p.TimeS-100) > 1 || p.Phase != "P" || math.Abs(p.Wave.CentreHz-3) > 0.3 {
		t.Fatalf("got %+v, want P of 3 Hz at 100 s", p)
	}
	for name, change := range map[string]func(*Search){
		"another side":   func(s *Search) { s.BackazimuthDeg = 200 },
		"another speed":  func(s *Search) { s.SlownessSKm = 0.26 },
		"another time":   func(s *Search) { s.FromS, s.ToS = 50, 90 },
		"higher bands":   func(s *Search) { s.LeastHz = 6 },
		"picked already": func(s *Search) { s.KnownS = []float64{100} },
	} {
		other := search
		change(&other)
		if p, ok := a.Search(other); ok {
			t.Errorf("%s: found %+v", name, p)
		}
	}
}

func TestASearchAdmitsOnlyAnOnsetOfItsOwn(t *testing.T) {
	s := fromSouthEast(90, 110)
	s.KnownS = []float64{100}
	for onsetS, want := range map[float64]bool{95: true, 98: false, 104: true, 111: true, 114: false} {
		if s.admits(onsetS) != want {
			t.Errorf("an onset at %g s is admitted: %t", onsetS, !want)
		}
	}
}

func TestSearchesInNoiseKeepToTheirRisk(t *testing.T) {
	const searches, risk = 120, 0.05
	a, _ := playedArray(t, spiral(3), 50, 240, func(float64, array.Position) float64 { return 0 })
	found := 0
	for i := range searches {
		s := fromSouthEast(40+20*float64(i%10), 60+20*float64(i%10))
		s.BackazimuthDeg, s.FalseAlarms = 30*float64(i/10), risk
		if _, ok := a.Search(s); ok {
			found++
		}
	}
	if found > searches*risk {
		t.Errorf("%d of %d searches found something", found, searches)
	}
}

func TestASearchOverGapsAndBeyondTheMemoryFindsNothing(t *testing.T) {
	a, _ := playedArray(t, spiral(3), 50, 300, func(t float64, p array.Position) float64 {
		if t > 200 && t < 210 || p.EastKm > 0 && t > 240 {
			return math.NaN()
		}
		return 0
	})
	for _, span := range [][2]float64{{-500, 1000}, {-500, 0}, {195, 215}, {298, 310}, {400, 500}, {250, 240}} {
		if p, ok := a.Search(fromSouthEast(span[0], span[1])); ok {
			t.Errorf("%v: found %+v", span, p)
		}
	}
}
