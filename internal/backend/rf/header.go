package rf

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/sac"
)

// Label marks a SAC file as a receiver function, in KUSER0.
const Label = "Rftn"

// What marks a SAC file as ours (KINST), and as rejected (KUSER2).
const ownMark, acceptedMark, rejectedMark = "rayn", "accepted", "rejected"

// errNotWanted says that a file is sound, but holds a rejected trace or another component.
var errNotWanted = errors.New("it is not an accepted radial or L receiver function")

// encode gives a trace the headers of Computer Programs in Seismology, with the onset as the reference time.
func encode(t Trace, component string, sensor Sensor, accepted bool, method string) *sac.Trace {
	codes := append(strings.Split(sensor.Components[0].ID, "."), "", "", "")
	f := &sac.Trace{
		Reference: t.Onset, BeginS: t.StartS, StepS: t.StepS, Samples: t.Samples,
		Numbers: map[sac.Number]float64{
			sac.A: 0, sac.USER0: t.Gauss, sac.USER4: t.SlownessSKm, sac.USER5: t.FitPercent, sac.BAZ: t.BackazimuthDeg,
			sac.STLA: sensor.LatitudeDeg, sac.STLO: sensor.LongitudeDeg, sac.STEL: sensor.ElevationM,
		},
		Texts: map[sac.Text]string{
			sac.KNETWK: codes[0], sac.KSTNM: codes[1], sac.KHOLE: codes[2], sac.KCMPNM: codes[3][:min(max(len(codes[3])-1, 0), 7)] + component,
			sac.KA: string(t.Phase), sac.KUSER0: Label, sac.KUSER1: "IT_DECON", sac.KUSER2: rejectedMark, sac.KINST: ownMark,
			sac.KEVNM: t.eventTime().Format(stampLayout),
		},
	}
	if method == config.DeconvolveWaterLevel {
		f.Texts[sac.KUSER1] = "WL_DECON"
	}
	if accepted {
		f.Texts[sac.KUSER2] = acceptedMark
	}
	if turnDeg, horizontal := map[string]float64{"R": 180, "T": 270}[component]; horizontal {
		f.Numbers[sac.CMPAZ], f.Numbers[sac.CMPINC] = math.Mod(t.BackazimuthDeg+turnDeg, 360), 90
	}
	if t.DistanceDeg > 0 {
		f.Numbers[sac.GCARC] = t.DistanceDeg
	}
	if src := t.Source; src != nil {
		path := earth.Point{LatitudeDeg: src.LatitudeDeg, LongitudeDeg: src.LongitudeDeg}.PathTo(sensor.Place())
		f.Numbers[sac.O], f.Numbers[sac.EVLA], f.Numbers[sac.EVLO] = src.Time.Sub(t.Onset).Seconds(), src.LatitudeDeg, src.LongitudeDeg
		f.Numbers[sac.DIST], f.Numbers[sac.AZ] = path.DistanceKm, path.AzimuthDeg
		if src.DepthKm != nil {
			f.Numbers[sac.EVDP] = *src.DepthKm
		}
		if src.Magnitude != nil {
			f.Numbers[sac.MAG] = *src.Magnitude
		}
	}
	return f
}

// Slownesses of teleseismic body waves, generously drawn.
const leastSlownessSKm, mostSlownessSKm = 0.01, 0.2

// loaded is a trace from a file. Its Gauss is zero if the header has none.
type loaded struct {
	Trace
	// unitPeak says that a spike of size A is a pulse of height A.
	unitPeak bool
	// directP is the size of the direct P that a rotation to Q took out.
	directP float64
}

