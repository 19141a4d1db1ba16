package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Character is the kind of a local event.
type Character string

// The two kinds that the 2009 swarm had.
const (
	HighFrequency Character = "high-frequency"
	LowFrequency  Character = "low-frequency"
)

// The minimum 1-D model of Hansen et al. (2013), with equal layers joined, and the shield's mean Vp/Vs.
const lunayyirVpVs = 1.76

var (
	lunayyirP       = mustLayer([]float64{0, 2, 6, 8, 10, 25, 35, 100, 400}, []float64{4.18, 5.43, 5.68, 6.33, 6.72, 6.90, 7.78, 8.30, 8.60})
	lunayyirSurface = surface{4.18, 4.18 / lunayyirVpVs}
	// lunayyirCentre is the epicentre of the event that Al-Amri et al. (2011) show.
	lunayyirCentre = Place{25.215, 37.796}
)

// dikeStrikeDeg is the trend along which the swarm is strewn and its faults strike.
const dikeStrikeDeg = 340

// woodAnderson turns velocity into the trace of the standard instrument at a magnification of 1:
// period 0.8 s, damping 0.7.
var woodAnderson = transfer{1, 1, []complex128{-5.4978 + 5.6089i, -5.4978 - 5.6089i}}

func (e Event) validateLocal() error {
	_, distanceKm := lunayyirCentre.pathTo(e.Place)
	switch {
	case e.Local != HighFrequency && e.Local != LowFrequency:
		return fmt.Errorf("unknown character %q", e.Local)
	case e.Origin.IsZero():
		return errors.New("no origin time")
	case e.Magnitude == nil || !within(*e.Magnitude, -3, 7):
		return errors.New("it needs a magnitude from -3 to 7")
	case !within(distanceKm, 0, 200) || !within(e.DepthKm, 0.1, 100):
		return errors.New("it must lie within 200 km of Harrat Lunayyir, and 0.1 to 100 km deep")
	}
	return nil
}

// Swarm returns local events between two times, on average one an interval but never under
// a third of one apart. Magnitudes run from 0.5 to 3.5 with a b-value of 1, and one in five is low-frequency.
func Swarm(seed uint64, from, to time.Time, interval time.Duration) []Event {
	const leastMagnitude, mostMagnitude = 0.5, 3.5
	rng := random(seed, "swarm")
	alongEast, alongNorth := heading(dikeStrikeDeg)
	var events []Event
	for t := from; t.Before(to) && interval >= time.Second; {
		alongKm, acrossKm := 4*rng.NormFloat64(), rng.NormFloat64()
		magnitude := leastMagnitude - math.Log10(1-rng.Float64()*(1-math.Pow(10, leastMagnitude-mostMagnitude)))
		e := Event{
			Origin: t, Place: lunayyirCentre.moved(alongKm*alongEast+acrossKm*alongNorth, alongKm*alongNorth-acrossKm*alongEast),
			DepthKm: rounded(2+14*rng.Float64(), 3), Magnitude: new(rounded(magnitude, 2)), Local: HighFrequency,
		}
		if rng.IntN(5) == 0 {
			e.Local = LowFrequency
		}
		events = append(events, e)
		t = t.Add(seconds(interval.Seconds() * (1 + 2*rng.ExpFloat64()) / 3).Round(time.Millisecond))
	}
	return events
}

// localPath is the way from a local event to one station.
type localPath struct {
	p, s       Arrival
	distanceKm float64
	// radiation is P's pattern, from a vertical strike-slip fault along the dike.
	radiation float64
}

func (e Event) pathTo(st *station) localPath {
	eastKm, northKm := st.place.offsetKm(e.Place)
	path := localPath{distanceKm: math.Hypot(eastKm, northKm)}
	backazimuthDeg := azimuthOf(eastKm, northKm)
	path.radiation = math.Sin(2 * (backazimuthDeg - dikeStrikeDeg) * radiansPerDeg)
	ray := lunayyirP.First(e.DepthKm, 0, path.distanceKm)
	// Larger events are longer and lower in frequency.
	size := math.Pow(10, 0.12*max(*e.Magnitude, 0))
	path.p = Arrival{
		Phase: "P", Motion: MotionP, Onset: e.Origin.Add(seconds(ray.TimeS)), BackazimuthDeg: backazimuthDeg, SlownessSKm: ray.SlownessSKm,
		BandHz: Band{4 / size, 16 / size}, DurationS: 0.3 * size, CodaS: 1.5 * size, Polarity: int(math.Copysign(1, path.radiation)),
		// Here the SNR only decides how far the coda is followed.
		SNR: math.Pow(10, *e.Magnitude+1.5),
	}
	if e.Local == LowFrequency {
		path.p.BandHz, path.p.DurationS, path.p.CodaS = Band{0.8, 2.5}, 1.5, 4
	}
	path.p = path.p.withDefaults()
	path.s = path.p
	path.s.Phase, path.s.Motion, path.s.Polarity = "S", MotionLg, 1
	path.s.Onset, path.s.SlownessSKm = e.Origin.Add(seconds(ray.TimeS*lunayyirVpVs)), ray.SlownessSKm*lunayyirVpVs
	path.s.BandHz = Band{0.7 * path.p.BandHz[0], 0.7 * path.p.BandHz[1]}
	path.s.DurationS, path.s.CodaS = 1.5*path.p.DurationS, 1.5*path.p.CodaS
	return path
}

// soundLocal gives each Lunayyir station a P and an S voice for an event.
func (s Scenario) soundLocal(e Event, play func(*station, *voice)) {
	for _, st := range s.network() {
		path := e.pathTo(st)
		// IASPEI's ML: log10 of the Wood-Anderson amplitude in nm, + 1.11 log10 R + 0.00189 R - 2.09.
		rangeKm := math.Hypot(path.distanceKm, e.DepthKm)
		amplitudeM := 1e-9 * math.Pow(10, *e.Magnitude-1.11*math.Log10(rangeKm)-0.00189*rangeKm+2.09)
		for _, a := range []Arrival{path.p, path.s} {
			originS, onsetS := e.Origin.Sub(s.Start).Seconds(), a.Onset.Sub(s.Start).Seconds()
			// Every station gets the same source pulses, and a coda of its own.
			packets := a.direct(random(s.Seed, "source", originS, a.Phase), lunayyirSurface)
			rng := random(s.Seed, "path", originS, a.Phase, st.code)
			packets = append(packets, a.coda(rng, lunayyirSurface)...)
			peaks := woodAndersonPeaks(a, packets)
			scale := amplitudeM / math.Sqrt(peaks[1]*peaks[2])
			if a.Motion == MotionP {
				// P is a tenth of S at a node, where scattering fills in, and three tenths at most.
				scale = float64(a.Polarity) * amplitudeM * (0.1 + 0.2*math.Abs(path.radiation)) / math.Sqrt(peaks.dot(peaks))
			}
			kicks := make([]kick, len(packets))
			for i, p := range packets {
				kicks[i] = p.recorded(rng, st, onsetS+p.atS, scale)
			}
			play(st, newVoice(a.BandHz, st.sensor.shape(), kicks))
		}
	}
}

// woodAndersonPeaks returns the greatest swing of each component in the strong part of a train.
func woodAndersonPeaks(a Arrival, packets []packet) (peaks vector) {
	kicks := make([]kick, len(packets))
	for i, p := range packets {
		kicks[i] = p.kick
	}
	for c, trace := range render(a.BandHz, woodAnderson, kicks, a.DurationS+a.CodaS) {
		peaks[c] = max(slices.Max(trace), -slices.Min(trace))
	}
	return peaks
}
