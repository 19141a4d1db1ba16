package hk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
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
	"rayn/internal/earth"
	"rayn/internal/fixture"
)

var usual = config.Default().Backend.HK

// quick has fewer draws, for the tests that are not about errors.
func quick() config.HKSettings {
	s := usual
	s.Draws = 20
	return s
}

func stack(tb testing.TB, traces []rf.Trace, s config.HKSettings) *Result {
	tb.Helper()
	r, err := Stack(tb.Context(), traces, s)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		tb.Fatal(err)
	}
	return r
}

func over(crust ...forward.Layer) forward.Medium { return append(crust, gathertest.Rock(0, 8.1, 1.8)) }

func noisy(tb testing.TB, m forward.Medium, count int, rms float64) []rf.Trace {
	random := rand.New(rand.NewPCG(1, 2))
	return gathertest.AddNoise(random, gathertest.Synthetic(tb, random, m, earth.P, count), rms)
}

func TestAgreesWithSeispyOnRealStations(t *testing.T) {
	for set, resolved := range map[string]bool{"SA24": true, "SA56": true, "SA78": true, "SNU": true, "PB01": false, "OPLO": false} {
		t.Run(set, func(t *testing.T) {
			type answer struct {
				HKm    float64    `json:"h_km"`
				VpVs   float64    `json:"vp_vs"`
				RangeH [2]float64 `json:"h_km_16_84"`
			}
			var file struct {
				CPS answer `json:"saciterd_all"`
				SNU answer `json:"a2p5_all"`
			}
			fixture.JSON(t, &file, "rf-"+set, "hk.json")
			want, name := file.CPS, "rf_radial_saciterd.csv"
			if set == "SNU" {
				want, name = file.SNU, "rf_radial_a2.5.csv"
			}
			r := stack(t, gathertest.Reference(t, "rf-"+set, name), usual)
			t.Logf("%v ± %v km, %v ± %v; seispy %v. %s", r.HKm, *r.HErrorKm, r.VpVs, *r.VpVsError, want, r.Verdict)
			if r.Resolved != resolved {
				t.Fatal(r.Verdict)
			}
			if !resolved {
				return
			}
			if math.Abs(r.HKm-want.HKm) > 1 || math.Abs(r.VpVs-want.VpVs) > 0.03 {
				t.Error("the peak is not seispy's")
			}
			if ratio := 2 * *r.HErrorKm / (want.RangeH[1] - want.RangeH[0]); ratio < 0.5 || ratio > 2 {
				t.Errorf("the error is %.2f times seispy's", ratio)
			}
			if *r.Correlation > -0.5 {
				t.Errorf("correlation %v, though H and Vp/Vs trade off", *r.Correlation)
			}
		})
	}
}

func TestFindsCrustsFromThinToTibetan(t *testing.T) {
	for _, crust := range [][2]float64{{12, 1.85}, {25, 1.6}, {40.2, 1.76}, {55, 2.03}, {80, 1.72}} {
		r := stack(t, noisy(t, over(gathertest.Rock(crust[0], 6.5, crust[1])), 12, 0.02), quick())
		if !r.Resolved || math.Abs(r.HKm-crust[0]) > 0.4 || math.Abs(r.VpVs-crust[1]) > 0.02 {
			t.Errorf("%v: %+v", crust, r.Summary)
		}
	}
}

func TestSurfaceIsThePlainSumOverTraces(t *testing.T) {
	traces := noisy(t, over(gathertest.Rock(45, 6.5, 1.7)), 8, 0.04)
	r := stack(t, traces, quick())
	plain := func(hKm, vpVs float64) (sum float64) {
		for _, trace := range traces {
			p2 := trace.SlownessSKm * trace.SlownessSKm
			qp, qs := math.Sqrt(1/6.5/6.5-p2), math.Sqrt(vpVs*vpVs/6.5/6.5-p2)
			sum += 0.4*trace.At(hKm*(qs-qp)) + 0.3*trace.At(hKm*(qs+qp)) - 0.3*trace.At(2*hKm*qs)
		}
		return sum
	}
	peak, worst := plain(r.HKm, r.VpVs), 0.0
	for row, vpVs := range r.Surface.VpVs {
		for column, hKm := range r.Surface.HKm {
			worst = max(worst, math.Abs(r.Surface.Values[row][column]-plain(hKm, vpVs)/peak))
		}
	}
	if !(worst < 0.04) || len(r.Surface.HKm) != 201 || len(r.Surface.VpVs) != 56 {
		t.Errorf("off by up to %.3f of the peak, on %d by %d nodes", worst, len(r.Surface.HKm), len(r.Surface.VpVs))
	}
}

