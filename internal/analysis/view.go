package analysis

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/config"
	"rayn/internal/display"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

const (
	// viewOrder is the number of poles on each flank of a view's band-pass. It runs forward only, since one that
	// also ran backward would put a precursor ahead of each onset.
	viewOrder = 4
	// A view has finestPerCycle samples to a cycle of the top of its band. A long one has fewer, down to
	// coarsestPerCycle, to keep within ampleSamples.
	finestPerCycle, coarsestPerCycle, ampleSamples = 10, 4, 30_000
)

// The roles of a view's traces.
const (
	RoleSensor    = "sensor"
	RoleVertical  = "vertical"
	RolePolarized = "polarized"
	RoleComponent = "component"
)

// Viewing asks for a window of a site, as someone who reviews a pick wants to see it. What is zero or nil is chosen to suit.
type Viewing struct {
	Inventory *inventory.Inventory
	// Records yields the site's records that overlap a span, in order of start time.
	Records func(from, to time.Time) iter.Seq2[mseed.Record, error]
	Window  Window
	BandHz  [2]float64
	// Onset is where the AIC curve and the FK are wanted.
	Onset time.Time

	// The rest is for arrays. Motion is that of the polarized beam, and Vertical has the onset timed on the vertical beam.
	Slowness *array.Slowness
	Motion   *array.Motion
	// Faulty holds the channels to leave out, each with the name of its fault.
	Faulty map[string]string
}

// View is a window of a site's filtered traces.
type View struct {
	Start  time.Time
	RateHz float64
	// Unit is nm/s or counts.
	Unit   string
	BandHz [2]float64
	Traces []Shown
	// Slowness is that of the beams and Motion that of the polarized one. They and what follows are nil where there is none.
	Slowness *array.Slowness
	Motion   *array.Motion
	AIC      *Curve
	FK       *ViewFK
	// Notes says why a part is missing or not as asked.
	Notes []string
}

// Shown is a trace of a view.
type Shown struct {
	Role string
	Trace
}

// viewer is a view in the making.
type viewer struct {
	View
	asked      Viewing
	r          *pipeline.Recording
	recordedHz float64
	ratesHz    map[string]float64 // of the channels that were met
	// The window is n samples of the recording from index from, of which each step-th is shown.
	from, n, step int
	// unfiltered is an array's recording about the onset, from index unfilteredFrom.
	unfiltered     []array.Components
	unfilteredFrom int
}

func newViewer(w Viewing) *viewer {
	v := &viewer{asked: w, ratesHz: map[string]float64{}}
	if !w.Onset.IsZero() && (w.Onset.Before(w.Window.Start) || w.Onset.After(w.Window.End())) {
		v.notef("Nothing is shown of the onset, which lies outside the window.")
		v.asked.Onset = time.Time{}
	}
	return v
}

// extraction describes the window with the margins that filters for a band and the search for an onset need, and more on each side.
func (v *viewer) extraction(members []string, bandHz [2]float64, more time.Duration) pipeline.Extraction {
	records := func(from, to time.Time) iter.Seq2[mseed.Record, error] {
		return func(yield func(mseed.Record, error) bool) {
			for rec, err := range v.asked.Records(from, to) {
				if v.ratesHz[rec.ID] = rec.RateHz; v.asked.Faulty[rec.ID] == "" && !yield(rec, err) {
					return
				}
			}
		}
	}
	const settlings = 2
	rateHz := finestPerCycle * bandHz[1]
	settleS := settlings * float64(dsp.BandPass(viewOrder, bandHz, rateHz).SettleSamples()) / rateHz
	beforeS, afterS := onsetMarginsS(bandHz)
	return pipeline.Extraction{
		Inventory: v.asked.Inventory, Members: members, Records: records, BandHz: bandHz, Log: zap.NewNop(),
		From: v.asked.Window.Start.Add(-Seconds(max(settleS, beforeS)) - more), To: v.asked.Window.End().Add(Seconds(afterS) + more),
	}
}

// adopt takes a recording made from some channels. It returns pipeline.ErrNoData if all of it is in the margins.
func (v *viewer) adopt(r *pipeline.Recording, channels []string) error {
	v.r, v.from, v.n = r, r.Index(v.asked.Window.Start), max(sampleCount(v.asked.Window, r.RateHz), 1)
	var ratesHz []float64
	for _, id := range channels {
		if id != "" {
			ratesHz = append(ratesHz, v.ratesHz[id])
		}
	}
	if v.recordedHz, v.Unit = dsp.Median(ratesHz), "counts"; len(ratesHz) == 0 {
		v.recordedHz = r.RateHz
	}
	if r.Calibrated {
		v.Unit = "nm/s"
	}
	if !slices.ContainsFunc(r.Traces, func(e array.Components) bool { return slices.ContainsFunc(e[:], v.inWindow) }) {
		return pipeline.ErrNoData
	}
	return nil
}

