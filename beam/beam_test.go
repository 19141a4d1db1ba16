package beam_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
)

// scattered returns elements strewn over an ellipse, with its long axis at 25° and some relief.
func scattered(elements int, apertureKm, narrowness float64) array.Geometry {
	g, random := array.Geometry{SurfaceVpKmS: 5, SurfaceVsKmS: 2.9}, rand.New(rand.NewPCG(1, 2))
	sin, cos := math.Sincos(25 * math.Pi / 180)
	for i := range elements {
		radius := apertureKm / 2 * math.Sqrt(float64(i)/float64(elements-1))
		along, across := radius*math.Cos(2.4*float64(i)), radius*math.Sin(2.4*float64(i))/narrowness
		g.Elements = append(g.Elements, array.Position{EastKm: along*sin + across*cos, NorthKm: along*cos - across*sin, UpKm: 0.1 * (random.Float64() - 0.5)})
	}
	return g
}

func tones(seconds float64) float64 {
	return math.Sin(2*math.Pi*1.3*seconds) + math.Cos(2*math.Pi*2.1*seconds)
}

// planeWave writes out a wave from first principles. Radial is away from the source, and transverse to its right.
func planeWave(g array.Geometry, rateHz float64, samples int, backazimuthDeg, slownessSKm, speedKmS, up, radial, transverse float64) []array.Components {
	sin, cos := math.Sincos(backazimuthDeg * math.Pi / 180)
	traces := make([]array.Components, len(g.Elements))
	for e, p := range g.Elements {
		lateS := -(p.EastKm*sin+p.NorthKm*cos)*slownessSKm + p.UpKm*math.Sqrt(1/(speedKmS*speedKmS)-slownessSKm*slownessSKm)
		for c, share := range []float64{up, -radial*cos + transverse*sin, -radial*sin - transverse*cos} {
			for i := range samples {
				traces[e][c] = append(traces[e][c], share*tones(float64(i)/rateHz-lateS))
			}
		}
	}
	return traces
}

func form(g array.Geometry, traces []array.Components, rateHz float64, s beam.Steering, axis [3]float64, from, n int) ([]float64, int) {
	return beam.Stack(beam.Project(beam.Align(g, traces, rateHz, s, from, n), axis))
}

func TestBeamsRecoverTheWaveAtTheReferencePoint(t *testing.T) {
	const rateHz, from, n = 10, 20, 60 // so low a rate that whole samples would not do
	g := scattered(9, 3.5, 1)
	for _, backazimuthDeg := range []float64{29.5, 120, 215, 296.6} {
		for motion, c := range map[array.Motion]struct{ speedKmS, up, radial, transverse float64 }{
			array.Vertical: {5, 1, 0.3, 0.2}, array.P: {5, 0.8, 0.6, 0},
			array.SV: {2.9, -0.348, math.Sqrt(1 - 0.348*0.348), 0}, array.SH: {2.9, 0, 0, 1},
		} {
			s := beam.Steering{Slowness: array.From(backazimuthDeg, 0.12), Motion: motion}
			traces := planeWave(g, rateHz, 100, backazimuthDeg, 0.12, c.speedKmS, c.up, c.radial, c.transverse)
			got, used := form(g, traces, rateHz, s, g.Axes(s.Slowness, motion)[0], from, n)
			for i, v := range got {
				if want := tones(float64(from+i) / rateHz); used != 9 || !(math.Abs(v-want) < 0.02) {
					t.Fatalf("%v of %d elements, sample %d: %g, want %g", s, used, i, v, want)
				}
			}
		}
	}
}

func TestGapsAndAbsentChannelsCostOnlyThemselves(t *testing.T) {
	const rateHz = 20
	g, s := scattered(5, 2, 1), beam.Steering{Slowness: array.From(70, 0.12), Motion: array.P}
	traces := planeWave(g, rateHz, 200, 70, 0.12, 5, 0.8, 0.6, 0)
	traces[0][1] = nil
	dsp.Blank(traces[2][0][60:90])
	for _, element := range traces {
		dsp.Blank(element[0][150:])
	}
	got, used := form(g, traces, rateHz, s, g.Axes(s.Slowness, array.P)[0], 20, 160)
	for i, v := range got[:115] {
		if want := tones(float64(20+i) / rateHz); !(math.Abs(v-want) < 0.02) {
			t.Fatalf("sample %d: %g, want %g", i, v, want)
		}
	}
	if used != 4 || !math.IsNaN(got[150]) {
		t.Errorf("%d elements, and %g where all are missing", used, got[150])
	}
	if _, used := form(g, traces, rateHz, s, [3]float64{1, 0, 0}, 20, 160); used != 5 {
		t.Errorf("the vertical beam has %d elements", used)
	}
}

