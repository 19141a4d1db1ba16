package console

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

func TestWaveformsOfAnArray(t *testing.T) {
	c := archivedWaves(t, nil)
	const steered = "band_hz=1,5&backazimuth_deg=30&slowness_s_km=0.125"
	p := askWaveforms(t, c, "AR", 20, 50, steered+onsetParameter(60.2))
	if want := "[sensor XX.AR00..HHZ 1][vertical Z beam 9][polarized P beam 27]"; p.rows() != want || p.Unit != "nm/s" || p.Motion != "P" || p.Notes != nil {
		t.Fatalf("got %s in %s, %q", p.rows(), p.Unit, p.Notes)
	}
	p.checkOnset(t, 60, "P beam")
	p.checkFK(t, 30, 0.125)
	// Above the microseism, nine elements cut the noise threefold. The ray is 39 degrees from the vertical.
	noise := askWaveforms(t, c, "AR", 20, 40, "band_hz=3,12&backazimuth_deg=30&slowness_s_km=0.125")
	for name, ratio := range map[string]float64{
		"noise":     noise.rms(0, 20, 59) / noise.rms(1, 20, 59) / 3,
		"signal":    p.rms(1, 60, 62) / p.rms(0, 60, 62),
		"polarized": p.rms(2, 60, 62) / p.rms(1, 60, 62) * math.Sqrt(1-0.625*0.625),
	} {
		if math.Abs(ratio-1) > 0.12 {
			t.Errorf("the %s is %.2f of what it should be", name, ratio)
		}
	}
	if precursor := p.rms(2, 59.6, 59.95) / p.rms(2, 20, 59); precursor > 2.5 {
		t.Errorf("just before the onset the beam is %.1f times the noise", precursor)
	}
	if wrong := askWaveforms(t, c, "AR", 50, 20, "band_hz=1,5&backazimuth_deg=210&slowness_s_km=0.125"); wrong.rms(1, 60, 62) > p.rms(1, 60, 62)/2 || wrong.FK != nil {
		t.Error("a beam to the other side keeps the wave")
	}

	free := askWaveforms(t, c, "AR", 40, 30, "")
	if free.checkFK(t, 30, 0.125); free.BackazimuthDeg != free.FK.BackazimuthDeg || free.AIC != nil {
		t.Errorf("with no steering and no onset the beam points to %g", free.BackazimuthDeg)
	}
	s := askWaveforms(t, c, "AR", 70, 20, "band_hz=1,5&backazimuth_deg=200&slowness_s_km=0.25"+onsetParameter(80))
	s.checkOnset(t, 80, "SH beam")
	s.checkFK(t, 200, 0.25)
	askWaveforms(t, c, "AR", 70, 20, "band_hz=1,5"+onsetParameter(80)).checkFK(t, 200, 0.25)
	askWaveforms(t, c, "AR", 50, 20, steered+"&motion=Z"+onsetParameter(60)).checkOnset(t, 60, "Z beam")
	if slow := askWaveforms(t, c, "AR", 70, 20, "backazimuth_deg=200&slowness_s_km=0.25&motion=P"); slow.Motion != "SV" || !slow.noted("no P wave") {
		t.Errorf("a P slower than the rock gives %s, %q", slow.Motion, slow.Notes)
	}
	if wide := askWaveforms(t, c, "AR", 55, 10, "band_hz=2,80"+onsetParameter(10)); wide.BandHz != [2]float64{2, 45} || !wide.noted("45 Hz") || !wide.noted("outside the window") {
		t.Errorf("got %v Hz, %q", wide.BandHz, wide.Notes)
	}

	element := askWaveforms(t, c, "XX.AR00", 50, 40, "band_hz=1,5"+onsetParameter(60))
	if element.rows() != "[component HHZ 1][component HHN 1][component HHE 1]" || element.Unit != "nm/s" {
		t.Errorf("an element gives %s in %s", element.rows(), element.Unit)
	}
	element.checkOnset(t, 60, "HHZ")
	askWaveforms(t, c, "XX.AR00", 50, 40, "band_hz=1,5"+onsetParameter(80)).checkOnset(t, 80, "HHE")
}

