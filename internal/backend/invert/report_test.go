package invert

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather/gathertest"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

// plain has no base to its lid.
var plain = world{mohoKm: 40, vpVs: 1.75, crustVsKmS: []float64{3.5, 3.9}, lidVsKmS: 4.5}

// invertChanged inverts one P arrival of the plain earth, with periods to 20 s, from the true model.
func invertChanged(t *testing.T, change func(rf.Trace)) *Result {
	in := Input{Traces: plain.traces(t, 1, earth.P, 1, 0.01), Velocities: plain.velocities(t, 1, DefaultKind, 0.005)[:8], Start: plain.medium(), AnyCount: true}
	for _, trace := range in.Traces {
		change(trace)
	}
	s := unspread()
	s.SearchMoho = false
	return mustJoint(t, in, s)
}

func TestTheVerdictNamesTracesOfAnotherConvention(t *testing.T) {
	for says, change := range map[string]func(rf.Trace){
		"may be reversed":    func(t rf.Trace) { floats.Scale(-1, t.Samples) },
		"not be of unit":     func(t rf.Trace) { floats.Scale(1/floats.Max(t.Samples), t.Samples) },
		"rotated to the ray": func(t rf.Trace) { gathertest.AddPulse(t, 0, -t.At(0)) },
	} {
		if r := invertChanged(t, change); !strings.Contains(r.Verdict, says) {
			t.Errorf("want %q: %s", says, r.Verdict)
		}
	}
}

func TestAnEchoInPMakesNoSlowMantleBeyondTheDispersion(t *testing.T) {
	r := invertChanged(t, func(t rf.Trace) { gathertest.AddPulse(t, 12, -0.03*t.Gauss) })
	deep := slices.DeleteFunc(r.Layers, func(l Layer) bool { return l.TopKm < 130 || l.TopKm > 200 })
	if slices.ContainsFunc(deep, func(l Layer) bool { return l.VsKmS < plain.lidVsKmS-0.1 }) || !strings.Contains(r.Verdict, "mantle's velocities rest") {
		t.Errorf("%v: %s", deep, r.Verdict)
	}
}

func TestOnlySCanShowABaseUnderACrest(t *testing.T) {
	c := newColumn(forward.Medium{rock(40, 3.7, 1.75), rock(50, 4.55, 1.8), rock(30, 4.75, 1.8), rock(0, 4.6, 1.8)}, 1, defaults())
	p := picker{column: c, vs: c.startVs(), medium: c.start}
	if km, _ := p.fall(40, true); math.Abs(km-120) > 1 {
		t.Errorf("with S the fall is at %g km", km)
	}
	if km, found := p.fall(40, false); found {
		t.Errorf("without S there is a fall at %g km", km)
	}
}
