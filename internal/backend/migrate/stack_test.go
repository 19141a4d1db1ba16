package migrate

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather/gathertest"
	"rayn/internal/backend/rf"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/model"
)

var usual = config.Default().Backend.Migrate

func stack(tb testing.TB, traces []rf.Trace) *Result {
	tb.Helper()
	r, err := Stack(tb.Context(), traces, usual)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		tb.Fatal(err)
	}
	return r
}

func near(km *float64, wantKm, toleranceKm float64) bool {
	return km != nil && math.Abs(*km-wantKm) <= toleranceKm
}

// lithosphere has ak135's crust, stretched, over a lid. Under that Vs drops by a share, unless it is zero.
func lithosphere(mohoKm, baseKm, drop float64) forward.Medium {
	return forward.Medium{
		gathertest.Rock(mohoKm*4/7, 5.8, 1.676), gathertest.Rock(mohoKm*3/7, 6.5, 1.688),
		gathertest.Rock(baseKm-mohoKm, 8.04, 1.79), gathertest.Rock(0, 8.04*(1-drop/2), 1.79*(1-drop/2)/(1-drop)),
	}
}

func noisy(tb testing.TB, m forward.Medium, phase earth.Phase, count int, rms float64) []rf.Trace {
	random := rand.New(rand.NewPCG(1, 2))
	return gathertest.AddNoise(random, gathertest.Synthetic(tb, random, m, phase, count), rms)
}

func TestDelaysInAUniformSphereAreThoseOfStraightRays(t *testing.T) {
	const vp, vs, slownessSKm = 8.0, 4.5, 0.12
	m, err := model.New([]model.Layer{{TopKm: -1, VpKmS: vp, VsKmS: vs}})
	if err != nil {
		t.Fatal(err)
	}
	// A chord that comes within some distance of the centre has this delay time from there up to a radius.
	tauS := func(speedKmS, radiusKm float64) float64 {
		closestKm := slownessSKm * earth.RadiusKm * speedKmS
		return (math.Sqrt(radiusKm*radiusKm-closestKm*closestKm) - closestKm*math.Acos(closestKm/radiusKm)) / speedKmS
	}
	delaysS := make([]float64, 151)
	newColumn(m, 2, 150).delays(delaysS, slownessSKm)
	for step, got := range delaysS {
		radiusKm := earth.RadiusKm - 2*float64(step)
		want := tauS(vs, earth.RadiusKm) - tauS(vs, radiusKm) - tauS(vp, earth.RadiusKm) + tauS(vp, radiusKm)
		if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-4 {
			t.Fatalf("%d km: %v s, want %v", 2*step, got, want)
		}
	}
	if !math.IsNaN(delaysS[128]) || math.IsNaN(delaysS[127]) {
		t.Error("P does not turn at 255 km")
	}
}

func TestFindsTheMohoAndTheBaseOfTheLid(t *testing.T) {
	for _, baseKm := range []float64{60, 80, 150} {
		r := stack(t, noisy(t, lithosphere(35, baseKm, 0.07), earth.S, 30, 0.01))
		if !near(r.MohoKm, 35, 2) || !near(r.LidBaseKm, baseKm, 3) || !near(r.LidBaseErrorKm, 1, 1) {
			t.Errorf("%v km: %s", baseKm, r.Verdict)
		}
	}
}

func TestMultiplesAndSideLobesAreNoLid(t *testing.T) {
	lobed := noisy(t, lithosphere(35, 80, 0), earth.S, 30, 0.003)
	for _, trace := range lobed {
		delaysS := make([]float64, 36)
		newColumn(nil, 1, 35).delays(delaysS, trace.SlownessSKm)
		gathertest.AddPulse(trace, delaysS[35]-3, -0.03)
		gathertest.AddPulse(trace, delaysS[35]+3, -0.03)
	}
	for _, traces := range [][]rf.Trace{lobed, noisy(t, lithosphere(35, 80, 0), earth.P, 30, 0.01)} {
		if r := stack(t, traces); !near(r.MohoKm, 35, 2) || r.LidBaseKm != nil {
			t.Errorf("%s: %s", r.Phase, r.Verdict)
		}
	}
}

