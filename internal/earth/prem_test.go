package earth

import (
	"math"
	"strconv"
	"testing"

	"rayn/internal/fixture"
)

func TestPREMMatchesItsTable(t *testing.T) {
	_, rows := fixture.CSV(t, "traveltime", "prem.csv")
	compared := 0
	for i, row := range rows[:len(rows)-1] {
		var v [4]float64
		for k := range v {
			v[k], _ = strconv.ParseFloat(row[k], 64)
		}
		// The first row at a discontinuity is the rock above it.
		if rows[i+1][0] == row[0] {
			v[0] -= 1e-6
		}
		if v[0] < 24.4 || v[0] > premBottomKm {
			continue
		}
		got, want, within := PREM(v[0]), Rock{v[1], v[2], v[3]}, 5e-4
		// The table averages the anisotropic shell above 220 km, and the isotropic polynomials are a line through its ends.
		if v[0] > 24.4 && v[0] < 219 {
			within = 2.5e-3
		}
		if compared++; math.Abs(got.VpKmS-want.VpKmS)+math.Abs(got.VsKmS-want.VsKmS)+math.Abs(got.DensityGCm3-want.DensityGCm3) > within {
			t.Errorf("at %g km: got %v, want %v", v[0], got, want)
		}
	}
	if compared < 40 {
		t.Errorf("only %d depths were compared", compared)
	}
}