// pulses returns traces with a direct pulse and, for each H, the phases of a crust of Vp/Vs 1.75 at some heights.
func pulses(tb testing.TB, heights [3]float64, hKm ...float64) []rf.Trace {
	traces := noisy(tb, nil, 12, 0.01)
	for _, t := range traces {
		gathertest.AddPulse(t, 0, 0.6)
		for _, h := range hKm {
			for phase, atS := range Times(h, 1.75, 6.5, t.SlownessSKm) {
				gathertest.AddPulse(t, atS, heights[phase])
			}
		}
	}
	return traces
}

func TestVerdictGivesTheReason(t *testing.T) {
	crust, all := gathertest.Rock(35, 6.5, 1.75), [3]float64{0.15, 0.15, -0.15}
	reversed, short := noisy(t, over(crust), 12, 0.02), noisy(t, over(crust), 12, 0.02)
	for i := range reversed {
		gathertest.AddPulse(reversed[i], 0, -1.5)
		short[i].Samples = short[i].Samples[:105]
	}
	for reason, traces := range map[string][]rf.Trace{
		"no accepted":       nil,
		"samples that vary": noisy(t, nil, 3, 0),
		"not 1":             noisy(t, over(crust), 1, 0.02),
		"not 2":             noisy(t, over(crust), 2, 0.02),
		"noise can reach":   noisy(t, nil, 12, 0.05),
		"sediments":         noisy(t, over(gathertest.Rock(1.5, 2.5, 2.3), crust), 12, 0.02),
		"edge":              noisy(t, over(gathertest.Rock(35, 6.5, 2.12)), 12, 0.02),
		"no multiples":      pulses(t, [3]float64{0.15, 0, 0}, 35),
		"no Ps":             pulses(t, [3]float64{0, 0.15, -0.15}, 35),
		"rival":             pulses(t, all, 30, 45),
		"bootstrap":         slices.Concat(pulses(t, all, 30), pulses(t, all, 45), pulses(t, all, 60)),
		"deeper boundary":   noisy(t, over(gathertest.Rock(22, 5.8, 1.75), gathertest.Rock(18, 7, 1.75)), 20, 0.02),
		"reversed":          reversed,
		"traces cover":      short,
	} {
		if r := stack(t, traces, quick()); r.Resolved || !strings.Contains(r.Verdict, reason) {
			t.Errorf("%s: %s", reason, r.Verdict)
		}
	}
}

func TestOtherWeightsKeepTheVerdict(t *testing.T) {
	traces := pulses(t, [3]float64{0.2, 0.05, -0.05}, 35)
	for _, weights := range [][3]float64{{0.7, 0.2, 0.1}, {0.5, 0.5, 0}, {1, 1, 1}} {
		s := quick()
		s.Weights = weights
		if r := stack(t, traces, s); !r.Resolved || math.Abs(r.HKm-35) > 0.3 {
			t.Errorf("%v: %v km. %s", weights, r.HKm, r.Verdict)
		}
	}
}

func TestTakesOtherProgramsTraces(t *testing.T) {
	// These are rotated to the ray, which removes the direct pulse, and end at 25 s.
	traces := pulses(t, [3]float64{0.15, 0.15, -0.15}, 35)
	for i := range traces {
		gathertest.AddPulse(traces[i], 0, -0.6)
		traces[i].Samples = traces[i].Samples[:351]
	}
	traces[0].Samples = traces[0].Samples[:200]
	if r := stack(t, traces, quick()); !r.Resolved || math.Abs(r.HKm-35) > 0.3 || r.Count != len(traces) {
		t.Errorf("%+v", r.Summary)
	}
}

func TestOrderAndBadTracesChangeNothing(t *testing.T) {
	traces := noisy(t, over(gathertest.Rock(35, 6.5, 1.75)), 8, 0.08)
	traces[1].SlownessSKm = traces[0].SlownessSKm
	want, bad := stack(t, traces, quick()), noisy(t, nil, 5, 1)
	bad[0].Samples[9], bad[1].SlownessSKm, bad[2].SlownessSKm, bad[3].StepS, bad[4].Samples = math.NaN(), 0, 6.4, 0, nil
	slices.Reverse(traces)
	if got := stack(t, append(bad, traces...), quick()); !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, want %+v", got.Summary, want.Summary)
	}
}

func TestErrors(t *testing.T) {
	traces := noisy(t, nil, 3, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Stack(ctx, traces, usual); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	traces[0].Phase = earth.S
	for _, traces := range [][]rf.Trace{traces, traces[:1]} {
		if _, err := Stack(t.Context(), traces, usual); err == nil {
			t.Error("an S trace was stacked")
		}
	}
}

func BenchmarkStack(b *testing.B) {
	for _, count := range []int{10, 1000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			traces := noisy(b, over(gathertest.Rock(35, 6.5, 1.75)), count, 0.08)
			b.ReportAllocs()
			start := fixture.CPUTime()
			for b.Loop() {
				if _, err := Stack(b.Context(), traces, usual); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric((fixture.CPUTime()-start).Seconds()/float64(b.N), "cpu-s/op")
		})
	}
}
