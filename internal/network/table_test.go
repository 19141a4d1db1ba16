package network

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTablesFollowTheModel(t *testing.T) {
	rng, network := rand.New(rand.NewPCG(1, 2)), &tracker{model: lunayyir, tables: map[float64]*table{}}
	const paths = 2000
	var worstS, sumS float64
	for range paths {
		sensorKm, depthKm, distanceKm := 0.5-3*rng.Float64(), -2+60*square(rng.Float64()), farthestKm*square(square(rng.Float64()))
		times := network.tableAt(sensorKm)
		for phase, m := range times.models {
			want, got := m.First(depthKm, sensorKm, distanceKm), times.ray(phase, levelAt(depthKm), distanceKm)
			if math.Abs(got.timeS-want.TimeS) > 0.006+0.01*want.TimeS || math.Abs(got.timeS-times.timesS(levelAt(depthKm), distanceKm)[phase]) > 1e-6 {
				t.Fatalf("%s from %.2f km deep to %.2f km, %.2f km away: %.3f s, want %.3f s", phaseNames[phase], depthKm, sensorKm, distanceKm, got.timeS, want.TimeS)
			}
			worstS, sumS = max(worstS, math.Abs(got.timeS-want.TimeS)), sumS+math.Abs(got.timeS-want.TimeS)
			const stepKm = 1e-6
			further, deeper := times.ray(phase, levelAt(depthKm), distanceKm+stepKm), times.ray(phase, levelAt(depthKm+stepKm), distanceKm)
			if math.Abs((further.timeS-got.timeS)/stepKm-got.byDistance) > 0.02 || math.Abs((deeper.timeS-got.timeS)/stepKm-got.byDepth) > 0.02 {
				t.Fatalf("%.2f km deep and %.2f km away, the derivatives of %+v are not those of its time", depthKm, distanceKm, got)
			}
		}
	}
	// The worst are sources just under the top of a fast layer.
	if t.Logf("off by %.4f s on average and %.3f s at worst", sumS/(2*paths), worstS); sumS/(2*paths) > 0.005 {
		t.Error("want 0.005 s on average")
	}
}

func TestEllipseOfAKnownCovariance(t *testing.T) {
	// Variances of 4 along 120 degrees and of 1 across. With a known scale, 68% lie within 1.51 standard errors.
	sin, cos := math.Sincos(120 * math.Pi / 180)
	var m matrix
	m[east*unknowns+east], m[east*unknowns+north], m[north*unknowns+north] = 4*sin*sin+cos*cos, 3*sin*cos, 4*cos*cos+sin*sin
	if e := ellipseOf(m, 1e6); math.Abs(e.MajorKm-3.02) > 0.01 || math.Abs(e.MinorKm-1.51) > 0.01 || math.Abs(e.AzimuthDeg-120) > 1e-6 {
		t.Errorf("got %+v", e)
	}
}
