package noise

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"rayn/array"
	"rayn/beam"
	"rayn/config"
	"rayn/detect"
	"rayn/internal/dsp"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
)

// quietBeam is the beam of one band and one direction of motion, while there is only noise.
type quietBeam struct {
	trigger
	// vertical is the beam's motion, and verticalsOnly says that the array has no other.
	vertical, verticalsOnly bool
	elements                int
	// power is in (nm/s)².
	power float64
}

// trigger describes one band of a detector.
type trigger struct {
	hz            [2]float64
	reachSKm, snr float64
}

// design holds the triggers of an array, which take a while to work out, and what they depend on.
type design struct {
	stations    []string
	rateHz      float64
	horizontals bool
	triggers    []trigger
}

// sensor holds the spectra of a station's channels that have one direction of motion.
type sensor [][]spectrum

// beams returns the noise on an array's beams: that of the median element, over the number of elements.
func (s *Survey) beams(a *config.Array, spectraOf func(*channel) []spectrum) ([]quietBeam, error) {
	members, err := pipeline.Members(a, s.inventory)
	if err != nil {
		return nil, err
	}
	verticals, horizontals, fastestHz := map[string]sensor{}, map[string]sensor{}, map[string]float64{}
	var ids []string
	newestNs := int64(math.MinInt64)
	for id, c := range s.channels {
		station := stream.Station(id)
		if _, member := slices.BinarySearch(members, station); !member {
			continue
		}
		spectra := spectraOf(c)
		if len(spectra) == 0 || !stream.Seismic(id, c.latest().rateHz) {
			continue
		}
		if s.isVertical(c) {
			verticals[station] = append(verticals[station], spectra)
		} else if !a.VerticalOnly {
			horizontals[station] = append(horizontals[station], spectra)
		}
		ids, newestNs, fastestHz[station] = append(ids, id), max(newestNs, c.latest().startNs), max(fastestHz[station], c.latest().rateHz)
	}
	if len(verticals) < array.MinElements {
		return nil, fmt.Errorf("array %s has no thresholds: they need the spectra of %d verticals that the detector can use, and there are %d",
			a.Name, array.MinElements, len(verticals))
	}
	slices.Sort(ids)
	layout, err := pipeline.NewLayout(a, s.inventory, members, timeOf(newestNs), ids)
	if err != nil {
		return nil, err
	}
	ratesHz := slices.Sorted(maps.Values(fastestHz))
	d := &design{stations: layout.Stations, rateHz: ratesHz[len(ratesHz)/2], horizontals: len(horizontals) >= array.MinElements}
	if err := s.complete(d, a, layout.Geometry); err != nil {
		return nil, fmt.Errorf("array %s has no thresholds: %w", a.Name, err)
	}
	var beams []quietBeam
	for _, t := range d.triggers {
		for i, sensors := range []map[string]sensor{verticals, horizontals} {
			var powers []float64
			for _, sensor := range sensors {
				if power, ok := sensor.power(t.hz); ok {
					powers = append(powers, power)
				}
			}
			if n := len(powers); n >= array.MinElements {
				beams = append(beams, quietBeam{t, i == 0, !d.horizontals, n, dsp.Median(powers) / float64(n)})
			}
		}
	}
	return beams, nil
}

func (s *Survey) isVertical(c *channel) bool {
	if epoch, ok := s.inventory.Channel(c.id, timeOf(c.latest().startNs)); ok && epoch.DipDeg != nil && math.Abs(*epoch.DipDeg) > 45 {
		return true
	}
	return strings.HasSuffix(c.id, "Z")
}

// complete gives a design the triggers of the detector that the array would have.
func (s *Survey) complete(d *design, a *config.Array, g array.Geometry) error {
	if old := s.designs[a.Name]; old != nil && old.rateHz == d.rateHz && old.horizontals == d.horizontals && slices.Equal(old.stations, d.stations) {
		d.triggers = old.triggers
		return nil
	}
	bands := beam.Design(g, d.rateHz, a.MaxSlownessSKm, a.BandsHz...)
	// The working rate only sets the rounding of the trigger's windows, so any that is high enough will do.
	detector, err := detect.NewArray(detect.ArrayOptions{
		Geometry: g, RateHz: max(d.rateHz, 64), RecordedHz: d.rateHz, Bands: bands, Horizontals: d.horizontals, FalseAlarmsPerHour: a.FalseAlarmsPerHour,
	})
	if err != nil {
		return err
	}
	for i, band := range bands {
		d.triggers = append(d.triggers, trigger{band.Hz, band.MaxSlownessSKm, detector.LeastSNR(i)})
	}
	s.designs[a.Name] = d
	return nil
}

// power returns the noise of the quietest channel in a band, in (nm/s)², or false if no spectrum covers the band.
// The quietest is a station's seismometer rather than its accelerometer.
func (s sensor) power(bandHz [2]float64) (float64, bool) {
	const nmPerM = 1e9
	least := math.Inf(1)
	var levels []float64
	for _, spectra := range s {
		power := integrate(bandHz, func(hz float64) float64 {
			levels = levelsAt(levels[:0], spectra, 1/hz)
			toVelocity := nmPerM / (2 * math.Pi * hz)
			return math.Pow(10, dsp.Median(levels)/10) * toVelocity * toVelocity
		})
		if power < least {
			least = power
		}
	}
	return least, finite(least)
}
