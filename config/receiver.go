package config

import (
	"fmt"
	"slices"
)

// The methods of deconvolution.
const (
	DeconvolveIterative  = "iterative"
	DeconvolveWaterLevel = "water-level"
)

const maxGaussWidths = 8

// ReceiverSettings says which earthquakes give receiver functions, and how those are made and judged.
// An amplitude is the size of a spike, as a share of the direct wave.
type ReceiverSettings struct {
	P ReceiverPhase `yaml:"p"`
	S ReceiverPhase `yaml:"s"`

	// BandHz is the pass band, and RateHz the rate to which every record is brought.
	BandHz [2]float64 `yaml:"band_hz"`
	RateHz float64    `yaml:"rate_hz"`
	// Taper is the share of the window that is tapered at each end.
	Taper float64 `yaml:"taper"`
	// MinCover is the share of each side of the window that a short record must hold.
	MinCover float64 `yaml:"min_cover"`

	Method string `yaml:"method"`
	// Iterations is the most spikes that the iterative method adds. It stops at one that improves the fit by less than MinGainPercent.
	Iterations     int     `yaml:"iterations"`
	MinGainPercent float64 `yaml:"min_gain_percent"`
	// WaterLevel is a share of the peak of the source's power spectrum.
	WaterLevel float64 `yaml:"water_level"`
	// IncidenceDeg bounds the trial angles of the rotation of S.
	IncidenceDeg [2]float64 `yaml:"incidence_deg"`

	// CompareS is the part of a trace that is compared with its transverse and with the station's other traces.
	CompareS [2]float64 `yaml:"compare_s"`
	// MaxTransverse bounds the RMS of the transverse P trace over that of the radial.
	MaxTransverse float64 `yaml:"max_transverse"`
	// MaxSizeRatio is the factor by which a trace's RMS may differ from the median of its station.
	MaxSizeRatio float64 `yaml:"max_size_ratio"`
	// An S trace must have a positive pulse of amplitude MinMoho or more within MohoS.
	MohoS   [2]float64 `yaml:"moho_s"`
	MinMoho float64    `yaml:"min_moho"`
}

// ReceiverPhase holds what differs between P and S receiver functions.
type ReceiverPhase struct {
	// DistanceDeg holds the nearest and the farthest earthquake that is used.
	DistanceDeg  [2]float64 `yaml:"distance_deg"`
	MinMagnitude float64    `yaml:"min_magnitude"`
	// WindowS holds the start and the end of what is deconvolved, after the onset.
	WindowS [2]float64 `yaml:"window_s"`
	// Gauss lists the widths a of the filter exp(-w²/4a²). The first is that by which a window is judged.
	Gauss []float64 `yaml:"gauss"`

	// MinSNR bounds the RMS of the direct wave over that of what came before it.
	MinSNR        float64 `yaml:"min_snr"`
	MinFitPercent float64 `yaml:"min_fit_percent"`
	MaxAmplitude  float64 `yaml:"max_amplitude"`
	// A trace must correlate above MinCorrelation with the share MinAgreeing of its station's others.
	MinCorrelation float64 `yaml:"min_correlation"`
	MinAgreeing    float64 `yaml:"min_agreeing"`
}

func defaultReceiverSettings() ReceiverSettings {
	return ReceiverSettings{
		P: ReceiverPhase{
			DistanceDeg: [2]float64{30, 90}, MinMagnitude: 5.5, WindowS: [2]float64{-10, 110}, Gauss: []float64{2.5, 1},
			MinSNR: 1.5, MinFitPercent: 85, MaxAmplitude: 2, MinCorrelation: 0.5, MinAgreeing: 0.4,
		},
		S: ReceiverPhase{
			DistanceDeg: [2]float64{60, 85}, MinMagnitude: 5.7, WindowS: [2]float64{-110, 10}, Gauss: []float64{1},
			MinSNR: 1.5, MinFitPercent: 85, MaxAmplitude: 0.5, MinCorrelation: 0.2, MinAgreeing: 0.4,
		},
		BandHz: [2]float64{0.05, 4}, RateHz: 10, Taper: 0.05, MinCover: 0.5,
		Method: DeconvolveIterative, Iterations: 500, MinGainPercent: 0.001, WaterLevel: 0.001, IncidenceDeg: [2]float64{-5, 60},
		CompareS: [2]float64{-2, 30}, MaxTransverse: 1, MaxSizeRatio: 3, MohoS: [2]float64{1.5, 12}, MinMoho: 0.02,
	}
}