func TestWaveformsOfASineFollowTheFilter(t *testing.T) {
	const hz, counts = 3.0, 1000.0
	c := archivedConsole(t, new(inventory.Inventory), func(yield func(mseed.Record, error) bool) {
		for _, code := range []string{"EHZ", "EH1", "EH2"} {
			rec := mseed.Record{ID: "YY.SINE.00." + code, Start: archivedFrom, RateHz: 100}
			for i := range 10000 {
				rec.Samples = append(rec.Samples, math.Round(5000+counts*math.Sin(2*math.Pi*hz*float64(i)/100)))
			}
			yield(rec, nil)
		}
	}, nil)
	for _, bandHz := range [][2]float64{{1, 9}, {3, 6}, {6, 12}} {
		shown := askWaveforms(t, c, "YY.SINE", 50, 20, fmt.Sprintf("band_hz=%g,%g", bandHz[0], bandHz[1]))
		// The gain of a Butterworth band-pass with four poles on each flank, at the bilinear transform's frequencies.
		w, low, high := math.Tan(math.Pi*hz/100), math.Tan(math.Pi*bandHz[0]/100), math.Tan(math.Pi*bandHz[1]/100)
		want := counts / math.Sqrt2 / math.Hypot(1, math.Pow((w*w-low*high)/(w*(high-low)), 4))
		if got := shown.rms(0, 50, 70); math.Abs(got/want-1) > 0.01 || shown.Unit != "counts" || shown.rows() != "[component EHZ 1][component EH1 1][component EH2 1]" {
			t.Errorf("%v Hz: %s has an RMS of %.1f %s, want %.1f", bandHz, shown.rows(), got, shown.Unit, want)
		}
	}
}

func TestWaveformsWithPartsMissing(t *testing.T) {
	t.Run("a second after the onset", func(t *testing.T) {
		c := archivedWaves(t, func(rec *mseed.Record) bool { return rec.Start.Before(archivedAt(62)) })
		shown := askWaveforms(t, c, "AR", 50, 60, "band_hz=1,5"+onsetParameter(60))
		shown.checkOnset(t, 60, "P beam")
		shown.checkFK(t, 30, 0.125)
		if !dsp.Whole(shown.between(2, 50, 61.5)) || slices.ContainsFunc(shown.between(2, 62.5, 110), func(x float64) bool { return !math.IsNaN(x) }) {
			t.Error("want samples up to the end of the data, and null from there on")
		}
		for _, site := range []string{"AR", "XX.AR00"} {
			if ahead := askWaveforms(t, c, site, 50, 60, onsetParameter(100)); ahead.AIC != nil || ahead.FK != nil || !ahead.noted("no AIC") {
				t.Errorf("an onset still to come gives %q", ahead.Notes)
			}
		}
	})
	t.Run("verticals only, one with a gap", func(t *testing.T) {
		c := archivedWaves(t, func(rec *mseed.Record) bool {
			return strings.HasSuffix(rec.ID, "Z") && !(strings.Contains(rec.ID, "AR00") && rec.Start.After(archivedAt(55)) && rec.Start.Before(archivedAt(61)))
		})
		shown := askWaveforms(t, c, "AR", 50, 20, "band_hz=1,5&motion=P"+onsetParameter(60))
		shown.checkOnset(t, 60, "Z beam")
		shown.checkFK(t, 30, 0.125)
		if len(shown.Traces) != 2 || !shown.noted("no polarized beam") || !dsp.Whole(shown.between(0, 50, 70)) || !dsp.Whole(shown.between(1, 50, 70)) {
			t.Errorf("got %s, %q", shown.rows(), shown.Notes)
		}
		if shown = askWaveforms(t, c, "AR", 50, 20, "band_hz=1,5"); shown.noted("no polarized beam") {
			t.Errorf("none was asked for, yet the notes are %q", shown.Notes)
		}
	})
	t.Run("two elements", func(t *testing.T) {
		c := archivedWaves(t, func(rec *mseed.Record) bool { return rec.ID < "XX.AR12" })
		if shown := askWaveforms(t, c, "AR", 50, 20, onsetParameter(60)); len(shown.Traces) != 1 || !shown.noted("no beams") {
			t.Errorf("got %s, %q", shown.rows(), shown.Notes)
		}
	})
}

