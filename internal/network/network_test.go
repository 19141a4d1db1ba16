package network

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rayn/internal/event"
	"rayn/message"
)

// geometry is a network and its swarm.
type geometry struct {
	name                             string
	stations                         int
	radiusKm, heightM, verticalShare float64
	quakes                           int
	intervalS, swarmKm               float64
	topKm, bottomKm, rangeKm         float64
	slowness                         float64
	// mostKm bounds the median error.
	mostKm float64
}

var geometries = []geometry{
	{"4 stations", 4, 5, 1000, 0.3, 80, 30, 3, 0, 6, 20, 0, 1},
	{"a mine", 6, 1.5, 300, 0, 80, 15, 1, 0.2, 3, 6, 0, 0.5},
	{"verticals on a cone", 8, 7, 2000, 1, 80, 15, 3, -0.5, 5, 12, 0, 0.7},
	{"deep under a cone", 8, 7, 2000, 0.3, 80, 15, 3, 8, 25, 40, 0, 2},
	{"beside a cone", 8, 7, 2000, 0.3, 80, 30, 18, 2, 10, 30, 0, 2},
	{"one in 5 s", 12, 25, 500, 0.3, 60, 5, 15, 2, 16, 30, 0, 1},
	{"rock 20% slower", 12, 25, 500, 0.3, 40, 15, 15, 2, 16, 30, 0.25, 1},
	{"rock 15% faster", 12, 25, 500, 0.3, 40, 15, 15, 2, 16, 30, -0.13, 1},
	{"a province", 20, 120, 500, 0.3, 30, 30, 100, 2, 25, 90, 0, 3},
	{"300 stations", 300, 200, 500, 0.3, 12, 5, 190, 2, 16, 35, 0, 1},
}

func (g geometry) world(seed uint64) *world {
	w := newWorld(seed, g.stations, g.radiusKm, g.heightM)
	w.verticalShare, w.slowness = g.verticalShare, g.slowness
	w.swarm(g.quakes, g.intervalS, g.swarmKm, g.topKm, g.bottomKm, g.rangeKm)
	w.stray(w.quakes[g.quakes-1].timeS, 40)
	return w
}

func TestSwarmsInManyGeometries(t *testing.T) {
	t.Parallel()
	var all marks
	for i, g := range geometries {
		w := g.world(uint64(100 + i))
		solutions := w.play()
		m := w.mark(solutions)
		t.Logf("%s: %v", g.name, m)
		if 10*m.found < 9*m.quakes || m.wrong+m.withdrawn > 1+m.quakes/40 || m.medianKm() > g.mostKm || m.solutions > 5*m.found {
			t.Errorf("%s: want 90%% found, hardly any false or withdrawn, %g km and at most 5 solutions each", g.name, g.mostKm)
		}
		checkForm(t, w, solutions)
		all.found, all.inEllipse, all.inDepth, all.inTime = all.found+m.found, all.inEllipse+m.inEllipse, all.inDepth+m.inDepth, all.inTime+m.inTime
	}
	for name, within := range map[string]int{"epicentres": all.inEllipse, "depths": all.inDepth, "origin times": all.inTime} {
		share := float64(within) / float64(all.found)
		if t.Logf("%.0f%% of %d %s lie within their errors", 100*share, all.found, name); share < 0.6 || share > 0.82 {
			t.Error("want about 68%")
		}
	}
}

