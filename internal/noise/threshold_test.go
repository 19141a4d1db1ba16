package noise

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"rayn/config"
	"rayn/internal/inventory"
)

// ringThresholds surveys two minutes of white noise on a ring of verticals, whose gains are multiples of the usual one.
func ringThresholds(radiusKm float64, gains ...float64) ([]Threshold, error) {
	var epochs []*inventory.Channel
	for i, factor := range gains {
		epoch := flatEpoch(factor*gain, "M/S")
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(gains)))
		epoch.ID, epoch.LatitudeDeg, epoch.LongitudeDeg = fmt.Sprintf("XX.A%02d..BHZ", i), radiusKm/111*sin, radiusKm/111*cos
		epochs = append(epochs, epoch)
	}
	s := surveyOf(testInventory(epochs...))
	for _, rec := range white(40, 0, 2) {
		for _, epoch := range epochs {
			rec.ID = epoch.ID
			s.Add(rec)
		}
	}
	return s.Thresholds(new(config.NewArray("A", "XX.A*")))
}

func TestThresholdsFollowNoiseAndElements(t *testing.T) {
	usual, err := ringThresholds(1, 1, 1, 1, 1)
	if err != nil || len(usual) != 4 {
		t.Fatal(usual, err)
	}
	for i, threshold := range usual {
		if threshold.Phase != "Lg" || threshold.Elements != 4 || threshold.Extrapolated != (i == 3) || i > 0 && threshold.Magnitude <= usual[i-1].Magnitude {
			t.Errorf("threshold %d is %+v", i, threshold)
		}
	}
	for name, c := range map[string]struct {
		gains  []float64
		change float64
	}{
		"a tenth of the noise":    {[]float64{10, 10, 10, 10}, -1},
		"one element gone wrong":  {[]float64{1, 1, 1, 1e-3}, 0},
		"four times the elements": {[]float64{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, -math.Log10(2)},
	} {
		got, err := ringThresholds(1, c.gains...)
		if err != nil {
			t.Fatal(err)
		}
		for i := range usual {
			if change := got[i].Magnitude - usual[i].Magnitude; math.Abs(change-c.change) > 0.015 {
				t.Errorf("%s changes the ML at %g km by %.2f, want %.2f", name, got[i].DistanceKm, change, c.change)
			}
		}
	}
}

func TestWideArraysHaveOnlyPOrNothing(t *testing.T) {
	if got, err := ringThresholds(25, 1, 1, 1, 1, 1, 1); err != nil || len(got) != 4 || got[0].Phase != "P" {
		t.Errorf("an array 50 km across has %+v, %v", got, err)
	}
	if got, err := ringThresholds(200, 1, 1, 1, 1, 1, 1); err == nil || !strings.Contains(err.Error(), "regional waves") {
		t.Errorf("an array 400 km across has %+v, %v", got, err)
	}
}
