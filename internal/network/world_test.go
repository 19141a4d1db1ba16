package network

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/event"
	"rayn/internal/inventory"
	"rayn/internal/model"
	"rayn/message"
)

var (
	start    = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	lunayyir = model.Lunayyir()
	centre   = earth.Point{LatitudeDeg: -38, LongitudeDeg: 179.99} // so that every network lies across the date line
)

func after(s float64) time.Time { return start.Add(time.Duration(s * float64(time.Second))) }

func moved(eastKm, northKm float64) earth.Point {
	return centre.Along(math.Atan2(eastKm, northKm)*180/math.Pi, math.Hypot(eastKm, northKm))
}

type trueQuake struct {
	timeS, depthKm float64
	place          earth.Point
}

// world makes picks as stations would: with errors, misses, wrong names and strays.
type world struct {
	rng      *rand.Rand
	stations []*inventory.Station
	// epochs holds the stations' places at other times.
	epochs []*inventory.Station
	// verticalShare of the stations have no horizontals.
	verticalShare float64
	// All travel times exceed the model's by slowness, and have the errors that modelError stands for.
	slowness, modelError float64
	settings             config.NetworkSettings
	// lowPeriodS, unless zero, is the period of the earthquakes, whose onsets are then less sharp.
	lowPeriodS float64
	// isLive, if set, says when a station has data.
	isLive func(station int, timeS float64) bool

	quakes []trueQuake
	picks  []*message.Pick
}

// newWorld strews stations over a disc, on a cone as high as heightM.
func newWorld(seed uint64, stations int, radiusKm, heightM float64) *world {
	w := &world{rng: rand.New(rand.NewPCG(seed, 7)), modelError: 0.03, verticalShare: 0.3, settings: config.Default().Network}
	for i := range stations {
		// A sunflower's pattern, roughened.
		share := math.Sqrt((float64(i) + 0.1 + 0.8*w.rng.Float64()) / float64(stations))
		place := centre.Along(137.5*float64(i)+30*w.rng.Float64(), radiusKm*share)
		w.stations = append(w.stations, &inventory.Station{
			ID: fmt.Sprintf("XX.S%03d", i), LatitudeDeg: place.LatitudeDeg, LongitudeDeg: place.LongitudeDeg, ElevationM: heightM * (1 - share),
		})
	}
	return w
}

func placeOf(s *inventory.Station) earth.Point {
	return earth.Point{LatitudeDeg: s.LatitudeDeg, LongitudeDeg: s.LongitudeDeg}
}

func (w *world) hasHorizontals(station int) bool {
	return math.Mod(0.618*float64(station+1), 1) >= w.verticalShare
}

func (w *world) pick(station int, timeS float64, phase string, snr, errorS float64) *message.Pick {
	if w.isLive != nil && !w.isLive(station, timeS) {
		return nil
	}
	p := &message.Pick{
		Header: message.NewHeader(message.TypePick, w.stations[station].ID, after(timeS), after(timeS+1.2+2*w.rng.Float64()), ""),
		Phase:  phase, SNR: &snr, TimeErrorS: &errorS, PeriodS: new(0.12), AmplitudeNmS: new(10 * snr),
	}
	w.picks = append(w.picks, p)
	return p
}

// shake gives an earthquake its picks. Its P has an SNR of 3 at rangeKm.
func (w *world) shake(q trueQuake, rangeKm float64) {
	w.quakes = append(w.quakes, q)
	k := 1 + w.slowness + w.modelError*w.rng.NormFloat64()
	for i, s := range w.stations {
		distanceKm, sawP := q.place.PathTo(placeOf(s)).DistanceKm, false
		size := 3 * rangeKm / math.Hypot(distanceKm, q.depthKm+s.ElevationM/1000)
		for phase, m := range []*earth.Layered{lunayyir.P, lunayyir.S} {
			snr, name := size*math.Exp(0.5*w.rng.NormFloat64()), "P"
			switch {
			case phase == phaseS && w.hasHorizontals(i):
				if snr *= 1.5; sawP || w.rng.IntN(2) == 0 {
					name = "S"
				}
			case phase == phaseS && sawP:
				snr, name = min(snr, 3*math.Exp(0.3*w.rng.NormFloat64())), ""
			}
			if snr < 3 || w.rng.IntN(10) == 0 {
				continue
			}
			delayS := k * m.First(q.depthKm, -s.ElevationM/1000, distanceKm).TimeS
			errorS := math.Hypot(math.Hypot(0.05, 0.3/snr), periodShare*w.lowPeriodS)
			p := w.pick(i, q.timeS+delayS*(1+pathShare*w.modelError*w.rng.NormFloat64())+errorS*w.rng.NormFloat64(), name, snr, 0.02)
			if p != nil && w.lowPeriodS > 0 {
				p.PeriodS = new(w.lowPeriodS)
			}
			sawP = true
		}
	}
}

