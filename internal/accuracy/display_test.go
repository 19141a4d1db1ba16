package accuracy

import (
	"path/filepath"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/display"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/internal/waveform"
	"rayn/message"
)

// ARCES has a microseism that hides its Pn in a band from 1 Hz, and Gräfenberg is 100 km long.
func TestRealArrivalsShowOnTheLiveBeam(t *testing.T) {
	for _, set := range []struct {
		name, glob string
		event      int
	}{{"array-arces-2019", "NO.*", 1}, {"array-grf-1991", "GR.GR[ABC]*", 0}} {
		t.Run(set.name, func(t *testing.T) {
			t.Parallel()
			var truth arrayTruth
			fixture.JSON(t, &truth, set.name, "truth.json")
			onset := truth.Events[set.event].Phases[0].Onset
			traces := liveTracesAbout(t, set.name, set.glob, onset)
			rise := func(name string) float32 {
				return rowPeak(traces, name, onset, onset.Add(4*time.Second)) / rowPeak(traces, name, onset.Add(-31*time.Second), onset.Add(-time.Second))
			}
			sensor, beam := rise(display.RowSensor), rise(display.RowVertical)
			if t.Logf("the peak rises %.1f times on the sensor and %.1f on the beam", sensor, beam); !(beam > 4 && beam > 1.5*sensor) {
				t.Error("want over 4 on the beam, and half as much again as on the sensor")
			}
			for _, trace := range traces {
				if len(trace.Rows) > 2 {
					t.Fatalf("verticals alone gave %+v", trace.Rows)
				}
			}
		})
	}
}

func liveTracesAbout(t *testing.T, name, glob string, onset time.Time) (traces []*message.Trace) {
	t.Helper()
	inv, err := inventory.Load(fixture.Path(t, name, "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(fixture.Path(t, name, "*.mseed"))
	set, err := waveform.Open(files, nil)
	if err != nil {
		t.Fatal(err)
	}
	cfg := config.Default()
	cfg.Arrays = []config.Array{config.NewArray("A", glob)}
	p, err := pipeline.New(cfg, inv, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	p.Display()
	err = p.Replay(t.Context(), set.Records(onset.Add(-4*time.Minute), onset.Add(time.Minute)), func(messages []message.Message) error {
		for _, m := range messages {
			if trace, ok := m.(*message.Trace); ok && trace.Site == "A" {
				traces = append(traces, trace)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return traces
}

func rowPeak(traces []*message.Trace, name string, from, to time.Time) (peak float32) {
	for _, trace := range traces {
		for _, row := range trace.Rows {
			for i := range row.Min {
				at := trace.Time.Add(time.Duration((row.OffsetS + float64(i)*trace.StepS) * float64(time.Second)))
				if row.Name == name && !at.Before(from) && at.Before(to) {
					peak = max(peak, -row.Min[i], row.Max[i])
				}
			}
		}
	}
	return peak
}
