package earth

import (
	"math"
	"strconv"
	"testing"
	"time"

	"rayn/internal/fixture"
)

func traveltimeNumber(t *testing.T, cell string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func TestAK135TimesAgreeWithTauP(t *testing.T) {
	const toleranceS, toleranceSDeg = 0.01, 0.005
	type place struct{ depthKm, distanceDeg float64 }
	first := func(at place, label string) (SphericalRay, bool) {
		switch label {
		case "firstP":
			return AK135().FirstP(at.depthKm, at.distanceDeg)
		case "firstS":
			return AK135().FirstS(at.depthKm, at.distanceDeg)
		}
		return AK135().First(at.depthKm, at.distanceDeg, Phase(label))
	}
	_, rows := fixture.CSV(t, "traveltime", "ak135_times.csv")
	listed := map[place]map[string]bool{}
	var worstS, worstSDeg float64
	for _, row := range rows {
		at := place{traveltimeNumber(t, row[0]), traveltimeNumber(t, row[1])}
		if listed[at] == nil {
			listed[at] = map[string]bool{}
		}
		listed[at][row[2]] = true
		ray, ok := first(at, row[2])
		missS, missSDeg := math.Abs(ray.TimeS-traveltimeNumber(t, row[4])), math.Abs(ray.SlownessSKm*KmPerDeg-traveltimeNumber(t, row[5]))
		if !ok || missS > toleranceS || missSDeg > toleranceSDeg || string(ray.Phase) != row[3] {
			t.Errorf("%v: got %+v, off by %.3f s and %.4f s/degree", row, ray, missS, missSDeg)
		}
		worstS, worstSDeg = max(worstS, missS), max(worstSDeg, missSDeg)
	}
	for at, labels := range listed {
		for _, label := range []string{"firstP", "firstS", "Pn", "Sn", "PP", "PcP", "PKP", "PKIKP"} {
			if ray, ok := first(at, label); ok && !labels[label] {
				t.Errorf("%+v: TauP has no %s, got %+v", at, label, ray)
			}
		}
	}
	t.Logf("%d rows: at worst %.4f s and %.4f s/degree", len(rows), worstS, worstSDeg)
}

func TestAK135HasThePublishedRock(t *testing.T) {
	_, rows := fixture.CSV(t, "traveltime", "ak135.csv")
	for i, row := range rows {
		depthKm := traveltimeNumber(t, row[0])
		if i+1 < len(rows) && rows[i+1][0] == row[0] {
			depthKm -= 1e-9
		}
		got := AK135().At(depthKm)
		for j, value := range []float64{got.VpKmS, got.VsKmS, got.DensityGCm3} {
			if math.Abs(value-traveltimeNumber(t, row[j+1])) > 1e-6 {
				t.Errorf("%v: got %+v", row, got)
			}
		}
	}
}

// The arrays' truth holds TauP's arrivals from real origins, so it checks the geocentric latitudes and pP as well.
func TestAK135PredictsTheArraysEvents(t *testing.T) {
	type arrival struct {
		Phase       Phase
		Time        time.Time
		SlownessSKm float64 `json:"slowness_s_km"`
	}
	for _, folder := range []string{"array-arces-2019", "array-asar-2004", "array-grf-1991", "array-ktk-1990"} {
		var truth struct {
			Centre struct{ Latitude, Longitude float64 } `json:"reference_point"`
			Events []struct {
				Origin struct {
					Time                time.Time
					Latitude, Longitude float64
					DepthKm             float64 `json:"depth_km"`
				}
				DistanceDeg    float64   `json:"distance_deg"`
				BackazimuthDeg float64   `json:"back_azimuth_deg"`
				First          arrival   `json:"ak135_first_arrival"`
				Later          []arrival `json:"ak135_later"`
			}
		}
		fixture.JSON(t, &truth, folder, "truth.json")
		e := truth.Events[0]
		distanceDeg, azimuthDeg := Point{truth.Centre.Latitude, truth.Centre.Longitude}.ArcTo(Point{e.Origin.Latitude, e.Origin.Longitude})
		if math.Abs(distanceDeg-e.DistanceDeg) > 0.001 || math.Abs(azimuthDeg-e.BackazimuthDeg) > 0.2 {
			t.Errorf("%s: %.4f degrees toward %.2f, want %g toward %g", folder, distanceDeg, azimuthDeg, e.DistanceDeg, e.BackazimuthDeg)
		}
		for _, want := range append(e.Later, e.First) {
			ray, _ := AK135().First(e.Origin.DepthKm, distanceDeg, want.Phase)
			if math.Abs(ray.TimeS-want.Time.Sub(e.Origin.Time).Seconds()) > 0.02 || math.Abs(ray.SlownessSKm-want.SlownessSKm) > 2e-4 {
				t.Errorf("%s: got %+v, want %+v after %v", folder, ray, want, e.Origin.Time)
			}
		}
	}
}

// marchRay integrates a ray through the model's own linear gradients in thin slices, down from one depth to another
// or to where it turns. It shares nothing with the shells.
func marchRay(speedKmS func(Rock) float64, slownessSKm, fromKm, toKm float64) (deg, timeS float64) {
	const sliceKm = 0.05
	for z := fromKm; z < toKm-sliceKm/2; z += sliceKm {
		v := speedKmS(AK135().At(z + sliceKm/2))
		// Within a uniform slice the ray is a chord, which passes the centre at this distance.
		nearestKm, top := slownessSKm*RadiusKm*v, RadiusKm-z
		if nearestKm >= top {
			break
		}
		bottom := max(top-sliceKm, nearestKm)
		deg += (math.Acos(nearestKm/top) - math.Acos(nearestKm/bottom)) * 180 / math.Pi
		timeS += (math.Sqrt(top*top-nearestKm*nearestKm) - math.Sqrt(bottom*bottom-nearestKm*nearestKm)) / v
	}
	return deg, timeS
}

func TestAK135PhasesWithNoTableAgreeWithMarchedRays(t *testing.T) {
	const depthKm = 300
	type stretch struct {
		speedKmS            func(Rock) float64
		fromKm, toKm, times float64
	}
	vp, vs := func(r Rock) float64 { return r.VpKmS }, func(r Rock) float64 { return r.VsKmS }
	for _, c := range []struct {
		phase       Phase
		distanceDeg float64
		path        []stretch
	}{
		{DepthPP, 60, []stretch{{vp, 0, depthKm, 1}, {vp, 0, ak135CoreKm, 2}}},
		{DepthSP, 45, []stretch{{vs, 0, depthKm, 1}, {vp, 0, ak135CoreKm, 2}}},
		{ScS, 0, []stretch{{vs, depthKm, ak135CoreKm, 1}, {vs, 0, ak135CoreKm, 1}}},
		{ScS, 70, []stretch{{vs, depthKm, ak135CoreKm, 1}, {vs, 0, ak135CoreKm, 1}}},
		{SKS, 100, []stretch{{vs, depthKm, ak135CoreKm, 1}, {vp, ak135CoreKm, ak135InnerCoreKm, 2}, {vs, 0, ak135CoreKm, 1}}},
		{PKIKP, 180, []stretch{{vp, depthKm, RadiusKm, 1}, {vp, 0, RadiusKm, 1}}},
	} {
		ray, ok := AK135().First(depthKm, c.distanceDeg, c.phase)
		var deg, timeS float64
		for _, s := range c.path {
			d, seconds := marchRay(s.speedKmS, ray.SlownessSKm, s.fromKm, s.toKm)
			deg, timeS = deg+s.times*d, timeS+s.times*seconds
		}
		if ray.SlownessSKm == 0 {
			deg = c.distanceDeg // a vertical ray spans no angle, or half a turn at the centre
		}
		timeS += (c.distanceDeg - deg) * KmPerDeg * ray.SlownessSKm
		if !ok || math.Abs(deg-c.distanceDeg) > 0.2 || math.Abs(timeS-ray.TimeS) > 0.02 {
			t.Errorf("%s at %g degrees: got %+v, which marches to %.3f degrees in %.3f s", c.phase, c.distanceDeg, ray, deg, timeS)
		}
	}
}

func TestAK135FirstArrivalsHaveNoHolesOrJumps(t *testing.T) {
	const stepDeg = 0.37
	for _, depthKm := range []float64{-2, 0, 0.001, 20, 35, 35.001, 210, 410, 660, 700} {
		for _, first := range []func(float64, float64) (SphericalRay, bool){AK135().FirstP, AK135().FirstS} {
			var before SphericalRay
			for deg := 0.0; deg < 110; deg += stepDeg {
				ray, ok := first(depthKm, deg)
				steepest := max(ray.SlownessSKm, before.SlownessSKm) * KmPerDeg * stepDeg
				if rise := ray.TimeS - before.TimeS; !ok || deg > 0 && (rise < 0 || rise > steepest+0.01) {
					t.Fatalf("%g km deep at %g degrees: %+v after %+v", depthKm, deg, ray, before)
				}
				before = ray
			}
		}
	}
}

func TestAK135HasNoRaysForImpossibleQuestions(t *testing.T) {
	for _, c := range [][2]float64{{math.NaN(), 30}, {3000, 30}, {10, -1}, {10, 181}, {10, math.NaN()}} {
		if ray, ok := AK135().FirstP(c[0], c[1]); ok {
			t.Errorf("%g km deep at %g degrees: got %+v", c[0], c[1], ray)
		}
	}
	if rays := AK135().Rays(0, 50, "PKKP", DepthPP); rays != nil {
		t.Errorf("got %+v for an unknown phase and a depth phase from the surface", rays)
	}
}

func BenchmarkAK135FirstP(b *testing.B) {
	for _, depthKm := range []float64{10, 600} {
		b.Run(strconv.Itoa(int(depthKm))+"km", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				AK135().FirstP(depthKm, float64(1+i%97))
			}
		})
	}
}

func BenchmarkAK135FirstUse(b *testing.B) {
	for b.Loop() {
		(&Spherical{levels: ak135, phases: routesThrough(ak135)}).FirstP(10, 50)
	}
}