// swarm shakes the ground once an interval on average, anywhere in a cylinder.
func (w *world) swarm(count int, intervalS, radiusKm, topKm, bottomKm, rangeKm float64) {
	timeS := 20.0
	for range count {
		place := centre.Along(360*w.rng.Float64(), radiusKm*math.Sqrt(w.rng.Float64()))
		w.shake(trueQuake{timeS, mix(topKm, bottomKm, w.rng.Float64()), place}, rangeKm*(1+w.rng.ExpFloat64()/2))
		timeS += intervalS * (0.1 + 0.9*w.rng.ExpFloat64())
	}
}

// cross sends a plane wave over the network. Most stations pick it, late by up to some scatter, and some its coda too.
func (w *world) cross(timeS, backazimuthDeg, slownessSKm, scatterS, periodS float64, phase string) {
	for i, s := range w.stations {
		if w.rng.IntN(5) == 0 {
			continue
		}
		path, snr := centre.PathTo(placeOf(s)), 2.5+4*w.rng.ExpFloat64()
		lateS := scatterS * min(1, 4/snr) * w.rng.ExpFloat64()
		atS := timeS - slownessSKm*path.DistanceKm*math.Cos((path.AzimuthDeg-backazimuthDeg)*math.Pi/180) + lateS + s.ElevationM/5000 + 0.03*w.rng.NormFloat64()
		name := "P"
		if w.hasHorizontals(i) {
			name = phase
		}
		if p := w.pick(i, atS, name, snr, 0.03+lateS/4); p != nil {
			p.PeriodS = &periodS
		}
		for w.rng.IntN(2) == 0 {
			atS += 0.6 + 2*w.rng.ExpFloat64()
			w.pick(i, atS, "", 2+w.rng.ExpFloat64(), 0.1)
		}
	}
}

// teleseism sends a P or an S up through a crust that varies from place to place. Its pulses are those of the source,
// each with its conversion and its multiples.
func (w *world) teleseism(timeS float64, phase int) {
	const crustKm, vpKmS, vsKmS = 35, 6.4, 3.6
	slownessSKm, backazimuthDeg := mix(0.04, 0.08, w.rng.Float64())*[]float64{1, 1.7}[phase], 360*w.rng.Float64()
	upP, upS := math.Sqrt(1/square(vpKmS)-square(slownessSKm)), math.Sqrt(1/square(vsKmS)-square(slownessSKm))
	type pulse struct {
		lateSKm, size float64
		name          string
	}
	pulses := [][]pulse{
		{{0, 1, "P"}, {upS - upP, 0.5, "S"}, {upS + upP, 0.25, "S"}, {2 * upS, 0.2, "S"}},
		{{upP - upS, 0.5, "P"}, {0, 1, "S"}, {2 * upP, 0.3, "P"}},
	}[phase]
	size, periodS := 10+30*w.rng.Float64(), mix(0.5, 1.2, w.rng.Float64())
	sourceS := []float64{0, 2 + 6*w.rng.Float64(), 10 + 30*w.rng.Float64()}
	for i, s := range w.stations {
		path := centre.PathTo(placeOf(s))
		roughness := min(1, path.DistanceKm/20) * w.rng.NormFloat64()
		atS := timeS - slownessSKm*path.DistanceKm*math.Cos((path.AzimuthDeg-backazimuthDeg)*math.Pi/180) + s.ElevationM/5000 + 0.2*roughness
		for j, lateS := range sourceS {
			for k, u := range pulses {
				snr, name := size*u.size/float64(1+j)*math.Exp(0.4*w.rng.NormFloat64()), u.name
				if !w.hasHorizontals(i) {
					name = ""
				}
				if j+k == 0 {
					name = "P"
				}
				if snr < 3 || w.rng.IntN(4) == 0 {
					continue
				}
				p := w.pick(i, atS+lateS+u.lateSKm*(crustKm+3*roughness)+0.1*w.rng.NormFloat64(), name, snr, 0.06)
				p.PeriodS = new(periodS * math.Exp(0.3*w.rng.NormFloat64()))
			}
		}
	}
}