// decode reads a receiver function by the conventions of the program that wrote it.
func decode(f *sac.Trace) (loaded, error) {
	l := loaded{Trace: Trace{Arrival: arrivalOf(f), StartS: f.BeginS, StepS: f.StepS, Samples: f.Samples}}
	component := strings.ToUpper(f.Texts[sac.KCMPNM])
	switch {
	case slices.Contains([]string{"", "RFTN", "RADIAL", "RAD"}, component):
		component = "R"
	case strings.HasPrefix(component, "TAN"), strings.HasPrefix(component, "TRANS"):
		component = "T"
	}
	component = component[len(component)-1:]
	read, err := dialectOf(f)
	if err != nil {
		return l, err
	}
	if component == "T" || f.Texts[sac.KUSER2] == rejectedMark {
		return l, errNotWanted
	}
	if err := read(&l, f, component); err != nil {
		return l, err
	}
	switch {
	case !(l.SlownessSKm >= leastSlownessSKm && l.SlownessSKm <= mostSlownessSKm):
		return l, fmt.Errorf("its slowness, %.4g s/km, is not that of a teleseismic wave", l.SlownessSKm)
	case l.Gauss != 0 && !(l.Gauss >= 0.1 && l.Gauss <= 60):
		return l, fmt.Errorf("its Gaussian width, %g, is not between 0.1 and 60", l.Gauss)
	case l.StartS > 0 || l.EndS() <= 0:
		return l, fmt.Errorf("it runs from %g to %g s, and so does not hold the direct wave at time zero", l.StartS, l.EndS())
	case slices.ContainsFunc(l.Samples, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }):
		return l, errors.New("it has samples that are not numbers")
	case !slices.ContainsFunc(l.Samples, func(v float64) bool { return v != 0 }):
		return l, errors.New("all its samples are zero")
	}
	return l, nil
}

// arrivalOf reads the headers that mean the same to every program.
func arrivalOf(f *sac.Trace) Arrival {
	a := Arrival{
		Station: strings.TrimPrefix(f.Texts[sac.KNETWK]+"."+f.Texts[sac.KSTNM], "."), Phase: earth.P, Onset: f.Reference,
		BackazimuthDeg: f.Numbers[sac.BAZ],
	}
	if distanceDeg := f.Numbers[sac.GCARC]; distanceDeg > 0 && distanceDeg <= 180 {
		a.DistanceDeg = distanceDeg
	}
	point := func(latitude, longitude sac.Number) (earth.Point, bool) {
		lat, hasLat := f.Numbers[latitude]
		lon, hasLon := f.Numbers[longitude]
		return earth.Point{LatitudeDeg: lat, LongitudeDeg: lon}, hasLat && hasLon && math.Abs(lat) <= 90
	}
	source, located := point(sac.EVLA, sac.EVLO)
	if station, placed := point(sac.STLA, sac.STLO); placed && located {
		if _, stated := f.Numbers[sac.BAZ]; !stated {
			a.BackazimuthDeg = station.PathTo(source).AzimuthDeg
		}
		if a.DistanceDeg == 0 {
			a.DistanceDeg, _ = station.ArcTo(source)
		}
	}
	if a.BackazimuthDeg = math.Mod(a.BackazimuthDeg, 360); a.BackazimuthDeg < 0 {
		a.BackazimuthDeg = math.Mod(a.BackazimuthDeg+360, 360)
	}
	if originS, timed := f.Numbers[sac.O]; located && timed && math.Abs(originS) < 1e6 && !f.Reference.IsZero() {
		a.Source = &Source{
			Time: f.Reference.Add(seconds(scalar.Round(originS, 3))), LatitudeDeg: source.LatitudeDeg, LongitudeDeg: source.LongitudeDeg,
			DepthKm: depthOf(f),
		}
		if magnitude, ok := f.Numbers[sac.MAG]; ok {
			a.Source.Magnitude = &magnitude
		}
	}
	return a
}

// depthOf allows for the older custom of giving EVDP in metres.
func depthOf(f *sac.Trace) *float64 {
	const deepestKm = 800
	depth, ok := f.Numbers[sac.EVDP]
	if !ok {
		return nil
	}
	if depth > deepestKm {
		depth /= 1000
	}
	return &depth
}