func (s *ReceiverSettings) validate(bad func(key, problem string)) {
	s.P.validate(within(bad, "p"), s.RateHz)
	s.S.validate(within(bad, "s"), s.RateHz)
	checkInterval(bad, "band_hz", s.BandHz, 0.005, 50)
	checkRange(bad, "rate_hz", s.RateHz, 1, 100)
	if s.BandHz[0] > s.RateHz/4 {
		bad("band_hz", fmt.Sprintf("starts at %g Hz, which leaves nothing at %g samples/s; lower it or raise rate_hz", s.BandHz[0], s.RateHz))
	}
	checkRange(bad, "taper", s.Taper, 0, 0.5)
	checkRange(bad, "min_cover", s.MinCover, 0.1, 1)
	checkChoice(bad, "method", s.Method, DeconvolveIterative, DeconvolveWaterLevel)
	checkRange(bad, "iterations", float64(s.Iterations), 1, 10000)
	checkRange(bad, "min_gain_percent", s.MinGainPercent, 0, 10)
	checkRange(bad, "water_level", s.WaterLevel, 1e-9, 1)
	checkInterval(bad, "incidence_deg", s.IncidenceDeg, -30, 80)
	checkInterval(bad, "compare_s", s.CompareS, -300, 300)
	checkRange(bad, "max_transverse", s.MaxTransverse, 0.01, 1000)
	checkRange(bad, "max_size_ratio", s.MaxSizeRatio, 1.1, 1000)
	checkInterval(bad, "moho_s", s.MohoS, 0, 30)
	checkRange(bad, "min_moho", s.MinMoho, 0, 1)
}

func (s *ReceiverPhase) validate(bad func(key, problem string), rateHz float64) {
	checkInterval(bad, "distance_deg", s.DistanceDeg, 20, 100)
	checkRange(bad, "min_magnitude", s.MinMagnitude, 0, 10)
	if w := s.WindowS; !(w[0] >= -300 && w[0] <= -2 && w[1] >= 2 && w[1] <= 300) {
		bad("window_s", fmt.Sprintf("[%g, %g] must reach 2 to 300 s to each side of the onset, like [-10, 110]", w[0], w[1]))
	}
	if len(s.Gauss) == 0 || len(s.Gauss) > maxGaussWidths {
		bad("gauss", fmt.Sprintf("has %d widths; list 1 to %d", len(s.Gauss), maxGaussWidths))
	}
	for i, a := range s.Gauss {
		// At a width of 0.6 times the rate, a thousandth of the filter's gain is left at the Nyquist frequency.
		switch key := fmt.Sprintf("gauss[%d]", i); {
		case a > 0.6*rateHz:
			bad(key, fmt.Sprintf("%g is too sharp for %g samples/s; use up to %.4g, or raise rate_hz", a, rateHz, 0.6*rateHz))
		case slices.Contains(s.Gauss[:i], a):
			bad(key, fmt.Sprintf("%g is listed twice", a))
		default:
			checkRange(bad, key, a, 0.1, 60)
		}
	}
	checkRange(bad, "min_snr", s.MinSNR, 0, 1000)
	checkRange(bad, "min_fit_percent", s.MinFitPercent, 0, 100)
	checkRange(bad, "max_amplitude", s.MaxAmplitude, 0.01, 1000)
	checkRange(bad, "min_correlation", s.MinCorrelation, -1, 1)
	checkRange(bad, "min_agreeing", s.MinAgreeing, 0, 1)
}
