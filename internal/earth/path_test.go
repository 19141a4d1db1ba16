package earth

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/internal/fixture"
)

func TestPathsOfKnownLength(t *testing.T) {
	for name, c := range map[string]struct {
		to   Point
		want Path
	}{
		"a quarter of the equator": {Point{0, 90}, Path{equatorialRadiusKm * math.Pi / 2, 90, 270}},
		"a quarter meridian":       {Point{90, 0}, Path{10001.9657, 0, 180}},
	} {
		if got := (Point{}).PathTo(c.to); math.Abs(got.DistanceKm-c.want.DistanceKm) > 1e-3 || math.Abs(got.AzimuthDeg-c.want.AzimuthDeg) > 1e-6 ||
			math.Abs(got.BackazimuthDeg-c.want.BackazimuthDeg) > 1e-6 {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestPathAgreesWithObsPy(t *testing.T) {
	type place struct{ Latitude, Longitude float64 }
	var truth struct {
		Array  place `json:"reference_point"`
		Events []struct {
			Origin         place
			DistanceKm     float64 `json:"distance_km"`
			BackazimuthDeg float64 `json:"back_azimuth_deg"`
		}
	}
	fixture.JSON(t, &truth, "array-grf-1991", "truth.json")
	want := truth.Events[0]
	got := Point{want.Origin.Latitude, want.Origin.Longitude}.PathTo(Point{truth.Array.Latitude, truth.Array.Longitude})
	if math.Abs(got.DistanceKm-want.DistanceKm) > 0.1 || math.Abs(got.BackazimuthDeg-want.BackazimuthDeg) > 0.01 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAlongUndoesPathTo(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		p, azimuthDeg, distanceKm := Point{178*r.Float64() - 89, 360*r.Float64() - 180}, 360*r.Float64(), 1+18000*r.Float64()*r.Float64()
		if got := p.PathTo(p.Along(azimuthDeg, distanceKm)); math.Abs(got.DistanceKm-distanceKm) > 1e-5 || math.Abs(math.Remainder(got.AzimuthDeg-azimuthDeg, 360)) > 1e-5 {
			t.Fatalf("from %v, %g km at %g degrees comes back as %+v", p, distanceKm, azimuthDeg, got)
		}
	}
}

func TestHeadWavesAgreeWithTheLayeredModel(t *testing.T) {
	crust := Crust{ThicknessKm: 35, VpKmS: 6.5, VsKmS: 3.6, PnKmS: 8.1, SnKmS: 4.5, PgKmS: 6.2, LgKmS: 3.6}
	model, err := NewLayered([]float64{0, crust.ThicknessKm}, []float64{crust.VsKmS, crust.SnKmS})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := crust.Times(600, 10).Sn, model.First(10, 0, 600).TimeS; math.Abs(got-want) > 1e-9 {
		t.Errorf("Sn takes %g s, want %g", got, want)
	}
}