func TestBankAgreesWithBeamsFormedDirectly(t *testing.T) {
	const rateHz, step = 100, 100 * beam.StepUnit
	g := scattered(9, 3.5, 1.5)
	band := beam.Design(g, rateHz, 0.4, [2]float64{1, 2.5})[0]
	bank := beam.NewBank(g, band, rateHz, step)
	margin := bank.Reach() + 2*beam.Margin
	traces, cut := planeWave(g, rateHz, step+2*margin, 140, 0.14, 5, 0.7, 0.6, 0.4), make([]array.Components, 9)
	traces[3] = array.Components{}
	for e := range traces {
		for c, trace := range traces[e] {
			if trace != nil {
				cut[e][c] = trace[2*beam.Margin : len(trace)-2*beam.Margin]
			}
		}
	}
	vertical, polarized := bank.Beams()
	powers := make([]float32, len(vertical)+len(polarized))
	if verticalOK, polarizedOK := bank.Power(powers[:len(vertical)], powers[len(vertical):], cut); !verticalOK || !polarizedOK {
		t.Fatal("no powers")
	}
	for i, s := range slices.Concat(vertical, polarized) {
		want := 0.0
		for _, axis := range g.Axes(s.Slowness, s.Motion) {
			trace, used := form(g, traces, rateHz, s, axis, margin, step)
			want += float64(used) * dsp.Power(trace)
		}
		// The bank rounds its delays and thins its samples. The best beam's power is near 7.
		if got := float64(powers[i]); math.Abs(got-want) > 0.04*want+0.06 {
			t.Errorf("%v: %.3f, want %.3f", s, got, want)
		}
	}
}

func TestBanksBackgroundStaysPutWhenChannelsDropOut(t *testing.T) {
	const rateHz, step = 10, 500 * beam.StepUnit
	g, random := scattered(9, 3.5, 1), rand.New(rand.NewPCG(3, 4))
	bank := beam.NewBank(g, beam.Design(g, rateHz, 0.19, [2]float64{1, 2.5})[0], rateHz, step)
	verticals, polarizeds := bank.Beams()
	vertical, polarized := make([]float32, len(verticals)), make([]float32, len(polarizeds))
	traces := make([]array.Components, 9)
	for e := range traces {
		for c := range 3 {
			for range step + 2*bank.Reach() {
				traces[e][c] = append(traces[e][c], random.NormFloat64())
			}
		}
	}
	for live := 9; live >= array.MinElements; live -= 3 {
		clear(traces[live:])
		bank.Power(vertical, polarized, traces)
		if all := slices.Concat(vertical, polarized); slices.Min(all) < 0.88 || slices.Max(all) > 1.12 {
			t.Errorf("%d elements of unit noise give powers from %g to %g", live, slices.Min(all), slices.Max(all))
		}
	}
	traces[0][2][5] = math.NaN()
	if verticalOK, polarizedOK := bank.Power(vertical, polarized, traces); !verticalOK || polarizedOK {
		t.Errorf("three verticals and two pairs of horizontals: %v, %v", verticalOK, polarizedOK)
	}
	traces[0][0] = nil
	if verticalOK, _ := bank.Power(vertical, polarized, traces); verticalOK {
		t.Error("two verticals made beams")
	}
}

// worstLossDB is the most that a white signal within a band's reach loses on its best beam.
func worstLossDB(g array.Geometry, band beam.Band) float64 {
	worst, random := 1.0, rand.New(rand.NewPCG(5, 6))
	for i := range 600 {
		radius := band.MaxSlownessSKm
		if i%3 > 0 {
			radius *= math.Sqrt(random.Float64())
		}
		wave, best := array.From(360*random.Float64(), radius), 0.0
		// Only neighbours count, lest a side lobe hide a hole.
		near := 0.25 / (band.CentreHz() * g.Spread().ShortKm)
		for _, s := range band.Slownesses {
			if miss := wave.Minus(s); max(math.Abs(miss.EastSKm), math.Abs(miss.NorthSKm)) < near {
				best = max(best, g.Response(miss, band.Hz))
			}
		}
		worst = min(worst, best)
	}
	return -10 * math.Log10(worst)
}

func TestBeamSetLosesLittleBetweenBeamsOnArraysOfAnySize(t *testing.T) {
	for _, apertureKm := range []float64{0.1, 0.6, 3.5, 25, 100} {
		for _, narrowness := range []float64{1, 3} {
			g := scattered(9, apertureKm, narrowness)
			bands := beam.Design(g, 100, 0.4)
			if len(bands) == 0 || bands[0].MaxSlownessSKm < 0.1 {
				t.Errorf("no band reaches teleseismic P on %g km", apertureKm)
			}
			for _, band := range bands {
				loss := worstLossDB(g, band)
				t.Logf("%g km by 1/%g, %v Hz: %d slownesses to %.2f s/km lose %.2f dB", apertureKm, narrowness, band.Hz, len(band.Slownesses), band.MaxSlownessSKm, loss)
				if loss > 2 || len(band.Slownesses) > 2400 {
					t.Fail()
				}
			}
		}
	}
}

func TestBandsFollowTheRate(t *testing.T) {
	g := scattered(9, 3.5, 1)
	for _, c := range []struct {
		rateHz      float64
		given, want [][2]float64
	}{
		{100, nil, [][2]float64{{0.5, 1.25}, {1, 2.5}, {2, 5}, {4, 10}, {8, 20}}},
		{10, nil, [][2]float64{{0.5, 1.25}, {1, 2.5}, {2, 4.5}}},
		{1, nil, nil},
		{20, [][2]float64{{1, 3}, {4, 12}, {8, 16}}, [][2]float64{{1, 3}, {4, 9}}},
	} {
		var got [][2]float64
		for _, band := range beam.Design(g, c.rateHz, 0.4, c.given...) {
			got = append(got, band.Hz)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%g samples/s: %v, want %v", c.rateHz, got, c.want)
		}
	}
}
