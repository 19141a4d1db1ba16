package sim

import (
	"fmt"
	"time"

	"rayn/internal/earth"
)

// Event is an earthquake.
type Event struct {
	Origin time.Time `json:"time"`
	Place
	DepthKm float64 `json:"depth_km"`
	// Magnitude is ML. It sets the amplitudes of a local event, and only labels any other.
	Magnitude *float64 `json:"magnitude,omitempty"`
	// Local, unless empty, has the Lunayyir stations record the event, with this character.
	Local Character `json:"local,omitempty"`
	// Arrivals are what the array records of it.
	Arrivals []Arrival `json:"-"`
}

func (e Event) validate() error {
	for _, a := range e.Arrivals {
		if err := a.validate(); err != nil {
			return fmt.Errorf("arrival %s at %s: %w", a.Phase, a.Onset.Format(time.RFC3339), err)
		}
	}
	if e.Local == "" {
		return nil
	}
	if err := e.validateLocal(); err != nil {
		return fmt.Errorf("local event at %s: %w", e.Origin.Format(time.RFC3339), err)
	}
	return nil
}

func (a Arrival) later(shift time.Duration) Arrival {
	a.Onset = a.Onset.Add(shift)
	return a
}

func (e Event) later(shift time.Duration) Event {
	arrivals := make([]Arrival, len(e.Arrivals))
	for i, a := range e.Arrivals {
		arrivals[i] = a.later(shift)
	}
	e.Origin, e.Arrivals = e.Origin.Add(shift), arrivals
	return e
}

// Arrival returns the event's arrival of a phase at the array.
func (e Event) Arrival(phase string) (Arrival, bool) {
	for _, a := range e.Arrivals {
		if a.Phase == phase {
			return a, true
		}
	}
	return Arrival{}, false
}

// RegionalSNR gives the SNR of each phase of a regional event. Zero leaves the phase out.
type RegionalSNR struct{ Pn, Pg, Sn, Lg float64 }

// The regional crust is 35 km thick.
var (
	regionalP = mustLayer([]float64{0, 35}, []float64{6.5, 8.1})
	regionalS = mustLayer([]float64{0, 35}, []float64{3.6, 4.5})
)

func mustLayer(topKm, velocityKmS []float64) *earth.Layered {
	model, err := earth.NewLayered(topKm, velocityKmS)
	if err != nil {
		panic(err)
	}
	return model
}

// Regional returns an event 10 km deep, at a distance and back-azimuth from the array.
// Pn and Sn are head waves, left out under about 180 km where they would not arrive first.
// Pg starts at 6.2 km/s and Lg at 3.6 km/s, and both grow longer with distance.
func Regional(origin time.Time, distanceKm, backazimuthDeg float64, snr RegionalSNR) Event {
	e := Event{Origin: origin, Place: arrayMean.along(backazimuthDeg, distanceKm), DepthKm: 10}
	add := func(travelS float64, a Arrival) {
		if a.SNR != 0 {
			a.Onset, a.BackazimuthDeg = origin.Add(seconds(travelS)), backazimuthDeg
			e.Arrivals = append(e.Arrivals, a)
		}
	}
	if ray := regionalP.First(e.DepthKm, 0, distanceKm); ray.Head {
		add(ray.TimeS, Arrival{Phase: "Pn", Motion: MotionP, SlownessSKm: ray.SlownessSKm, BandHz: Band{2, 8}, SNR: snr.Pn, DurationS: 2, CodaS: 8})
	}
	add(distanceKm/6.2, Arrival{Phase: "Pg", Motion: MotionP, SlownessSKm: 1 / 6.2, BandHz: Band{1.5, 6}, SNR: snr.Pg, DurationS: 2 + distanceKm/150, CodaS: 10 + distanceKm/100})
	if ray := regionalS.First(e.DepthKm, 0, distanceKm); ray.Head {
		add(ray.TimeS, Arrival{Phase: "Sn", Motion: MotionLg, SlownessSKm: ray.SlownessSKm, BandHz: Band{1.5, 6}, SNR: snr.Sn, DurationS: 4, CodaS: 12})
	}
	add(distanceKm/3.6, Arrival{Phase: "Lg", Motion: MotionLg, SlownessSKm: 1 / 3.79, BandHz: Band{0.8, 3}, SNR: snr.Lg, DurationS: 4 + distanceKm/60, CodaS: 18 + distanceKm/50, CodaLevel: 0.7})
	return e
}