func (v *viewer) inWindow(trace []float64) bool {
	return trace != nil && slices.ContainsFunc(trace[v.from:v.from+v.n], func(x float64) bool { return !math.IsNaN(x) })
}

// tune settles the band, which is the usual one unless another was asked for, and the rate.
func (v *viewer) tune(usualHz [2]float64) error {
	bandHz, topHz := v.asked.BandHz, dsp.Significant(dsp.UsableOfRate*v.recordedHz, 4)
	switch {
	case bandHz == [2]float64{}:
		bandHz = usualHz
	case bandHz[0]*MinBandRatio > topHz:
		return fmt.Errorf("the band starts at %g Hz, but at %g samples/s the data end near %g Hz, under their Nyquist frequency", bandHz[0], v.recordedHz, topHz)
	case bandHz[1] > topHz*1.001:
		v.notef("The band ends at %g Hz, as far as %g samples/s reach.", topHz, v.recordedHz)
		bandHz[1] = topHz
	}
	perCycle := min(max(ampleSamples/(v.asked.Window.Length.Seconds()*bandHz[1]), coarsestPerCycle), finestPerCycle)
	v.step = max(1, int(v.r.RateHz/(perCycle*bandHz[1])))
	v.BandHz, v.Start, v.RateHz = bandHz, v.r.Time(v.from), v.r.RateHz/float64(v.step)
	return nil
}

// MinBandRatio is the least that a view's upper corner may be over its lower. A narrower filter only rings.
const MinBandRatio = 1.1

func (v *viewer) notef(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}

// passed returns band-passed copies of traces.
func (v *viewer) passed(traces ...[]float64) [][]float64 {
	return dsp.Filtered(traces, dsp.BandPass(viewOrder, v.BandHz, v.r.RateHz))
}

// show adds a trace, given the window's samples.
func (v *viewer) show(role, name string, channels int, samples []float64) {
	t := Trace{Name: name, Channels: channels, Samples: make([]float64, 0, len(samples)/v.step+1)}
	for i := 0; i < len(samples); i += v.step {
		t.Samples = append(t.Samples, samples[i])
	}
	v.Traces = append(v.Traces, Shown{role, t})
}

// Station returns the components of a NET.STA, or pipeline.ErrNoData.
func (w Viewing) Station(ctx context.Context, station string, settings config.StationSettings) (*View, error) {
	v := newViewer(w)
	v.asked.Faulty = nil // a faulty channel is what someone may have come to look at
	bandHz := w.BandHz
	if bandHz == [2]float64{} {
		// The rate is not known yet, and the slowest has the lowest band.
		bandHz = [2]float64{display.StationBandHz(stream.MinRateHz, settings.BandsHz)[0], display.StationBandHz(stream.MaxRateHz, settings.BandsHz)[1]}
	}
	r, channels, err := v.extraction([]string{station}, bandHz, 0).ExtractStation(ctx)
	if err == nil {
		err = v.adopt(r, channels[:])
	}
	if err == nil {
		err = v.tune(display.StationBandHz(v.recordedHz, settings.BandsHz))
	}
	if err != nil {
		return nil, err
	}
	var names [3]string
	for c, trace := range r.Traces[0] {
		if v.inWindow(trace) {
			names[c] = v.componentName(channels[c], c)
			v.show(RoleComponent, names[c], 1, v.passed(trace)[0][v.from:v.from+v.n])
		}
	}
	if !v.asked.Onset.IsZero() {
		v.timeOnComponents(names)
	}
	return &v.View, nil
}

// componentName returns a channel's code, ending in Z, N or E if the component has been turned that way.
func (v *viewer) componentName(id string, component int) string {
	code := id[len(stream.Station(id))+1:]
	code = code[slices.Index([]byte(code), '.')+1:]
	if c, ok := v.asked.Inventory.Channel(id, v.asked.Window.End()); ok && c.AzimuthDeg != nil && code != "" {
		return code[:len(code)-1] + "ZNE"[component:component+1]
	}
	return code
}
