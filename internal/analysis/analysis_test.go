package analysis

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/sim"
	"rayn/internal/stream"
	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

var (
	start  = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	bandHz = [2]float64{1, 4}
)

func at(seconds float64) time.Time { return start.Add(Seconds(seconds)) }

func window(fromS, lengthS float64) Window { return Window{at(fromS), Seconds(lengthS)} }

// memory holds records in order of start time.
type memory []mseed.Record

func (m memory) Channels() (channels []waveform.Channel) {
	for _, rec := range m {
		i := slices.IndexFunc(channels, func(c waveform.Channel) bool { return c.ID == rec.ID })
		if i < 0 {
			i, channels = len(channels), append(channels, waveform.Channel{ID: rec.ID, RateHz: rec.RateHz, First: rec.Start})
		}
		channels[i].Last = rec.End().Add(-Seconds(1 / rec.RateHz))
	}
	return channels
}

func (m memory) RecordsExcept(ignored map[string]bool, from, to time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		for _, rec := range m {
			if rec.Samples = slices.Clone(rec.Samples); !ignored[rec.ID] && rec.End().After(from) && rec.Start.Before(to) && !yield(rec, nil) {
				return
			}
		}
	}
}

// simulated plays a scenario on Ar Rayn, less the records that lose picks out.
func simulated(t *testing.T, s sim.Scenario, lose func(mseed.Record) bool) *Site {
	t.Helper()
	s.Start, s.Seed = start, 1
	var files memory
	for rec, err := range s.Records() {
		if err != nil {
			t.Fatal(err)
		}
		if lose == nil || !lose(rec) {
			files = append(files, rec)
		}
	}
	sites, err := Sites(config.Default(), s.Inventory(), files, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	return sites[0]
}

func arrival(onsetS float64, m sim.Motion, backazimuthDeg, slownessSKm, snr float64) sim.Arrival {
	return sim.Arrival{Onset: at(onsetS), Motion: m, BackazimuthDeg: backazimuthDeg, SlownessSKm: slownessSKm, BandHz: bandHz, SNR: snr}
}

func TestFKFindsSimulatedWavesAndTheirMotion(t *testing.T) {
	scenario := sim.Scenario{Duration: 150 * time.Second}
	var want []array.Motion
	for _, backazimuthDeg := range []float64{29.5, 118, 205, 296.6} {
		for i, m := range []sim.Motion{sim.MotionP, sim.MotionSV, sim.MotionSH} {
			scenario.Arrivals = append(scenario.Arrivals, arrival(20+10*float64(len(want)), m, backazimuthDeg, []float64{0.125, 0.264, 0.22}[i], 30))
			want = append(want, array.P+array.Motion(i))
		}
	}
	site := simulated(t, scenario, nil)
	for i, a := range scenario.Arrivals {
		for _, o := range []FKSettings{{ThreeComponent: true}, {}, {Capon: true}} {
			if o.BandHz = bandHz; a.Motion == sim.MotionSH && !o.ThreeComponent {
				continue
			}
			p, err := site.FK(t.Context(), Window{a.Onset.Add(-time.Second), 4 * time.Second}, o)
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(p.Slowness.BackazimuthDeg()-a.BackazimuthDeg) > 0.7 || math.Abs(p.Slowness.SKm()-a.SlownessSKm) > 0.002 ||
				o.ThreeComponent && (p.Motion != want[i] || p.Channels != 27) {
				t.Errorf("%s from %g°, %+v: %.2f°, %.4f s/km, %v on %d channels", a.Motion, a.BackazimuthDeg, o, p.Slowness.BackazimuthDeg(), p.Slowness.SKm(), p.Motion, p.Channels)
			}
		}
	}
}

func TestPolarizedBeamGainsOneOverCosineSquared(t *testing.T) {
	// Five minutes of noise measure each beam's background to about 3%.
	const noiseS = 300
	scenario := sim.Scenario{Duration: (noiseS + 70) * time.Second}
	for i, backazimuthDeg := range []float64{29.5, 118, 205, 296.6} {
		scenario.Arrivals = append(scenario.Arrivals, arrival(noiseS+20+10*float64(i), sim.MotionP, backazimuthDeg, 0.125, 30))
	}
	site := simulated(t, scenario, nil)
	for _, a := range scenario.Arrivals {
		b, err := site.Beams(t.Context(), window(10, noiseS+50), bandHz, array.From(a.BackazimuthDeg, a.SlownessSKm), nil)
		if err != nil {
			t.Fatal(err)
		}
		onset := int(a.Onset.Sub(b.Start).Seconds() * b.RateHz)
		snr := func(t Trace) float64 {
			return dsp.Power(t.Samples[onset:onset+200])/dsp.Power(t.Samples[:noiseS*sim.RateHz]) - 1
		}
		vertical, polarized := snr(b.Traces[0])/snr(b.Sensor), snr(b.Traces[1])/snr(b.Traces[0])
		t.Logf("from %g°: the vertical beam gains %.2f over one sensor, and the polarized beam %.3f over that", a.BackazimuthDeg, vertical, polarized)
		if math.Abs(polarized/1.64-1) > 0.1 || math.Abs(vertical/9-1) > 0.15 || b.Traces[1].Channels != 27 || b.Unit != "nm/s" {
			t.Errorf("want gains of 9 and 1.64, on 27 channels in nm/s; have %d in %s", b.Traces[1].Channels, b.Unit)
		}
	}
}

func slide(t *testing.T, site *Site, first Window, stepS float64, end time.Time) (peaks []Peak) {
	t.Helper()
	windows, err := site.Slide(first, Seconds(stepS), end)
	if err == nil {
		err = site.SlideFK(t.Context(), windows, FKSettings{BandHz: bandHz}, func(_ int, p Peak) error {
			peaks = append(peaks, p)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return peaks
}

func TestSlidingWindowEqualsTheSameWindowAlone(t *testing.T) {
	scenario := sim.Scenario{Duration: 120 * time.Second, Arrivals: []sim.Arrival{arrival(70, sim.MotionP, 200, 0.1, 10)}}
	site := simulated(t, scenario, nil)
	scenario.RecordSamples = 4321
	inLongRecords := simulated(t, scenario, nil)
	for _, stepS := range []float64{7.333, 50} {
		peaks := slide(t, site, window(0, 4), stepS, time.Time{})
		if want := int(116/stepS) + 1; len(peaks) != want {
			t.Errorf("%d windows, want %d", len(peaks), want)
		}
		for _, p := range peaks {
			alone, err := inLongRecords.FK(t.Context(), p.Window, FKSettings{BandHz: bandHz})
			if err != nil || alone.Slowness.Minus(p.Slowness).SKm() > 1e-9 || math.Abs(alone.Semblance-p.Semblance) > 1e-6 || p.Channels != 9 {
				t.Errorf("%v: %+v when sliding, and alone %+v, %v", p.Window, p.Estimate, alone.Estimate, err)
			}
		}
	}
}

func TestGapsCostTheirElementsAndOutagesTheirWindows(t *testing.T) {
	within := func(rec mseed.Record, fromS, toS float64) bool {
		return rec.Start.After(at(fromS-1)) && rec.Start.Before(at(toS-1))
	}
	site := simulated(t, sim.Scenario{Duration: 200 * time.Second}, func(rec mseed.Record) bool {
		return within(rec, 62, 168) || stream.Station(rec.ID) == "XX.AR00" && within(rec, 22, 24)
	})
	var got [][2]int
	for _, p := range slide(t, site, window(-1000, 4), 10, at(1e6)) {
		got = append(got, [2]int{int(p.Window.Start.Sub(start).Seconds()), p.Channels})
	}
	if want := [][2]int{{0, 9}, {10, 9}, {20, 8}, {30, 9}, {40, 9}, {50, 9}, {170, 9}, {180, 9}, {190, 9}}; !slices.Equal(got, want) {
		t.Errorf("seconds and channels: %v, want %v", got, want)
	}
	if _, err := site.FK(t.Context(), window(110, 4), FKSettings{BandHz: bandHz}); err == nil || !strings.Contains(err.Error(), "fewer than 3 elements") {
		t.Errorf("in the outage: %v", err)
	}

	b, err := site.Beams(t.Context(), window(50, 130), bandHz, array.From(0, 0.1), []array.Motion{array.Vertical})
	if err != nil {
		t.Fatal(err)
	}
	file, err := b.MiniSEED()
	if err != nil {
		t.Fatal(err)
	}
	for raw := range slices.Chunk(file, 512) {
		rec, err := mseed.Decode(raw)
		first := int(math.Round(rec.Start.Sub(b.Start).Seconds() * b.RateHz))
		if err != nil || rec.End().After(at(63)) && rec.Start.Before(at(167)) || rec.Samples[0] != float64(float32(b.Traces[0].Samples[first])) {
			t.Fatalf("the beam's record at %v is misplaced: %v", rec.Start, err)
		}
	}
}

func TestSlidingStopsWhenCancelled(t *testing.T) {
	site := simulated(t, sim.Scenario{Duration: 30 * time.Second}, nil)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	visits := 0
	err := site.SlideFK(ctx, Slide{window(0, 4), time.Second, 20}, FKSettings{BandHz: bandHz}, func(int, Peak) error {
		visits++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || visits != 1 {
		t.Errorf("%d visits, then %v", visits, err)
	}
}

func TestLobesOfAnEvenLineAreDirichlets(t *testing.T) {
	var g array.Geometry
	for i := range 20 {
		g.Elements = append(g.Elements, array.Position{EastKm: 0.1 * float64(i)})
	}
	// A line 2 km long at 2 Hz: sin(u)/u, with its half power at 0.443 and its first side lobe at 1.43 of 0.25 s/km.
	hz := [2]float64{2, 2}
	if width := lobeWidth(g, hz, 90, g.Spread().LongKm); math.Abs(width-0.886*0.25) > 0.001 {
		t.Errorf("width %g s/km", width)
	}
	if width := lobeWidth(g, hz, 0, g.Spread().ShortKm); !math.IsNaN(width) {
		t.Errorf("width across the line %g s/km", width)
	}
	highest, where, err := sideLobe(t.Context(), g, hz, 1)
	if db := 10 * math.Log10(highest); err != nil || math.Abs(db+13.2) > 0.1 || math.Abs(math.Abs(where.EastSKm)-1.43*0.25) > 0.005 {
		t.Errorf("side lobe of %.2f dB at %v: %v", db, where, err)
	}
}
