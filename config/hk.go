package config

import "fmt"

// HKSettings holds the assumptions and the grid of the H-kappa stack, and what its peak must meet to be a Moho.
type HKSettings struct {
	// VpKmS is the crust's mean P velocity.
	VpKmS float64 `yaml:"vp_km_s"`
	// Weights are those of Ps, PpPs and PpSs. The last is subtracted.
	Weights [3]float64 `yaml:"weights"`
	// HKm and VpVs hold the ends of the grid.
	HKm      [2]float64 `yaml:"h_km"`
	HStepKm  float64    `yaml:"h_step_km"`
	VpVs     [2]float64 `yaml:"vp_vs"`
	VpVsStep float64    `yaml:"vp_vs_step"`
	// Draws is the number of bootstrap draws.
	Draws int `yaml:"draws"`

	MinTraces int `yaml:"min_traces"`
	// MinSigmas is how many standard errors the peak must stand above zero.
	MinSigmas float64 `yaml:"min_sigmas"`
	// A crust within SameHPercent and SameVpVs of the peak counts as the same answer.
	SameHPercent float64 `yaml:"same_h_percent"`
	SameVpVs     float64 `yaml:"same_vp_vs"`
	// RivalPercent is the share of the peak's height at which another answer is a rival.
	RivalPercent float64 `yaml:"rival_percent"`
	// DeeperPercent is that share for a deeper boundary with phases of its own.
	DeeperPercent float64 `yaml:"deeper_percent"`
	// MaxDirectDelayS is how late the direct pulse may peak before the station is taken to stand on sediments.
	MaxDirectDelayS float64 `yaml:"max_direct_delay_s"`
}

func defaultHKSettings() HKSettings {
	return HKSettings{
		VpKmS: 6.5, Weights: [3]float64{0.4, 0.3, 0.3}, HKm: [2]float64{10, 90}, HStepKm: 0.1, VpVs: [2]float64{1.55, 2.1}, VpVsStep: 0.005, Draws: 200,
		MinTraces: 3, MinSigmas: 4, SameHPercent: 10, SameVpVs: 0.1, RivalPercent: 90, DeeperPercent: 50, MaxDirectDelayS: 0.25,
	}
}

func (s *HKSettings) validate(bad func(key, problem string)) {
	const mostNodes = 1e6
	checkRange(bad, "vp_km_s", s.VpKmS, 3, 8)
	for _, w := range s.Weights {
		checkRange(bad, "weights", w, 0, 100)
	}
	if s.Weights[0] == 0 || s.Weights[1]+s.Weights[2] == 0 {
		bad("weights", "Ps and at least one multiple need a weight, since one time cannot fix both H and Vp/Vs")
	}
	checkInterval(bad, "h_km", s.HKm, 1, 150)
	checkRange(bad, "h_step_km", s.HStepKm, 0.01, 1)
	checkInterval(bad, "vp_vs", s.VpVs, 1.3, 3)
	checkRange(bad, "vp_vs_step", s.VpVsStep, 0.001, 0.05)
	columns, rows := (s.HKm[1]-s.HKm[0])/s.HStepKm, (s.VpVs[1]-s.VpVs[0])/s.VpVsStep
	switch {
	case columns > 0 && columns < 2:
		bad("h_km", "must span at least two steps")
	case rows > 0 && rows < 2:
		bad("vp_vs", "must span at least two steps")
	case columns*rows > mostNodes:
		bad("h_step_km", fmt.Sprintf("the grid has over %.0f nodes; use larger steps or narrower ranges", mostNodes))
	}
	checkRange(bad, "draws", float64(s.Draws), 20, 1000)
	checkRange(bad, "min_traces", float64(s.MinTraces), 2, 1000)
	checkRange(bad, "min_sigmas", s.MinSigmas, 0, 100)
	checkRange(bad, "same_h_percent", s.SameHPercent, 1, 50)
	checkRange(bad, "same_vp_vs", s.SameVpVs, 0.01, 1)
	checkRange(bad, "rival_percent", s.RivalPercent, 10, 100)
	checkRange(bad, "deeper_percent", s.DeeperPercent, 10, 100)
	checkRange(bad, "max_direct_delay_s", s.MaxDirectDelayS, 0.05, 5)
}

// MigrationSettings holds the depths to which receiver functions are migrated, and what a peak must meet to be a boundary.
type MigrationSettings struct {
	MaxDepthKm float64 `yaml:"max_depth_km"`
	StepKm     float64 `yaml:"step_km"`
	// Draws is the number of bootstrap draws.
	Draws     int `yaml:"draws"`
	MinTraces int `yaml:"min_traces"`
	// MohoKm holds the depths between which the Moho is sought.
	MohoKm [2]float64 `yaml:"moho_km"`
	// MohoSigmas and LidSigmas are how many standard errors each peak must stand from zero.
	// The lid's base is sought over more depths, where noise has more chances.
	MohoSigmas float64 `yaml:"moho_sigmas"`
	LidSigmas  float64 `yaml:"lid_sigmas"`
	// MinLidPercent is the least size of the negative peak, as a share of the Moho's.
	MinLidPercent float64 `yaml:"min_lid_percent"`
	// MaxDirectDelayS is as in HKSettings, and holds for P receiver functions.
	MaxDirectDelayS float64 `yaml:"max_direct_delay_s"`
}

func defaultMigrationSettings() MigrationSettings {
	return MigrationSettings{
		MaxDepthKm: 300, StepKm: 2, Draws: 200, MinTraces: 3, MohoKm: [2]float64{10, 90}, MohoSigmas: 3, LidSigmas: 3.5, MinLidPercent: 10, MaxDirectDelayS: 0.25,
	}
}

func (s *MigrationSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "max_depth_km", s.MaxDepthKm, 50, 800)
	checkRange(bad, "step_km", s.StepKm, 0.25, 5)
	checkRange(bad, "draws", float64(s.Draws), 20, 1000)
	checkRange(bad, "min_traces", float64(s.MinTraces), 2, 1000)
	checkInterval(bad, "moho_km", s.MohoKm, 1, 150)
	checkRange(bad, "moho_sigmas", s.MohoSigmas, 0, 100)
	checkRange(bad, "lid_sigmas", s.LidSigmas, 0, 100)
	checkRange(bad, "min_lid_percent", s.MinLidPercent, 0, 100)
	checkRange(bad, "max_direct_delay_s", s.MaxDirectDelayS, 0.05, 5)
}
