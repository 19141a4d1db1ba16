package analysis

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"rayn/array"
	"rayn/beam"
	"rayn/config"
	"rayn/internal/display"
	"rayn/internal/dsp"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
)

// steered is a beam of a view, with a trace for each axis of its motion.
type steered struct {
	beam.Steering
	name     string
	channels int
	// passed is band-passed, and covers the whole recording.
	passed [][]float64
}

// Array returns one sensor, the vertical beam and the polarized beam of an array, or pipeline.ErrNoData.
func (w Viewing) Array(ctx context.Context, a *config.Array) (*View, error) {
	v := newViewer(w)
	if err := v.extractArray(ctx, a); err != nil {
		return nil, err
	}
	for _, id := range slices.Sorted(maps.Keys(v.asked.Faulty)) {
		if _, recorded := v.ratesHz[id]; recorded {
			v.notef("%s is left out for its %s fault.", id, v.asked.Faulty[id])
		}
	}
	// A recording may have 270 MB, so it is filtered in place.
	v.keepOnset(a.MaxSlownessSKm)
	passed, filter := v.r.Traces, dsp.BandPass(viewOrder, v.BandHz, v.r.RateHz)
	var verticals, whole int
	for _, element := range passed {
		for _, trace := range element {
			filter.Forward(trace)
		}
		if v.inWindow(element[0]) {
			verticals++
			if v.inWindow(element[1]) && v.inWindow(element[2]) && !a.VerticalOnly {
				whole++
			}
		}
	}
	if verticals < array.MinElements {
		v.notef("There are no beams, as they need %d elements with a live vertical, and this window has %d.", array.MinElements, verticals)
		v.showSensor(passed, array.Slowness{})
		return &v.View, nil
	}

	polarized := whole >= array.MinElements
	at := v.focus(passed)
	slowness := w.Slowness
	var polar *steered
	if slowness != nil && polarized {
		polar = v.polarize(passed, *slowness, at)
	}
	if !v.asked.Onset.IsZero() || slowness == nil {
		v.analyse(passed, a.MaxSlownessSKm, at, v.fkMotions(polar, polarized))
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if slowness == nil {
		if slowness = new(array.Slowness); v.FK != nil {
			*slowness = v.FK.Slowness
		}
		if polarized {
			polar = v.polarize(passed, *slowness, at)
		}
	}

	v.Slowness = slowness
	v.showSensor(passed, *slowness)
	vertical := v.form(passed, beam.Steering{Slowness: *slowness})
	v.showBeam(RoleVertical, vertical)
	switch {
	case polar == nil && !v.expectsPolarized():
	case a.VerticalOnly:
		v.notef("There is no polarized beam, as the array is set to vertical_only.")
	case polar == nil:
		v.notef("There is no polarized beam, as it needs %d elements with three live, oriented components, and this window has %d.", array.MinElements, whole)
	default:
		v.Motion = &polar.Motion
		v.showBeam(RolePolarized, polar)
	}
	if !v.asked.Onset.IsZero() {
		v.timeOnBeam(v.bestBeam(vertical, polar, at))
	}
	return &v.View, context.Cause(ctx)
}

func (v *viewer) extractArray(ctx context.Context, a *config.Array) error {
	members, err := pipeline.Members(a, v.asked.Inventory)
	if err != nil {
		return err
	}
	layout, err := pipeline.NewLayout(a, v.asked.Inventory, members, v.asked.Window.Start, nil)
	if err != nil {
		// The data may yet show that stations were recording whatever the inventory says.
		if layout, err = pipeline.NewLayout(a, v.asked.Inventory, members, time.Time{}, nil); err != nil {
			return err
		}
	}
	usualHz := func(rateHz float64) [2]float64 {
		if bands := beam.Design(layout.Geometry, rateHz, a.MaxSlownessSKm, a.BandsHz...); len(bands) > 0 {
			return display.ArrayBandHz(bands)
		}
		return display.StationBandHz(rateHz, nil)
	}
	bandHz, slowestSKm := v.asked.BandHz, a.MaxSlownessSKm
	if bandHz == [2]float64{} {
		// The rate is not known yet, and the slowest has the lowest band.
		bandHz = [2]float64{usualHz(stream.MinRateHz)[0], usualHz(stream.MaxRateHz)[1]}
	}
	if v.asked.Slowness != nil {
		slowestSKm = v.asked.Slowness.SKm()
	}
	x := v.extraction(members, bandHz, Seconds(layout.Geometry.ApertureKm()*slowestSKm+1))
	x.Array, x.Oversample = a, true
	r, err := x.Extract(ctx)
	if err == nil {
		err = v.adopt(r, r.Verticals)
	}
	if err != nil {
		return err
	}
	return v.tune(usualHz(v.recordedHz))
}

// focus returns the index of the onset, or else a little before the place where the typical vertical is loudest.
func (v *viewer) focus(passed []array.Components) int {
	if !v.asked.Onset.IsZero() {
		return v.r.Index(v.asked.Onset)
	}
	span := min(v.signalSamples()/2, v.n)
	best, highest := v.from, 0.0
	for at := v.from; at+span <= v.from+v.n; at += max(1, span/2) {
		var powers []float64
		for _, element := range passed {
			if element[0] != nil && dsp.Whole(element[0][at:at+span]) {
				powers = append(powers, dsp.Power(element[0][at:at+span]))
			}
		}
		if power := dsp.Median(powers); len(powers) >= array.MinElements && power > highest {
			best, highest = max(v.from, at-span/2), power
		}
	}
	return best
}

// aligned returns n samples from an index of each element's motion along an axis, timed as at the array's centre.
func (v *viewer) aligned(traces []array.Components, s beam.Steering, axis [3]float64, from, n int) [][]float64 {
	projected, elements := make([]array.Components, len(traces)), make([][]float64, len(traces))
	for e := range traces {
		// One at a time, so that the projections are not all held at once.
		clear(projected)
		projected[e][0] = beam.Project(traces[e:e+1], axis)[0]
		elements[e] = beam.Align(v.r.Geometry, projected, v.r.RateHz, s, from, n)[e][0]
	}
	return elements
}

func (v *viewer) samples() int {
	longest := 0
	for _, element := range v.r.Traces {
		longest = max(longest, len(element[0]))
	}
	return longest
}

func (v *viewer) form(passed []array.Components, s beam.Steering) *steered {
	b := &steered{Steering: s, name: s.Motion.String()}
	axes := v.r.Geometry.Axes(s.Slowness, s.Motion)
	for _, axis := range axes {
		elements := v.aligned(passed, s, axis, 0, v.samples())
		elements = slices.DeleteFunc(elements, func(trace []float64) bool { return !v.inWindow(trace) })
		t := Trace{Samples: dsp.Blank(make([]float64, v.samples()))}
		if len(elements) > 0 {
			t.stack(elements, axis)
		}
		// Where the data end, the last elements to go would be far noisier than the beam, and look like an arrival.
		for i := range t.Samples {
			present := 0
			for e := 0; e < len(elements) && present < array.MinElements; e++ {
				if !math.IsNaN(elements[e][i]) {
					present++
				}
			}
			if present < array.MinElements {
				t.Samples[i] = math.NaN()
			}
		}
		b.passed, b.channels = append(b.passed, t.Samples), t.Channels
	}
	if len(axes) > 1 {
		b.name += "-R" // the last axis is the one shown, as the other is the vertical beam
	}
	return b
}

// polarize forms the beam of the motion that was asked for. Without one it takes P for a wave fast enough to be one,
// and else the stronger of SV and SH at an index.
func (v *viewer) polarize(passed []array.Components, slowness array.Slowness, at int) *steered {
	of := func(m array.Motion) *steered { return v.form(passed, beam.Steering{Slowness: slowness, Motion: m}) }
	possible := len(v.r.Geometry.Axes(slowness, array.P)) > 0
	switch m := v.asked.Motion; {
	case m != nil && *m == array.P && !possible:
		v.notef("The polarized beam is SV, as no P wave is as slow as %.3g s/km in surface rock of %g km/s.", slowness.SKm(), v.r.Geometry.SurfaceVpKmS)
		return of(array.SV)
	case m != nil && *m != array.Vertical:
		return of(*m)
	case possible && slowness.SKm() < array.SlowestPSKm:
		return of(array.P)
	}
	sv, sh := of(array.SV), of(array.SH)
	if v.powerAfter(sh.passed, at) > v.powerAfter(sv.passed, at) {
		return sh
	}
	return sv
}

// bestBeam returns the beam of the motion that was asked for, or else the one that rises most at an index.
func (v *viewer) bestBeam(vertical, polar *steered, at int) *steered {
	switch m := v.asked.Motion; {
	case polar == nil, m != nil && *m == array.Vertical:
		return vertical
	case m != nil, v.rise(polar.passed, at) > v.rise(vertical.passed, at):
		return polar
	}
	return vertical
}

func (v *viewer) showBeam(role string, b *steered) {
	v.show(role, b.name+" beam", b.channels, b.passed[len(b.passed)-1][v.from:v.from+v.n])
}

func (v *viewer) showSensor(passed []array.Components, slowness array.Slowness) {
	verticals := make([]array.Components, len(passed))
	for e, trace := range v.aligned(passed, beam.Steering{Slowness: slowness}, [3]float64{1, 0, 0}, v.from, v.n) {
		verticals[e][0] = trace
	}
	if sensor := centralSensor(v.r, verticals); sensor.Channels > 0 {
		v.show(RoleSensor, v.r.Verticals[slices.Index(v.r.Stations, sensor.Name)], 1, sensor.Samples)
	}
}

// expectsPolarized reports whether a polarized beam would be missed. On an array of verticals it is only if asked for.
func (v *viewer) expectsPolarized() bool {
	if m := v.asked.Motion; m != nil && *m != array.Vertical {
		return true
	}
	for id := range v.ratesHz {
		if !strings.HasSuffix(id, "Z") {
			return true
		}
	}
	return false
}