// checkForm tests what must hold of any solutions.
func checkForm(t rapid.TB, w *world, solutions []event.Solution) {
	t.Helper()
	highestM := math.Inf(-1)
	for _, s := range w.stations {
		highestM = max(highestM, s.ElevationM)
	}
	for i, s := range solutions {
		e := s.Ellipse
		finite := !math.IsInf(e.MajorKm+s.DepthErrorKm+s.TimeErrorS+s.RMSS, 0)
		if !(finite && e.MinorKm > 0 && e.MajorKm >= e.MinorKm && e.AzimuthDeg >= 0 && e.AzimuthDeg < 180 && s.DepthErrorKm > 0 && s.TimeErrorS > 0 &&
			s.GapDeg > 0 && s.GapDeg <= 360 && s.DepthKm >= -highestM/1000-1e-9 && len(s.Arrivals) >= w.settings.MinPicks) {
			t.Fatalf("%+v", s)
		}
		if i > 0 && s.KnownAt.Before(solutions[i-1].KnownAt) {
			t.Fatalf("solution %d is known before the one ahead of it", i)
		}
	}
	used := map[string]bool{}
	for _, s := range standing(solutions) {
		for _, a := range s.Arrivals {
			if used[a.PickID] {
				t.Errorf("the pick at %s on %s is used twice", a.Time, a.Site)
			}
			used[a.PickID] = true
		}
	}
}

// exact returns a world of one earthquake, with P and S at every station and no error.
func exact(q trueQuake) *world {
	w := newWorld(1, 9, 10, 2500)
	w.quakes = []trueQuake{q}
	for i, s := range w.stations {
		distanceKm := q.place.PathTo(placeOf(s)).DistanceKm
		w.pick(i, q.timeS+lunayyir.P.First(q.depthKm, -s.ElevationM/1000, distanceKm).TimeS, "P", 20, 0.01)
		w.pick(i, q.timeS+lunayyir.S.First(q.depthKm, -s.ElevationM/1000, distanceKm).TimeS, "S", 20, 0.01)
	}
	return w
}

func only(t *testing.T, solutions []event.Solution) event.Solution {
	t.Helper()
	if last := standing(solutions); len(last) != 1 || slices.ContainsFunc(solutions, func(s event.Solution) bool { return s.Key != last[0].Key }) {
		t.Fatalf("got %+v, want one earthquake under one key", solutions)
	}
	return solutions[len(solutions)-1]
}

func missKm(s event.Solution, q trueQuake) float64 {
	return math.Hypot(s.Place.PathTo(q.place).DistanceKm, s.DepthKm-q.depthKm)
}

func TestExactPicksGiveTheirSource(t *testing.T) {
	for _, q := range []trueQuake{{20, -0.8, moved(0.5, -1)}, {20, 4, moved(-3, 2)}, {20, 14, moved(6, 4)}} {
		w := exact(q)
		solutions := w.play()
		s := only(t, solutions)
		if missKm(s, q) > 0.1 || s.Time.Sub(after(q.timeS)).Abs() > 20*time.Millisecond || s.RMSS > 0.02 || len(s.Arrivals) != len(w.picks) {
			t.Errorf("%v: %.2f km off, at %v, RMS %.3f s of %d picks", q, missKm(s, q), s.Time, s.RMSS, len(s.Arrivals))
		}
		var azimuthsDeg []float64
		for _, station := range w.stations {
			azimuthsDeg = append(azimuthsDeg, s.Place.PathTo(placeOf(station)).AzimuthDeg)
		}
		slices.Sort(azimuthsDeg)
		widestDeg := 0.0
		for i, deg := range azimuthsDeg {
			widestDeg = max(widestDeg, math.Mod(azimuthsDeg[(i+1)%len(azimuthsDeg)]-deg+360, 360))
		}
		if math.Abs(s.GapDeg-widestDeg) > 0.1 {
			t.Errorf("%v: the gap is %.1f degrees, want %.1f", q, s.GapDeg, widestDeg)
		}
		lastPick := slices.MaxFunc(w.picks, func(a, b *message.Pick) int { return a.KnownAt.Compare(b.KnownAt) })
		if !solutions[0].KnownAt.Before(lastPick.KnownAt) || len(solutions) > 3 {
			t.Errorf("%v: %d solutions from %v on; want the first before the last pick, and few", q, len(solutions), solutions[0].KnownAt)
		}
	}
}

