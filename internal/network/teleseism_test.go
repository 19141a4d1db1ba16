package network

import "testing"

func TestATeleseismsPulsesAreNoEarthquakes(t *testing.T) {
	t.Parallel()
	const waves = 10
	w := newWorld(300, 12, 25, 500)
	for i := range waves {
		w.teleseism(60+300*float64(i), i%len(phaseNames))
	}
	w.stray(300*waves, 40)
	m := w.mark(w.play())
	if t.Logf("%d events from %d waves, and %d withdrawn", m.wrong, waves, m.withdrawn); m.wrong+m.withdrawn > 2 {
		t.Error("want at most 2 in all")
	}
}

func TestEarthquakesInATeleseismsCodaAreFound(t *testing.T) {
	t.Parallel()
	w := newWorld(301, 12, 25, 500)
	for i, q := range []struct{ depthKm, offsetKm, lowPeriodS float64 }{
		{6, 10, 0}, {35, 5, 0}, {6, 10, 0.6}, {25, 10, 0.6}, {40, 5, 0.6}, {10, 45, 0.6},
	} {
		atS := 60 + 300*float64(i)
		w.teleseism(atS, i%len(phaseNames))
		w.lowPeriodS = q.lowPeriodS
		w.shake(trueQuake{atS + 30, q.depthKm, centre.Along(360*w.rng.Float64(), q.offsetKm)}, 120)
	}
	if m := w.mark(w.play()); m.found < m.quakes || m.wrong > 0 {
		t.Errorf("%v; want all, and none false", m)
	}
}

// Before its S comes, a deep earthquake is a plane wave. It must not pass for a teleseism, nor the next one for its coda.
func TestDeepLowFrequencyEarthquakesAreNoTeleseisms(t *testing.T) {
	t.Parallel()
	for i, g := range []geometry{
		{"under a cone", 8, 7, 2000, 0.3, 20, 40, 3, 8, 25, 40, 0, 0},
		{"under 12 stations", 12, 25, 500, 0.3, 20, 40, 20, 20, 45, 90, 0, 0},
	} {
		w := newWorld(uint64(302+i), g.stations, g.radiusKm, g.heightM)
		w.lowPeriodS = 0.6
		w.swarm(g.quakes, g.intervalS, g.swarmKm, g.topKm, g.bottomKm, g.rangeKm)
		m := w.mark(w.play())
		if t.Logf("%s: %v", g.name, m); m.found < m.quakes-1 || m.wrong+m.withdrawn > 0 {
			t.Errorf("%s: want at most one missed, and none false or withdrawn", g.name)
		}
	}
}
