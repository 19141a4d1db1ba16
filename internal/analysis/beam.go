package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
	"rayn/internal/pipeline"
	"rayn/seedlink/mseed"
)

// Beams is a window of an array's beams for one slowness.
type Beams struct {
	Site     string
	Slowness array.Slowness
	BandHz   [2]float64
	Start    time.Time
	RateHz   float64
	// Unit is nm/s or counts.
	Unit string
	// Sensor is the aligned vertical of the element nearest the centre that lacks fewest samples.
	Sensor Trace
	Traces []Trace

	network string
}

// Trace is a beam, or one sensor beside it. A missing sample is NaN.
type Trace struct {
	// Name is a motion, with Z or R added for the two parts of a slow SV, or a sensor's NET.STA.
	Name    string
	Samples []float64
	// Channels counts the traces that went into it.
	Channels int
	// Semblance is its power over the mean power of its elements.
	Semblance float64

	motion      array.Motion
	orientation byte
}

// RMS returns the root mean square of the samples that are there.
func (t Trace) RMS() float64 { return math.Sqrt(meanSquare(t.Samples)) }

// Peak returns the place and the size of the largest swing.
func (t Trace) Peak() (index int, size float64) {
	for i, v := range t.Samples {
		if math.Abs(v) > size {
			index, size = i, math.Abs(v)
		}
	}
	return index, size
}

func meanSquare(traces ...[]float64) float64 {
	sum, n := 0.0, 0
	for _, trace := range traces {
		for run := range dsp.Runs(trace) {
			sum, n = sum+dsp.Power(run)*float64(len(run)), n+len(run)
		}
	}
	return sum / float64(n)
}

// steerable extracts a window with room for the delays of a wave.
func (s *Site) steerable(ctx context.Context, w Window, slowness array.Slowness, bandsHz ...[2]float64) (*pipeline.Recording, error) {
	layout, err := s.layout(w.Start)
	if err != nil {
		return nil, err
	}
	x := s.extraction(w, Seconds(layout.Geometry.ApertureKm()*slowness.SKm()), bandsHz...)
	x.Oversample = true
	r, err := x.Extract(ctx)
	if errors.Is(err, pipeline.ErrNoData) {
		err = tooFew(w, false)
	}
	return r, err
}

// Beams forms a beam for each motion. Given none it forms the vertical beam and, where there are horizontals,
// the P beam of a wave fast enough to be one, or else the SV and SH beams.
func (s *Site) Beams(ctx context.Context, w Window, bandHz [2]float64, slowness array.Slowness, motions []array.Motion) (*Beams, error) {
	if err := s.Check(w, bandHz); err != nil {
		return nil, err
	}
	r, err := s.steerable(ctx, w, slowness, bandHz)
	if err != nil {
		return nil, err
	}
	from, n := r.Index(w.Start), sampleCount(w, r.RateHz)
	b := &Beams{Site: s.Name, Slowness: slowness, BandHz: bandHz, Start: r.Time(from), RateHz: r.RateHz, Unit: "counts"}
	if r.Calibrated {
		b.Unit = "nm/s"
	}
	if len(motions) == 0 {
		motions = s.defaultMotions(r, slowness)
	}
	filtered := bandPass(nil, r, bandHz, 3)
	for i, m := range motions {
		aligned := beam.Align(r.Geometry, filtered, r.RateHz, beam.Steering{Slowness: slowness, Motion: m}, from, n)
		if i == 0 {
			b.Sensor = centralSensor(r, aligned)
			b.network, _, _ = strings.Cut(b.Sensor.Name, ".")
		}
		axes := r.Geometry.Axes(slowness, m)
		if len(axes) == 0 {
			return nil, fmt.Errorf("no P wave is as slow as %.3g s/km: in surface rock of %g km/s they end at %.3g s/km", slowness.SKm(), s.SurfaceVpKmS, 1/s.SurfaceVpKmS)
		}
		for j, axis := range axes {
			t := Trace{Name: m.String(), motion: m, orientation: "ZLQT"[m]}
			if len(axes) > 1 {
				t.orientation = "ZR"[j]
				t.Name += "-" + string(t.orientation)
			}
			if !t.stack(beam.Project(aligned, axis), axis) {
				return nil, tooFew(w, m != array.Vertical)
			}
			b.Traces = append(b.Traces, t)
		}
	}
	return b, nil
}