func TestBadPicksDoNotMoveASolution(t *testing.T) {
	q := trueQuake{20, 5, moved(1, 1)}
	w := exact(q)
	w.picks[0].Time, w.picks[7].Time = w.picks[0].Time.Add(-400*time.Millisecond), w.picks[7].Time.Add(time.Second)
	// One station misses its P and takes the S for it.
	misnamed := w.picks[5]
	misnamed.Phase, misnamed.SNR, w.picks = "P", new(6.0), slices.Delete(w.picks, 4, 5)
	s := only(t, w.play())
	if missKm(s, q) > 0.2 {
		t.Errorf("%.2f km off", missKm(s, q))
	}
	if !slices.ContainsFunc(s.Arrivals, func(a event.Arrival) bool { return a.PickID == misnamed.ID && a.Phase == "S" }) {
		t.Errorf("the misnamed pick is no S in %+v", s.Arrivals)
	}
}

func TestTwoEarthquakesInOnePlaceSecondsApart(t *testing.T) {
	for _, apartS := range []float64{1.2, 2.5, 4} {
		first, second := trueQuake{20, 2, moved(1, 1)}, trueQuake{20 + apartS, 2.3, moved(1.2, 0.8)}
		w := exact(first)
		w.picks, w.quakes = append(w.picks, exact(second).picks...), append(w.quakes, second)
		if m := w.mark(w.play()); m.found != 2 || m.wrong > 0 || slices.Max(m.errorsKm) > 0.3 {
			t.Errorf("%g s apart: %v", apartS, m)
		}
	}
}

func TestARevisedPickReplacesTheFirst(t *testing.T) {
	w := exact(trueQuake{20, 5, moved(1, 1)})
	revised := *w.picks[1]
	revised.Revision, revised.KnownAt = 2, after(50)
	w.picks[1].Time, w.picks = revised.Time.Add(-150*time.Millisecond), append(w.picks, &revised)
	s := only(t, w.play())
	i := slices.IndexFunc(s.Arrivals, func(a event.Arrival) bool { return a.PickID == revised.ID })
	if i < 0 || !s.Arrivals[i].Time.Equal(revised.Time) || !s.KnownAt.Equal(revised.KnownAt) || len(s.Arrivals) != len(w.picks)-1 {
		t.Errorf("got %+v", s)
	}
}

func TestAnEarthquakeThatLosesItsPicksIsWithdrawn(t *testing.T) {
	w := exact(trueQuake{20, 5, moved(1, 1)})
	for i, p := range slices.Clone(w.picks) {
		revised := *p
		revised.Revision, revised.Time, revised.KnownAt = 2, after(30+3*float64(i)), after(90)
		w.picks = append(w.picks, &revised)
	}
	solutions := w.play()
	if last := solutions[len(solutions)-1]; !last.Withdrawn || last.Key != solutions[0].Key || len(standing(solutions)) > 0 {
		t.Errorf("got %+v", solutions)
	}
}

func TestWavesFromAfarAreNoEarthquakes(t *testing.T) {
	t.Parallel()
	waves := []struct {
		slownessSKm, periodS float64
		phase                string
	}{{0.06, 0.8, "P"}, {0.125, 0.2, "P"}, {0.22, 0.3, "S"}, {0.29, 0.4, "S"}}
	const each = 48
	crossings, wrong := 0, 0
	for i, g := range slices.Concat(geometries[:3], geometries[5:6]) {
		w := newWorld(uint64(200+i), g.stations, g.radiusKm, g.heightM)
		w.verticalShare = g.verticalShare
		for j := range each {
			wave := waves[j%len(waves)]
			w.cross(60+120*float64(j), 360*w.rng.Float64(), wave.slownessSKm, []float64{0.05, 0.3, 1}[j%3], wave.periodS, wave.phase)
		}
		w.stray(120*each, 40)
		crossings, wrong = crossings+each, wrong+len(standing(w.play()))
	}
	if t.Logf("%d of %d plane waves became events", wrong, crossings); wrong > crossings/25 {
		t.Error("want at most 4%")
	}
}

