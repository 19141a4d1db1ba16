package config

import "fmt"

// InversionSettings steers the inversions under a station.
type InversionSettings struct {
	Iterations int `yaml:"iterations"`
	// Influence is the dispersion's share of the misfit. The receiver functions have the rest.
	Influence float64 `yaml:"influence"`
	// Smoothing weighs the second differences of Vs, Flatness the sum of its steps' sizes, and Damping its distance from the start.
	Smoothing float64 `yaml:"smoothing"`
	Flatness  float64 `yaml:"flatness"`
	Damping   float64 `yaml:"damping"`
	// DispersionSmoothing and DispersionDamping take their place where dispersion is fitted alone.
	DispersionSmoothing float64 `yaml:"dispersion_smoothing"`
	DispersionDamping   float64 `yaml:"dispersion_damping"`
	// Spherical takes the layers for shells. Only synthetics of a flat earth should do without.
	Spherical bool `yaml:"spherical"`
	// PWindowS and SWindowS are the parts of the receiver functions that are fitted.
	PWindowS [2]float64 `yaml:"p_window_s"`
	SWindowS [2]float64 `yaml:"s_window_s"`

	// A bin is at most BinDeg wide in back-azimuth and BinSKm in slowness, and has at least BinCount traces.
	BinDeg   float64 `yaml:"bin_deg"`
	BinSKm   float64 `yaml:"bin_s_km"`
	BinCount int     `yaml:"bin_count"`
	// SpreadBins is the most bins that are inverted alone. The fullest are taken.
	SpreadBins int `yaml:"spread_bins"`

	// LayerKm is the layers' thickness down to the first of LayerChangesKm, twice that to the second, and four times that
	// to BottomKm, under which the model is PREM.
	LayerKm        float64    `yaml:"layer_km"`
	LayerChangesKm [2]float64 `yaml:"layer_changes_km"`
	BottomKm       float64    `yaml:"bottom_km"`

	// The default start is a crust of StartMohoKm, in which Vs rises through StartCrustVsKmS, on a mantle of StartMantleVsKmS.
	StartMohoKm      float64    `yaml:"start_moho_km"`
	StartCrustVsKmS  [2]float64 `yaml:"start_crust_vs_km_s"`
	StartMantleVsKmS float64    `yaml:"start_mantle_vs_km_s"`
	// VpVs is the crust's, where neither H-kappa nor a starting model gives it.
	VpVs float64 `yaml:"vp_vs"`
	// SearchMoho moves the start's Moho to the depth within MohoKm that fits best, before the first iteration.
	SearchMoho bool       `yaml:"search_moho"`
	MohoKm     [2]float64 `yaml:"moho_km"`

	// GridLayers are the fewest and the most layers of crust that a grid search tries.
	GridLayers [2]int `yaml:"grid_layers"`

	// The lid's Vs is LidVsKmS at no pressure and 0 °C, and changes by LidVsPerKbar and LidVsPerC.
	LidVsKmS     float64 `yaml:"lid_vs_km_s"`
	LidVsPerKbar float64 `yaml:"lid_vs_per_kbar"`
	LidVsPerC    float64 `yaml:"lid_vs_per_c"`
}

func defaultInversionSettings() InversionSettings {
	return InversionSettings{
		Iterations: 6, Influence: 0.5, Smoothing: 0.2, Flatness: 0.05, Damping: 0.1,
		DispersionSmoothing: 1, DispersionDamping: 0.25, Spherical: true,
		PWindowS: [2]float64{-2, 35}, SWindowS: [2]float64{2, 25},
		BinDeg: 10, BinSKm: 0.01, BinCount: 3, SpreadBins: 12,
		LayerKm: 2.5, LayerChangesKm: [2]float64{60, 150}, BottomKm: 300,
		StartMohoKm: 40, StartCrustVsKmS: [2]float64{3.4, 4}, StartMantleVsKmS: 4.5, VpVs: 1.75,
		SearchMoho: true, MohoKm: [2]float64{10, 80}, GridLayers: [2]int{2, 4},
		LidVsKmS: 4.721, LidVsPerKbar: 0.00946, LidVsPerC: -0.000393,
	}
}

func (s *InversionSettings) validate(bad func(key, problem string)) {
	rising := func(key string, pair [2]float64, lowest, highest, apart float64) {
		if !(pair[0] >= lowest && pair[1] <= highest && pair[1]-pair[0] >= apart) {
			bad(key, fmt.Sprintf("%v is out of range; use two values from %g to %g, the second at least %g above the first", pair, lowest, highest, apart))
		}
	}
	checkRange(bad, "iterations", float64(s.Iterations), 1, 100)
	checkRange(bad, "influence", s.Influence, 0, 1)
	checkRange(bad, "smoothing", s.Smoothing, 0, 100)
	checkRange(bad, "flatness", s.Flatness, 0, 100)
	checkRange(bad, "damping", s.Damping, 0, 100)
	checkRange(bad, "dispersion_smoothing", s.DispersionSmoothing, 0, 100)
	checkRange(bad, "dispersion_damping", s.DispersionDamping, 0, 100)
	rising("p_window_s", s.PWindowS, -10, 100, 5)
	rising("s_window_s", s.SWindowS, 0, 60, 5)
	checkRange(bad, "bin_deg", s.BinDeg, 1, 360)
	checkRange(bad, "bin_s_km", s.BinSKm, 0.002, 0.1)
	checkRange(bad, "bin_count", float64(s.BinCount), 1, 1000)
	checkRange(bad, "spread_bins", float64(s.SpreadBins), 0, 200)
	checkRange(bad, "layer_km", s.LayerKm, 1, 10)
	rising("layer_changes_km", s.LayerChangesKm, 10, 200, 0)
	checkRange(bad, "bottom_km", s.BottomKm, 150, 400)
	checkRange(bad, "start_moho_km", s.StartMohoKm, 5, 100)
	rising("start_crust_vs_km_s", s.StartCrustVsKmS, 1, 4.2, 0)
	checkRange(bad, "start_mantle_vs_km_s", s.StartMantleVsKmS, 4.2, 5)
	checkRange(bad, "vp_vs", s.VpVs, 1.4, 2.5)
	rising("moho_km", s.MohoKm, 5, 100, 5)
	rising("grid_layers", [2]float64{float64(s.GridLayers[0]), float64(s.GridLayers[1])}, 1, 4, 0)
	checkRange(bad, "lid_vs_km_s", s.LidVsKmS, 4, 5.5)
	checkRange(bad, "lid_vs_per_kbar", s.LidVsPerKbar, 0, 0.1)
	checkRange(bad, "lid_vs_per_c", s.LidVsPerC, -0.01, -0.00001)
}