// stack sums the elements, and reports whether there were enough.
func (t *Trace) stack(elements [][]float64, axis [3]float64) bool {
	var used int
	t.Samples, used = beam.Stack(elements)
	// The horizontals of an element stand or fall together, since they are rotated together.
	if axis[0] != 0 {
		t.Channels += used
	}
	if axis[1] != 0 || axis[2] != 0 {
		t.Channels += 2 * used
	}
	t.Semblance = min(meanSquare(t.Samples)/meanSquare(elements...), 1)
	return used >= array.MinElements
}

func (s *Site) defaultMotions(r *pipeline.Recording, slowness array.Slowness) []array.Motion {
	whole := 0
	for _, element := range r.Traces {
		if element[0] != nil && element[1] != nil && element[2] != nil {
			whole++
		}
	}
	switch {
	case whole < array.MinElements || s.VerticalOnly:
		return []array.Motion{array.Vertical}
	case slowness.SKm() < min(array.SlowestPSKm, 1/s.SurfaceVpKmS):
		return []array.Motion{array.Vertical, array.P}
	}
	return []array.Motion{array.Vertical, array.SV, array.SH}
}

func centralSensor(r *pipeline.Recording, aligned []array.Components) Trace {
	var best Trace
	var bestScore []float64
	for e, element := range aligned {
		present := 0
		for run := range dsp.Runs(element[0]) {
			present += len(run)
		}
		p := r.Geometry.Elements[e]
		// Within a tenth, since at an end of the data the delays alone decide who lacks most.
		score := []float64{math.Ceil(10 * float64(present) / float64(max(len(element[0]), 1))), -math.Hypot(p.EastKm, p.NorthKm)}
		if slices.Compare(score, bestScore) > 0 {
			best, bestScore = Trace{Name: r.Stations[e], Samples: element[0], Channels: min(present, 1)}, score
		}
	}
	return best
}

// Time returns the time of a sample.
func (b *Beams) Time(index int) time.Time { return b.Start.Add(Seconds(float64(index) / b.RateHz)) }

// ID returns the NET.STA.LOC.CHA of a beam: the array's name is the station, and the motion is the location.
func (b *Beams) ID(t Trace) string {
	station := strings.ToUpper(strings.NewReplacer(".", "", "-", "", "_", "").Replace(b.Site))
	band := "L"
	switch {
	case b.RateHz >= 80:
		band = "H"
	case b.RateHz >= 10:
		band = "B"
	case b.RateHz > 1:
		band = "M"
	}
	const stationLength = 5
	return fmt.Sprintf("%s.%s.%s.%sH%c", b.network, station[:min(len(station), stationLength)], t.motion, band, t.orientation)
}

// MiniSEED returns the beams as records of 32-bit floats, with gaps where samples are missing.
func (b *Beams) MiniSEED() ([]byte, error) {
	options := mseed.EncodeOptions{Encoding: mseed.Float32}
	if len(b.network) > 2 {
		options.Version = 3 // version 2 has no room for the code
	}
	var file []byte
	for _, t := range b.Traces {
		for run := range dsp.Runs(t.Samples) {
			rec := mseed.Record{ID: b.ID(t), Start: b.Time(cap(t.Samples) - cap(run)), RateHz: b.RateHz}
			for _, v := range run {
				rec.Samples = append(rec.Samples, float64(float32(v)))
			}
			records, err := mseed.Encode(rec, options)
			if err != nil {
				return nil, err
			}
			file = append(file, slices.Concat(records...)...)
		}
	}
	return file, nil
}
