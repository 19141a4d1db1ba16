package rf

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/origin"
)

const (
	// assumedDepthKm stands in for a depth that is not given, as it does in catalogues.
	assumedDepthKm = 33
	// The margins around a window hold the noise and the filter's transients. The live daemon waits for the later one.
	marginBeforeS, marginAfterS = 40, 20
	// maxOnsetErrorS bounds the search for an onset, and so the memory that a window takes.
	maxOnsetErrorS = 120
	// deepestLeadS is how much sooner P comes from 700 km than from the assumed depth.
	deepestLeadS = 75
)

// Unsuitable is the error of Predict.
type Unsuitable struct {
	// Why is the same for all earthquakes that are passed over for one cause, so that they can be counted.
	Why    string
	detail string
}

func (u *Unsuitable) Error() string { return "the earthquake is " + u.Why + u.detail }

func phaseSettings(s config.ReceiverSettings, phase earth.Phase) config.ReceiverPhase {
	if phase == earth.S {
		return s.S
	}
	return s.P
}

// Predict returns the arrival of an earthquake's P or S at a station, by ak135, or an *Unsuitable. An unknown magnitude passes.
func Predict(o origin.Origin, station string, at earth.Point, phase earth.Phase, s config.ReceiverSettings) (Arrival, error) {
	limits := phaseSettings(s, phase)
	distanceDeg, _ := at.ArcTo(o.Place)
	away := fmt.Sprintf(" (%.1f°)", distanceDeg)
	switch {
	case o.Withdrawn:
		return Arrival{}, &Unsuitable{Why: "withdrawn"}
	case o.Magnitude != nil && *o.Magnitude < limits.MinMagnitude:
		return Arrival{}, &Unsuitable{fmt.Sprintf("under magnitude %g", limits.MinMagnitude), fmt.Sprintf(" (%g)", *o.Magnitude)}
	case distanceDeg < limits.DistanceDeg[0]:
		return Arrival{}, &Unsuitable{fmt.Sprintf("nearer than %g°", limits.DistanceDeg[0]), away}
	case !(distanceDeg <= limits.DistanceDeg[1]):
		return Arrival{}, &Unsuitable{fmt.Sprintf("farther than %g°", limits.DistanceDeg[1]), away}
	}
	depthKm := float64(assumedDepthKm)
	if o.DepthKm != nil {
		depthKm = *o.DepthKm
	}
	first := earth.AK135().FirstP
	if phase == earth.S {
		first = earth.AK135().FirstS
	}
	ray, ok := first(depthKm, distanceDeg)
	if !ok {
		return Arrival{}, &Unsuitable{fmt.Sprintf("too deep for a direct %s", phase), fmt.Sprintf(" (%g km)", depthKm)}
	}
	return Arrival{
		Station: station, Phase: phase, Onset: o.Time.Add(seconds(ray.TimeS)).Round(time.Millisecond).UTC(),
		BackazimuthDeg: math.Mod(scalar.Round(at.PathTo(o.Place).AzimuthDeg, 2), 360),
		SlownessSKm:    dsp.Significant(ray.SlownessSKm, 5), DistanceDeg: scalar.Round(distanceDeg, 3),
		Source: &Source{
			Agency: o.Agency, ID: o.ID, Time: o.Time, LatitudeDeg: o.Place.LatitudeDeg, LongitudeDeg: o.Place.LongitudeDeg,
			DepthKm: o.DepthKm, Magnitude: o.Magnitude,
		},
	}, nil
}

// Span returns the stretch of the records that Compute reads.
func Span(a Arrival, s config.ReceiverSettings) (from, to time.Time) {
	windowS := phaseSettings(s, a.Phase).WindowS
	if a.depthless() {
		windowS[0] -= deepestLeadS
	}
	return a.Onset.Add(seconds(windowS[0] - marginBeforeS - a.searchS())), a.Onset.Add(seconds(windowS[1] + marginAfterS + a.searchS()))
}

// depthless reports whether a P was predicted from an assumed depth, and so may come far sooner.
func (a Arrival) depthless() bool {
	return a.Phase == earth.P && a.Source != nil && a.Source.DepthKm == nil
}

// searchS is how far to each side of the predicted onset the true one is looked for.
func (a Arrival) searchS() float64 {
	if !(a.OnsetErrorS > 0) {
		return 0
	}
	return min(a.OnsetErrorS, maxOnsetErrorS)
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * 1e9)) }