func TestProfileEndsWherePTurns(t *testing.T) {
	traces := noisy(t, nil, earth.S, 8, 0.02)
	for i := range traces {
		traces[i].SlownessSKm = 0.116 + 0.002*float64(i/4)
	}
	// In ak135, Vp over the radius reaches these slownesses' limits at 217.3 and 184.4 km.
	p := stack(t, traces).Profile
	if last := len(p.DepthKm) - 1; p.DepthKm[last] != 216 || p.Count[last] != 4 || p.Count[184/2] != 8 || p.Count[186/2] != 4 {
		t.Errorf("ends at %v km, with counts %v", p.DepthKm[last], p.Count)
	}
}

func TestErrorIsThatOfAMean(t *testing.T) {
	p := stack(t, noisy(t, nil, earth.P, 25, 0.05)).Profile
	if got := math.Sqrt(dsp.Power(p.Error)); math.Abs(got-0.01) > 0.001 {
		t.Errorf("%v, want 0.01", got)
	}
}

func TestSaysWhyThereIsNoBoundary(t *testing.T) {
	early := noisy(t, nil, earth.S, 4, 0.02)
	for i := range early {
		early[i].StartS = -100
	}
	for reason, traces := range map[string][]rf.Trace{
		"no accepted":      nil,
		"not 1":            noisy(t, lithosphere(35, 80, 0.07), earth.S, 1, 0.01),
		"no positive peak": noisy(t, nil, earth.S, 20, 0.02),
		"sediments":        noisy(t, append(forward.Medium{gathertest.Rock(2, 2.5, 2.3)}, lithosphere(35, 80, 0)...), earth.P, 10, 0.02),
		"do not cover":     early,
	} {
		if r := stack(t, traces); r.MohoKm != nil || r.LidBaseKm != nil || !strings.Contains(r.Verdict, reason) {
			t.Errorf("%s: %s", reason, r.Verdict)
		}
	}
}

func TestOrderChangesNothingAndCancellingStops(t *testing.T) {
	traces := noisy(t, lithosphere(35, 80, 0.07), earth.S, 10, 0.02)
	want := stack(t, traces)
	slices.Reverse(traces)
	if got := stack(t, traces); !reflect.DeepEqual(got, want) {
		t.Errorf("%s, want %s", got.Verdict, want.Verdict)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Stack(ctx, traces, usual); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestMohoOfRealStationsIsNearThatOfHKappa(t *testing.T) {
	for set, wantKm := range map[string]float64{"rf-SA24": 37, "rf-SA56": 41.5, "rf-SA78": 36.7} {
		if r := stack(t, gathertest.Reference(t, set, "rf_radial_saciterd.csv")); !near(r.MohoKm, wantKm, 3) {
			t.Errorf("%s: %s", set, r.Verdict)
		}
	}
}

// BenchmarkVerdicts gives the rates in docs/h-kappa.md, for stations with 5 to 100 S receiver functions.
func BenchmarkVerdicts(b *testing.B) {
	const stations = 200
	for _, kind := range []string{"lid", "no_lid", "pure_noise"} {
		b.Run(kind, func(b *testing.B) {
			shares := map[string]float64{}
			for seed := range stations {
				random := rand.New(rand.NewPCG(uint64(seed), 7))
				u := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
				mohoKm := u(25, 50)
				baseKm := mohoKm + u(30, 130)
				m := map[string]forward.Medium{"lid": lithosphere(mohoKm, baseKm, u(0.04, 0.1)), "no_lid": lithosphere(mohoKm, baseKm, 0)}[kind]
				traces := gathertest.Synthetic(b, random, m, earth.S, int(5*math.Pow(20, u(0, 1))))
				r := stack(b, gathertest.AddNoise(random, traces, u(0.01, 0.04)))
				tally := func(name string, km *float64, right bool) {
					if right {
						shares["%"+name+"-right"] += 100.0 / stations
					} else if km != nil {
						shares["%"+name+"-wrong"] += 100.0 / stations
					}
				}
				tally("Moho", r.MohoKm, m != nil && near(r.MohoKm, mohoKm, 5))
				tally("base", r.LidBaseKm, kind == "lid" && near(r.LidBaseKm, baseKm, 10))
			}
			for unit, share := range shares {
				b.ReportMetric(share, unit)
			}
		})
	}
}

func BenchmarkStack1000(b *testing.B) {
	traces := noisy(b, lithosphere(35, 80, 0.07), earth.S, 1000, 0.03)
	b.ReportAllocs()
	start := fixture.CPUTime()
	for b.Loop() {
		stack(b, traces)
	}
	b.ReportMetric((fixture.CPUTime()-start).Seconds()/float64(b.N), "cpu-s/op")
}
