package earth

import (
	"math"
	"testing"
)

// The values are those of the model's own table by depth, to which the polynomials must come.
func TestPREMMatchesItsTable(t *testing.T) {
	for depthKm, want := range map[float64]Rock{
		24.4: {8.11061, 4.49094, 3.38076}, 220: {8.55896, 4.64391, 3.43578}, 400: {9.13397, 4.93259, 3.72378},
		600: {10.15782, 5.51602, 3.97584}, 670: {10.75131, 5.94508, 4.38071}, 771: {11.06557, 6.24046, 4.44317},
	} {
		got := PREM(depthKm)
		if math.Abs(got.VpKmS-want.VpKmS)+math.Abs(got.VsKmS-want.VsKmS)+math.Abs(got.DensityGCm3-want.DensityGCm3) > 5e-4 {
			t.Errorf("at %g km: got %v, want %v", depthKm, got, want)
		}
	}
}
