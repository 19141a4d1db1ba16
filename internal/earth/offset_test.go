package earth

import (
	"math"
	"testing"
)

func TestOffsetsFollowTheRadiiOfCurvature(t *testing.T) {
	const stepDeg, eccentricity2 = 1e-4, 0.00669437999014
	for _, p := range []Point{{0, 0}, {23.5, 45.5}, {69.5, 25.5}, {-21.6, 119.8}, {-45, -70}, {52, 179.99995}} {
		sin, cos := math.Sincos(p.LatitudeDeg * math.Pi / 180)
		w := math.Sqrt(1 - eccentricity2*sin*sin)
		arcKm := 6378.137 * stepDeg * math.Pi / 180
		wantEast, wantNorth := arcKm*cos/w, -arcKm*(1-eccentricity2)/(w*w*w)
		east, north := p.OffsetKm(Point{p.LatitudeDeg - stepDeg, math.Remainder(p.LongitudeDeg+stepDeg, 360)})
		if !(math.Hypot(east-wantEast, north-wantNorth) < 1e-7) {
			t.Errorf("%v: %g km east and %g north, want %g and %g", p, east, north, wantEast, wantNorth)
		}
	}
}

func TestOffsetAlongTheEquatorIsTheSineOfTheAngle(t *testing.T) {
	east, north := Point{0, 10}.OffsetKm(Point{0, 8})
	if want := -6378.137 * math.Sin(2*math.Pi/180); !(math.Hypot(east-want, north) < 1e-9) {
		t.Errorf("%g km east and %g north, want %g and 0", east, north, want)
	}
}

func TestCentreIsRightAcrossTheDateLineAndAroundAPole(t *testing.T) {
	for want, points := range map[Point][]Point{
		{10, 20}: {{9, 20}, {11, 20}},
		{0, 180}: {{1, 179}, {-1, -179}},
		{-90, 0}: {{-89.9, 0}, {-89.9, 120}, {-89.9, -120}},
	} {
		got := Centre(points)
		if east, north := want.OffsetKm(got); !(math.Hypot(east, north) < 1e-6 && math.Abs(got.LatitudeDeg-want.LatitudeDeg) < 1e-6) || got.normal()[0]*want.normal()[0] < -0.1 {
			t.Errorf("%v: got %v, want %v", points, got, want)
		}
	}
}
