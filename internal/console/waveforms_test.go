package console

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/dsp"
	"rayn/internal/fixture"
	"rayn/internal/health"
	"rayn/internal/history"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// archivedFrom is just before a midnight, so that windows span two day files.
var archivedFrom = time.Date(2019, 12, 31, 23, 59, 0, 0, time.UTC)

func archivedAt(seconds float64) time.Time { return archivedFrom.Add(time.Duration(seconds * 1e9)) }

// archivedConsole returns a console with the array AR, whose archive has those records that edit, if given, keeps.
func archivedConsole(t testing.TB, inv *inventory.Inventory, records iter.Seq2[mseed.Record, error], edit func(*mseed.Record) bool) *Console {
	t.Helper()
	cfg := config.Default()
	cfg.Arrays = []config.Array{config.NewArray("AR", "XX.AR*")}
	store, err := archive.Open(t.TempDir(), cfg.Archive, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	for rec, err := range records {
		if err != nil {
			t.Fatal(err)
		}
		if edit != nil && !edit(&rec) {
			continue
		}
		raws, err := mseed.Encode(rec, mseed.EncodeOptions{})
		if err != nil {
			t.Fatal(err)
		}
		for _, raw := range raws {
			store.Add(rec, raw)
		}
	}
	if err := store.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
	catalogue, err := history.Open(t.TempDir(), cfg.History, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = catalogue.Close() })
	return New(Options{Config: cfg, Inventory: inv, Log: zap.NewNop(), Archive: store, History: catalogue, Channels: func() []health.Channel { return nil }})
}

// archivedWaves has a P at 60 s from 30 degrees, and an SH at 80 s from 200.
func archivedWaves(t testing.TB, edit func(*mseed.Record) bool) *Console {
	s := sim.Scenario{Seed: 1, Start: archivedFrom, Duration: 100 * time.Second, Arrivals: []sim.Arrival{
		{Onset: archivedAt(60), BackazimuthDeg: 30, SlownessSKm: 0.125, BandHz: sim.Band{1, 5}, SNR: 20},
		{Onset: archivedAt(80), Motion: sim.MotionSH, BackazimuthDeg: 200, SlownessSKm: 0.25, BandHz: sim.Band{1, 5}, SNR: 10},
	}}
	return archivedConsole(t, s.Inventory(), s.Records(), edit)
}

func askArchive(c *Console, route, site string, fromS, lengthS float64, more string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	c.ServeHTTP(w, httptest.NewRequest(http.MethodGet,
		fmt.Sprintf("/api/v1/%s?site=%s&start=%s&length_s=%g&%s", route, site, archivedAt(fromS).Format(time.RFC3339Nano), lengthS, more), nil))
	return w
}

func onsetParameter(seconds float64) string {
	return "&onset=" + archivedAt(seconds).Format(time.RFC3339Nano)
}

// shownWaveforms is the answer as docs/api.md has it.
type shownWaveforms struct {
	Start          time.Time
	RateHz         float64    `json:"rate_hz"`
	BandHz         [2]float64 `json:"band_hz"`
	BackazimuthDeg float64    `json:"backazimuth_deg"`
	SlownessSKm    float64    `json:"slowness_s_km"`
	Unit, Motion   string
	Traces         []struct {
		Role, Name string
		Channels   int
		Samples    []*float64
	}
	AIC *struct {
		Trace          string
		Start, Minimum time.Time
		RateHz         float64 `json:"rate_hz"`
		Values         []float64
	}
	FK *struct {
		BackazimuthDeg float64 `json:"backazimuth_deg"`
		SlownessSKm    float64 `json:"slowness_s_km"`
		Semblance      float64
		Map            message.SlownessMap
	}
	Notes []string
}

func askWaveforms(t testing.TB, c *Console, site string, fromS, lengthS float64, more string) (shown shownWaveforms) {
	t.Helper()
	w := askArchive(c, "waveforms", site, fromS, lengthS, more)
	if err := json.Unmarshal(w.Body.Bytes(), &shown); err != nil || w.Code != http.StatusOK {
		t.Fatalf("%d %.300s, %v", w.Code, w.Body, err)
	}
	return shown
}

// between returns a trace's samples between two times, with NaN for null.
func (s shownWaveforms) between(trace int, fromS, toS float64) (samples []float64) {
	index := func(seconds float64) int {
		return int(math.Round(archivedAt(seconds).Sub(s.Start).Seconds() * s.RateHz))
	}
	for _, x := range s.Traces[trace].Samples[index(fromS):index(toS)] {
		if x == nil {
			x = new(math.NaN())
		}
		samples = append(samples, *x)
	}
	return samples
}