func TestSpikesAndStraysAreNoEarthquakes(t *testing.T) {
	t.Parallel()
	w := newWorld(3, 8, 7, 2000)
	for i := range 40 {
		for _, station := range w.rng.Perm(len(w.stations))[:4+i%5] {
			w.pick(station, 60+90*float64(i)+0.01*w.rng.Float64(), "P", 50, 0.005)
		}
	}
	for atS := 1000.0; atS < 1120; atS += 0.5 + w.rng.Float64() {
		w.pick(2, atS, "P", 10, 0.02)
	}
	w.stray(3*3600, 60)
	if solutions := w.play(); len(solutions) > 0 {
		t.Errorf("got %+v", solutions)
	}
}

func TestStationsComeAndGo(t *testing.T) {
	t.Parallel()
	// Of the inventory's 40 stations, a different 8 have data every 5 minutes.
	w := newWorld(4, 40, 20, 500)
	w.isLive = func(station int, timeS float64) bool { return station%5 == int(timeS/300)%5 }
	w.swarm(50, 25, 12, 2, 12, 30)
	m := w.mark(w.play())
	if t.Log(m); m.found < 47 || m.wrong > 0 {
		t.Error("want nearly all, and none false")
	}
}

func TestTheOrderOfPicksWithinASecondDoesNotMatter(t *testing.T) {
	t.Parallel()
	w := geometries[2].world(5)
	want := w.play()
	slices.Reverse(w.picks)
	if got := w.play(); len(want) == 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d solutions, and then %d others", len(want), len(got))
	}
}

func TestAPauseOrTheEndBringsOutWhatIsPending(t *testing.T) {
	for name, end := range map[string]func(*Associator) []event.Solution{
		"end":    (*Associator).Finish,
		"pause":  func(a *Associator) []event.Solution { return a.Advance(after(1e7), nil) },
		"rewind": func(a *Associator) []event.Solution { return a.Advance(after(-1e7), nil) },
	} {
		w := exact(trueQuake{20, 5, moved(1, 1)})
		a := w.associator()
		solutions := a.Advance(after(0), w.live(0))
		for _, p := range w.picks {
			a.Add(p, false)
		}
		s := only(t, slices.Concat(solutions, a.Advance(after(27), w.live(27)), end(a)))
		if s.KnownAt.After(after(60)) || name != "rewind" && len(s.Arrivals) != len(w.picks) {
			t.Errorf("%s: %d picks, known at %v", name, len(s.Arrivals), s.KnownAt)
		}
	}
}

func TestAFloodOfPicksIsBounded(t *testing.T) {
	w := newWorld(6, 12, 10, 0)
	w.stray(10, 40*3600)
	a := w.associator()
	for _, p := range w.picks {
		a.Add(p, false)
	}
	a.Advance(after(15), w.live(15))
	if s := a.Stats(); int(s.DroppedPicks) != len(w.picks)-12*maxStationPicks || s.SkippedSearches == 0 {
		t.Errorf("of %d picks: %+v", len(w.picks), s)
	}
	a.Advance(after(20).Add(Memory), w.live(0))
	for _, s := range a.stations {
		if len(s.picks) > 0 || len(s.tracker.quakes) > 0 {
			t.Fatalf("%s still holds %d picks", s.id, len(s.picks))
		}
	}
}

func BenchmarkSwarm(b *testing.B) {
	for _, g := range []geometry{
		{"12 stations", 12, 25, 500, 0.3, 40, 15, 15, 2, 16, 30, 0, 0},
		{"300 stations", 300, 200, 500, 0.3, 40, 15, 190, 2, 16, 35, 0, 0},
		{"1000 stations", 1000, 365, 500, 0.3, 133, 4.5, 350, 2, 16, 35, 0, 0},
	} {
		b.Run(g.name, func(b *testing.B) {
			w := g.world(1)
			for b.Loop() {
				w.play()
			}
			b.ReportMetric(w.quakes[g.quakes-1].timeS*float64(b.N)/b.Elapsed().Seconds(), "times-real-time")
		})
	}
}
