package invert

import (
	"errors"
	"math"
	"testing"

	"rayn/internal/backend/forward"
)

func TestDispersionAloneRecoversAveragesOverDepth(t *testing.T) {
	basin := forward.Medium{wetRock(0.2, 0.4, 1.8), wetRock(0.8, 1, 1.8), wetRock(3, 2.2, 1.8), rock(30, 3.5, 1.75), rock(0, 4.5, 1.8)}
	var short []Velocity
	for periodS := 0.3; periodS < 10; periodS *= 1.4 {
		speeds, err := forward.Dispersion(basin, forward.Rayleigh, []float64{periodS})
		if err != nil {
			t.Fatal(err)
		}
		short = append(short, Velocity{Wave: forward.Rayleigh, PeriodS: periodS, KmS: speeds[0].PhaseKmS})
	}
	for _, c := range []struct {
		truth      forward.Medium
		velocities []Velocity
		depthsKm   []float64
		share      float64
	}{
		{shield.medium(), shield.velocities(t, 1, DefaultKind, 0.02), []float64{0, 15, 30, 50, 80, 150}, 0.03},
		{basin, short, []float64{0, 0.2, 2, 15}, 0.1},
	} {
		r, err := Dispersion(t.Context(), c.velocities, nil, defaults())
		if err != nil || r.MohoKm != nil {
			t.Fatal(r, err)
		}
		var found forward.Medium
		for _, l := range r.Layers {
			found = append(found, l.Layer)
		}
		for i, toKm := range c.depthsKm[1:] {
			if got, want := average(found, c.depthsKm[i], toKm).VsKmS, average(c.truth, c.depthsKm[i], toKm).VsKmS; math.Abs(got/want-1) > c.share {
				t.Errorf("down to %g km: %.2f km/s, want %.2f", toKm, got, want)
			}
		}
	}
	if _, err := Dispersion(t.Context(), short[:2], nil, defaults()); !errors.Is(err, ErrTooFew) {
		t.Error(err)
	}
}

func TestACellIsTheWeightedMeanOfWhatAgrees(t *testing.T) {
	at := func(periodS, kmS, errorKmS float64) Velocity {
		return Velocity{Wave: forward.Love, PeriodS: periodS, KmS: kmS, ErrorKmS: errorKmS}
	}
	c, err := newCurve([]Velocity{at(20, 3.5, 0.02), at(30, 3.8, 0), at(21, 3.52, 0.02), at(20.2, 4.5, 0.02), at(20.5, 3.9, 1e3)})
	if err != nil || len(c) != 2 || math.Abs(c[0].PeriodS-20.5)+math.Abs(c[0].KmS-3.51)+math.Abs(c[0].ErrorKmS-0.025) > 1e-6 {
		t.Error(c, err)
	}
}