func (s shownWaveforms) rms(trace int, fromS, toS float64) float64 {
	return math.Sqrt(dsp.Power(s.between(trace, fromS, toS)))
}

func (s shownWaveforms) rows() (rows string) {
	for _, t := range s.Traces {
		rows += fmt.Sprintf("[%s %s %d]", t.Role, t.Name, t.Channels)
	}
	return rows
}

func (s shownWaveforms) noted(words string) bool {
	return slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, words) })
}

func (s shownWaveforms) checkOnset(t *testing.T, onsetS float64, trace string) {
	t.Helper()
	c := s.AIC
	if c == nil {
		t.Fatalf("no AIC: %q", s.Notes)
	}
	lowestS := float64(slices.Index(c.Values, slices.Min(c.Values))) / c.RateHz
	if math.Abs(c.Minimum.Sub(c.Start).Seconds()-lowestS) > 1e-3 || c.Minimum.Sub(archivedAt(onsetS)).Abs() > 60*time.Millisecond || c.Trace != trace {
		t.Errorf("the AIC of %q starts at %v, is lowest %.3f s later, and says %v", c.Trace, c.Start, lowestS, c.Minimum)
	}
}

func (s shownWaveforms) checkFK(t *testing.T, backazimuthDeg, slownessSKm float64) {
	t.Helper()
	if s.FK == nil {
		t.Fatalf("no FK: %q", s.Notes)
	}
	want, m := array.From(backazimuthDeg, slownessSKm), s.FK.Map
	brightest, step := bytes.IndexByte(m.Power, 255), m.MaxSlownessSKm/float64(m.Size/2)
	east, north := float64(brightest%m.Size-m.Size/2)*step, float64(m.Size/2-brightest/m.Size)*step
	drawn := array.From(math.Atan2(east, north)*180/math.Pi, math.Hypot(east, north))
	if array.From(s.FK.BackazimuthDeg, s.FK.SlownessSKm).Minus(want).SKm() > 0.01 || drawn.Minus(want).SKm() > 0.01+step {
		t.Errorf("the FK's peak is at %g degrees and %g s/km, and its map's at %v", s.FK.BackazimuthDeg, s.FK.SlownessSKm, drawn)
	}
}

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

func TestMiniSEEDHasEachRecordOfTheSiteOnce(t *testing.T) {
	s := sim.Scenario{Seed: 1, Start: archivedFrom, Duration: 70 * time.Second, Sites: sim.ArRayn | sim.Lunayyir}
	sent := map[string][]float64{}
	c := archivedConsole(t, s.Inventory(), s.Records(), func(rec *mseed.Record) bool {
		if rec.End().After(archivedAt(54)) && rec.Start.Before(archivedAt(66)) {
			sent[rec.ID] = append(sent[rec.ID], rec.Samples...)
		}
		return true
	})
	c.NetworkOf = map[string]string{"XX.LN01": "LN", "XX.LN02": "LN"}
	for site, channels := range map[string]int{"AR": 27, "LN": 6, "XX.AR00": 3} {
		w := askArchive(c, "miniseed", site, 54, 12, "")
		got := map[string][]float64{}
		for reader := mseed.NewReader(w.Body); ; {
			rec, err := reader.Next()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatal(err)
			}
			got[rec.ID] = append(got[rec.ID], rec.Samples...)
		}
		for id, samples := range got {
			if !slices.Equal(samples, sent[id]) {
				t.Errorf("%s has %d samples, which are not the %d sent", id, len(samples), len(sent[id]))
			}
		}
		if name := w.Header().Get("Content-Disposition"); len(got) != channels || !strings.Contains(name, site+"_20191231T235954Z.mseed") {
			t.Errorf("%s has %d channels, and is offered as %s", site, len(got), name)
		}
	}
}

func TestReadTurnsAreBounded(t *testing.T) {
	queue := turns{slots: make(chan struct{}, 1)}
	never := func() error { return errors.New("it had a turn") }
	_ = queue.take(t.Context(), func() error {
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		if err := queue.take(gone, never); !errors.Is(err, context.Canceled) {
			t.Errorf("a client that has gone gets %v", err)
		}
		queue.waiting.Add(maxWaitingReads)
		if err, _ := errors.AsType[refusal](queue.take(t.Context(), never)); err.status != http.StatusServiceUnavailable {
			t.Errorf("one too many gets %v", err)
		}
		return nil
	})
	if len(queue.slots) != 0 {
		t.Error("the turn was not given back")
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
