package noise

import (
	"fmt"
	"math"
	"math/cmplx"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/magnitude"
)

const (
	// Lg is taken to have an even velocity spectrum over two octaves. Their middle is lgHz at lgHzKm,
	// and falls with the root of the distance, as the path takes out the higher frequencies.
	lgHz, lgHzKm = 4, 100
	// crest is the Wood-Anderson peak of Lg over its RMS in the strongest seconds.
	crest = 2.5
	// P is taken to have pShare of Lg's RMS velocity, pHigher times as high in frequency, and to be on the vertical.
	pShare, pHigher = 0.25, 2
	// steeringLoss is the share of the power that is left between the beams of the set: 1 dB less on average.
	steeringLoss = 0.8
	// integrationSteps is the number of parts in which a band is summed.
	integrationSteps = 16
)

// Threshold is the smallest ML that an array would detect at a distance, about half of the time.
type Threshold struct {
	Site       string  `json:"site"`
	DistanceKm float64 `json:"distance_km"`
	Magnitude  float64 `json:"magnitude"`
	// Phase is the wave that would trigger, Lg or P, and BandHz the band in which it would.
	Phase  string     `json:"phase"`
	BandHz [2]float64 `json:"band_hz"`
	// Elements counts those whose noise is known.
	Elements int `json:"elements"`
	// Extrapolated says that the distance is beyond the reach of the magnitude scale.
	Extrapolated bool `json:"extrapolated,omitempty"`
}

// Thresholds returns an array's thresholds for the median noise of all full hours, or of the short segments
// where a channel has no hour.
func (s *Survey) Thresholds(a *config.Array) ([]Threshold, error) {
	return s.thresholds(a, func(c *channel) []spectrum {
		if len(c.hours) > 0 {
			return c.hours
		}
		return c.recent
	})
}

func (s *Survey) thresholds(a *config.Array, spectraOf func(*channel) []spectrum) ([]Threshold, error) {
	beams, err := s.beams(a, spectraOf)
	if err != nil {
		return nil, err
	}
	var thresholds []Threshold
	for _, km := range s.config.Noise.DistancesKm {
		best := Threshold{Magnitude: math.Inf(1)}
		for _, b := range beams {
			for _, t := range b.thresholds(s.config, km) {
				if t.Magnitude < best.Magnitude {
					best = t
				}
			}
		}
		if finite(best.Magnitude) {
			best.Site, best.Magnitude = a.Name, float64(int(math.Round(100*best.Magnitude)))/100 // never a negative zero
			thresholds = append(thresholds, best)
		}
	}
	if len(thresholds) == 0 && len(s.config.Noise.DistancesKm) > 0 {
		return nil, fmt.Errorf("array %s has no thresholds: no band has both a known noise and beams as slow as regional waves", a.Name)
	}
	return thresholds, nil
}

// thresholds returns one for each wave that the beam can take. It is infinite if the wave has nothing in the band.
func (b quietBeam) thresholds(cfg *config.Config, distanceKm float64) (thresholds []Threshold) {
	rangeKm, centreHz := math.Hypot(distanceKm, cfg.Region.DepthKm), lgHz*math.Sqrt(lgHzKm/distanceKm)
	// nmPerNmS turns Lg's RMS velocity into its Wood-Anderson peak.
	const seismometerRateHz = 1000
	seismometer, lg := dsp.WoodAnderson(seismometerRateHz), [2]float64{centreHz / 2, centreHz * 2}
	nmPerNmS := crest * math.Sqrt(integrate(lg, func(hz float64) float64 {
		return math.Pow(cmplx.Abs(seismometer.Response(hz)), 2)
	})/(lg[1]-lg[0]))

	add := func(phase string, speedKmS, share, higher float64) {
		if 1/speedKmS > b.reachSKm {
			return
		}
		low, high := lg[0]*higher, lg[1]*higher
		// Under its two octaves a wave's velocity falls as the frequency, as a source's does under its corner.
		under := (math.Pow(min(low, b.hz[1]), 3) - math.Pow(min(low, b.hz[0]), 3)) / (3 * low * low)
		inBand := (max(min(high, b.hz[1])-max(low, b.hz[0]), 0) + under) / (high - low)
		lgNmS := math.Sqrt((b.snr*b.snr-1)*b.power/(steeringLoss*inBand)) / share
		thresholds = append(thresholds, Threshold{
			DistanceKm: distanceKm, Magnitude: magnitude.New(cfg.Magnitude).Of(lgNmS*nmPerNmS, rangeKm, b.verticalsOnly),
			Phase: phase, BandHz: b.hz, Elements: b.elements, Extrapolated: rangeKm > cfg.Magnitude.MaxDistanceKm,
		})
	}
	add("Lg", cfg.Region.LgKmS, 1, 1)
	if b.vertical {
		add("P", cfg.Region.PnKmS, pShare, pHigher)
	}
	return thresholds
}

// integrate sums a density over a band, in steps that are even in the logarithm of frequency.
func integrate(bandHz [2]float64, density func(hz float64) float64) (sum float64) {
	step := math.Log(bandHz[1]/bandHz[0]) / integrationSteps
	for i := range integrationSteps {
		hz := bandHz[0] * math.Exp(step*(float64(i)+0.5))
		sum += density(hz) * hz * step
	}
	return sum
}
