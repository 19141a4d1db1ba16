package console

import (
	"bytes"
	"encoding/json"
	"fmt"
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