func (w *world) stray(toS, perHour float64) {
	for i := range w.stations {
		for atS := 3600 / perHour * w.rng.ExpFloat64(); atS < toS; atS += 3600 / perHour * w.rng.ExpFloat64() {
			name := "P"
			if w.hasHorizontals(i) && w.rng.IntN(3) == 0 {
				name = "S"
			}
			w.pick(i, atS, name, 2/math.Sqrt(1-w.rng.Float64()), 0.05)
		}
	}
}

func (w *world) associator() *Associator {
	return New(Options{Settings: w.settings, Model: lunayyir, Inventory: inventory.New(slices.Concat(w.stations, w.epochs), nil)})
}

func (w *world) live(timeS float64) (ids []string) {
	for i, s := range w.stations {
		if w.isLive == nil || w.isLive(i, timeS) {
			ids = append(ids, s.ID)
		}
	}
	return ids
}

// play returns every solution, in order.
func (w *world) play() (solutions []event.Solution) {
	a := w.associator()
	picks := slices.SortedStableFunc(slices.Values(w.picks), func(a, b *message.Pick) int {
		return a.KnownAt.Add(-1).Truncate(time.Second).Compare(b.KnownAt.Add(-1).Truncate(time.Second))
	})
	for s, quiet := 0.0, 0; quiet < 30; s, quiet = s+1, quiet+1 {
		for ; len(picks) > 0 && !picks[0].KnownAt.After(after(s)); picks = picks[1:] {
			a.Add(picks[0], *picks[0].SNR < 4)
		}
		if solutions = append(solutions, a.Advance(after(s), w.live(s))...); len(picks) > 0 {
			quiet = 0
		}
	}
	return append(solutions, a.Finish()...)
}

// standing returns the last solution of each key, unless it was withdrawn.
func standing(solutions []event.Solution) (last []event.Solution) {
	for _, s := range solutions {
		if last = slices.DeleteFunc(last, func(old event.Solution) bool { return old.Key == s.Key }); !s.Withdrawn {
			last = append(last, s)
		}
	}
	return last
}

// marks compares solutions with the truth.
type marks struct {
	quakes, found, wrong, withdrawn, solutions int
	// These count the found ones whose truth lies within the stated errors.
	inEllipse, inDepth, inTime int
	errorsKm                   []float64
}

func (w *world) mark(solutions []event.Solution) marks {
	m, left := marks{quakes: len(w.quakes), solutions: len(solutions)}, standing(solutions)
	count := func(counter *int, is bool) {
		if is {
			*counter++
		}
	}
	for _, s := range solutions {
		count(&m.withdrawn, s.Withdrawn)
	}
	for _, q := range w.quakes {
		offS := func(s event.Solution) float64 {
			return math.Abs(s.Time.Sub(after(q.timeS)).Seconds()) + s.Place.PathTo(q.place).DistanceKm/10
		}
		i := -1
		for j, s := range left {
			if s.Time.Sub(after(q.timeS)).Abs() < 3*time.Second && offS(s) < 3 && (i < 0 || offS(s) < offS(left[i])) {
				i = j
			}
		}
		if i < 0 {
			continue
		}
		s := left[i]
		left = slices.Delete(left, i, i+1)
		path := s.Place.PathTo(q.place)
		across, along := math.Sincos((path.AzimuthDeg - s.Ellipse.AzimuthDeg) * math.Pi / 180)
		count(&m.inEllipse, path.DistanceKm*math.Hypot(along/s.Ellipse.MajorKm, across/s.Ellipse.MinorKm) < 1)
		count(&m.inDepth, math.Abs(s.DepthKm-q.depthKm) < s.DepthErrorKm)
		count(&m.inTime, math.Abs(s.Time.Sub(after(q.timeS)).Seconds()) < s.TimeErrorS)
		m.errorsKm = append(m.errorsKm, math.Hypot(path.DistanceKm, s.DepthKm-q.depthKm))
	}
	m.found, m.wrong = len(m.errorsKm), len(left)
	return m
}

func (m marks) medianKm() float64 { return dsp.Median(slices.Clone(m.errorsKm)) }

func (m marks) String() string {
	percent := func(n int) int { return int(math.Round(100 * float64(n) / float64(max(m.found, 1)))) }
	return fmt.Sprintf("%d of %d found, %d false, %d withdrawn, %d solutions; median error %.2f km; within errors: epicentre %d%%, depth %d%%, time %d%%",
		m.found, m.quakes, m.wrong, m.withdrawn, m.solutions, m.medianKm(), percent(m.inEllipse), percent(m.inDepth), percent(m.inTime))
}