func TestWaveformRefusalsSayWhy(t *testing.T) {
	c := archivedWaves(t, func(rec *mseed.Record) bool { return rec.Start.Before(archivedAt(20)) })
	c.NetworkOf = map[string]string{"XX.LN01": "LN"}
	for _, r := range []struct {
		route, site    string
		fromS, lengthS float64
		more           string
		status         int
		words          string
	}{
		{"waveforms", "AR", 25, 10, "", 404, "no usable data"},
		{"waveforms", "XX.AR00", 86400, 10, "", 404, "no usable data"},
		{"waveforms", "../..", 0, 10, "", 404, "no site"},
		{"waveforms", "LN", 0, 10, "", 400, "is a network"},
		{"waveforms", "", 0, 10, "", 400, "site is missing"},
		{"waveforms", "AR", 0, 1801, "", 400, "1800"},
		{"waveforms", "AR", -5e9, 10, "", 400, "no time of a recording"},
		{"waveforms", "AR", 0, 10, "band_hz=60,80", 400, "Nyquist"},
		{"waveforms", "XX.AR00", 0, 10, "band_hz=44,80", 400, "Nyquist"},
		{"waveforms", "AR", 0, 10, "band_hz=5,1", 400, "low,high"},
		{"waveforms", "AR", 0, 10, "band_hz=NaN,Inf", 400, "low,high"},
		{"waveforms", "AR", 0, 10, "band_hz=1", 400, "low,high"},
		{"waveforms", "AR", 0, 10, "backazimuth_deg=10", 400, "go together"},
		{"waveforms", "AR", 0, 10, "slowness_s_km=0.1", 400, "go together"},
		{"waveforms", "AR", 0, 10, "motion=Lg", 400, "P, SV, SH"},
		{"miniseed", "AR", 0, 3601, "", 400, "3600"},
		{"miniseed", "AR", 25, 10, "", 404, "no records"},
		{"miniseed", "LN", 0, 10, "", 404, "no records"},
	} {
		if w := askArchive(c, r.route, r.site, r.fromS, r.lengthS, r.more); w.Code != r.status || !strings.Contains(w.Body.String(), r.words) {
			t.Errorf("%+v: %d %.200s", r, w.Code, w.Body)
		}
	}
}

func TestWaveformsAtTheEndsOfEveryRange(t *testing.T) {
	c := archivedWaves(t, func(rec *mseed.Record) bool { return rec.Start.Before(archivedAt(12)) })
	for _, site := range []string{"AR", "XX.AR00"} {
		for _, more := range []string{"", "band_hz=40,20000", "band_hz=3,3.3", "band_hz=0.1,0.12&slowness_s_km=0", "backazimuth_deg=720&slowness_s_km=5&motion=sv"} {
			for _, w := range [][3]float64{{5, 0.1, 5}, {-2, 4, -2}, {-2, 4, 0.01}, {10, 2, 12}, {10, 2, 11.9}} {
				if shown := askWaveforms(t, c, site, w[0], w[1], more+onsetParameter(w[2])); len(shown.Traces) == 0 || shown.AIC == nil && shown.Notes == nil {
					t.Errorf("%s %s %v: %s with no word of its AIC", site, more, w, shown.rows())
				}
			}
		}
	}
}

// BenchmarkWaveforms asks for nine three-component elements at 100 samples/s, or one of them, with the AIC curve and the FK.
func BenchmarkWaveforms(b *testing.B) {
	s := sim.Scenario{Seed: 1, Start: archivedFrom, Duration: 32 * time.Minute}
	c := archivedConsole(b, s.Inventory(), s.Records(), nil)
	for _, site := range []string{"AR", "XX.AR00"} {
		for _, lengthS := range []float64{30, 300, 1800} {
			b.Run(fmt.Sprint(site, "/", lengthS), func(b *testing.B) {
				b.ReportAllocs()
				before := fixture.CPUTime()
				for b.Loop() {
					w := askArchive(c, "waveforms", site, 60, lengthS, "band_hz=1,5&backazimuth_deg=30&slowness_s_km=0.125"+onsetParameter(70))
					if w.Code != http.StatusOK {
						b.Fatal(w.Body)
					}
					b.ReportMetric(float64(w.Body.Len())/1000, "kB")
				}
				b.ReportMetric(1000*(fixture.CPUTime()-before).Seconds()/float64(b.N), "cpu-ms")
			})
		}
	}
}
