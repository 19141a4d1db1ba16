package display

import (
	"math"
	"slices"
	"testing"

	"rayn/array"
	"rayn/message"
)

// peakOf returns the direction to the source and the slowness of a map's brightest cell, read as the manual says.
func peakOf(m message.SlownessMap) (backazimuthDeg, slownessSKm float64) {
	i, half := slices.Index(m.Power, 255), m.Size/2
	east, north := float64(i%m.Size-half), float64(half-i/m.Size)
	return math.Mod(math.Atan2(east, north)*180/math.Pi+360, 360), math.Hypot(east, north) * m.MaxSlownessSKm / float64(half)
}

func TestAMapPeaksTowardTheSource(t *testing.T) {
	const samples = 200
	for _, backazimuthDeg := range []float64{20, 110, 200, 320} {
		// The coarsest grid is interpolated, the finest thinned, and the last lies off the centre.
		centre := array.From(backazimuthDeg+10, 0.18)
		for _, o := range []array.FKOptions{
			{MaxSlownessSKm: 0.4, StepSKm: 0.025}, {MaxSlownessSKm: 0.4, StepSKm: 0.016}, {MaxSlownessSKm: 0.4, StepSKm: 0.008},
			{MaxSlownessSKm: 0.1, StepSKm: 0.01, Centre: &centre},
		} {
			o.RateHz, o.Samples, o.BandHz = testRateHz, samples, [2]float64{2, 5}
			fk, err := array.NewFK(ring, o)
			if err != nil {
				t.Fatal(err)
			}
			w, traces := wave{2, backazimuthDeg, 0.2, [3]float64{1}}, make([]array.Components, len(ring.Elements))
			for e, p := range ring.Elements {
				alignedS := 0.0
				if o.Centre != nil {
					alignedS = centre.EastSKm*p.EastKm + centre.NorthSKm*p.NorthKm
				}
				for i := range samples {
					traces[e][0] = append(traces[e][0], w.at(p, 0, float64(i)/testRateHz+alignedS))
				}
			}
			fk.Estimate(traces)
			m := Map(fk.Grid())
			gotDeg, gotSKm := peakOf(m)
			if m.Size < 41 || m.Size > 61 || len(m.Power) != m.Size*m.Size || math.Abs(gotDeg-backazimuthDeg) > 5 || math.Abs(gotSKm-0.2) > 0.02 {
				t.Errorf("from %g degrees on %+v: %d cells a side, peak at %.0f degrees and %.3f s/km", backazimuthDeg, o, m.Size, gotDeg, gotSKm)
			}
		}
	}
}

func TestAMapKeepsAPeakNarrowerThanACell(t *testing.T) {
	const side = 161
	for at := range 5 {
		grid := array.Grid{StepSKm: 0.001, Side: side, Power: make([]float64, side*side)}
		grid.Power[at*side+at], grid.Power[side*side/2] = 2, 1
		if m := Map(grid); m.Power[len(m.Power)/2] != 128 || m.MaxSlownessSKm != 0.08 {
			t.Errorf("point %d: half the peak's power is drawn as %d, out to %g s/km", at, m.Power[len(m.Power)/2], m.MaxSlownessSKm)
		}
	}
}

func TestAMapOfNothingIsDark(t *testing.T) {
	for _, power := range []float64{0, math.NaN(), math.Inf(1), -1} {
		if m := Map(array.Grid{StepSKm: 0.1, Side: 3, Power: slices.Repeat([]float64{power}, 9)}); slices.Max(m.Power) != 0 {
			t.Errorf("a power of %g is drawn", power)
		}
	}
}
