package config

import "fmt"

// EfficiencySettings holds the windows and bounds of the Lg and Sn tags. All ratios are of RMS amplitudes.
type EfficiencySettings struct {
	// BandHz is the band that is measured, and HighHz where its high part begins.
	BandHz [2]float64 `yaml:"band_hz"`
	HighHz float64    `yaml:"high_hz"`
	// RaisedHz is where the band begins for an event that a microseism hides. At or under the band's own edge it does nothing.
	RaisedHz float64 `yaml:"raised_hz"`
	// DistanceKm holds the shortest and the longest path that is judged, and MaxLgDepthKm the deepest source for Lg.
	DistanceKm   [2]float64 `yaml:"distance_km"`
	MaxLgDepthKm float64    `yaml:"max_lg_depth_km"`

	// AnchorS is how far from its predicted time a pick may be taken for the first arrival. Zero takes none.
	AnchorS float64 `yaml:"anchor_s"`
	// The noise window lasts NoiseS, and ends NoiseLeadS before the first arrival.
	NoiseS     float64 `yaml:"noise_s"`
	NoiseLeadS float64 `yaml:"noise_lead_s"`
	// Each phase's window lies between two group velocities, the slower first.
	PgKmS [2]float64 `yaml:"pg_km_s"`
	SnKmS [2]float64 `yaml:"sn_km_s"`
	LgKmS [2]float64 `yaml:"lg_km_s"`
	// CodaS is the span before the Sn and the Lg window in which the coda is measured.
	CodaS float64 `yaml:"coda_s"`
	// MinSnS is the least room that Sn needs before Lg.
	MinSnS float64 `yaml:"min_sn_s"`
	// MinWindowShare is the part of a window that must be there when the data end in it.
	MinWindowShare float64 `yaml:"min_window_share"`

	// MinSNR is the ratio to the noise from which a phase is above it, and MinPSNR that which P must reach for Sn to be judged.
	MinSNR  float64 `yaml:"min_snr"`
	MinPSNR float64 `yaml:"min_p_snr"`
	// Lg is blocked under LgBlockedRatio of Pg, and efficient from LgEfficientRatio.
	LgBlockedRatio   float64 `yaml:"lg_blocked_ratio"`
	LgEfficientRatio float64 `yaml:"lg_efficient_ratio"`
	// A phase is absent if it is under this multiple of the coda before it.
	LgCodaRatio float64 `yaml:"lg_coda_ratio"`
	SnCodaRatio float64 `yaml:"sn_coda_ratio"`
	// SnSigmas is the number of standard errors by which Sn must exceed the noise to be present.
	SnSigmas float64 `yaml:"sn_sigmas"`
	// SnEfficientSNR is the ratio to the noise that an efficient Sn has in the whole band and in its high part.
	SnEfficientSNR float64 `yaml:"sn_efficient_snr"`
	// SnHighShare is the least part of its RMS that an efficient Sn has in the high part.
	SnHighShare float64 `yaml:"sn_high_share"`

	// On an array, Sn and Lg have a slowness within SSlownessSKm, and come from within BackazimuthDeg of the event.
	SSlownessSKm   [2]float64 `yaml:"s_slowness_s_km"`
	BackazimuthDeg float64    `yaml:"backazimuth_deg"`
	// An FK window confirms a phase from MinFStat, and speaks against it if it also has VetoSemblance.
	MinFStat      float64 `yaml:"min_fstat"`
	VetoSemblance float64 `yaml:"veto_semblance"`
}

func defaultEfficiencySettings() EfficiencySettings {
	return EfficiencySettings{
		BandHz: [2]float64{0.5, 5}, HighHz: 2, RaisedHz: 1.5, DistanceKm: [2]float64{175, 2000}, MaxLgDepthKm: 35,
		AnchorS: 10, NoiseS: 20, NoiseLeadS: 5,
		PgKmS: [2]float64{5.2, 6.2}, SnKmS: [2]float64{4.3, 4.7}, LgKmS: [2]float64{3.1, 3.6},
		CodaS: 10, MinSnS: 3, MinWindowShare: 0.75,
		MinSNR: 1.5, MinPSNR: 2, LgBlockedRatio: 0.7, LgEfficientRatio: 1.4,
		LgCodaRatio: 0.85, SnCodaRatio: 1.2, SnSigmas: 2.5, SnEfficientSNR: 2, SnHighShare: 0.15,
		SSlownessSKm: [2]float64{0.167, 0.42}, BackazimuthDeg: 30, MinFStat: 4, VetoSemblance: 0.5,
	}
}

func (s *EfficiencySettings) validate(bad func(key, problem string)) {
	checkInterval(bad, "band_hz", s.BandHz, 0.3, 50)
	checkRange(bad, "raised_hz", s.RaisedHz, 0, 50)
	if s.BandHz[0] < s.BandHz[1] && !(s.HighHz > s.BandHz[0] && s.HighHz < s.BandHz[1]) {
		bad("high_hz", fmt.Sprintf("%g is not inside band_hz; use a value between %g and %g", s.HighHz, s.BandHz[0], s.BandHz[1]))
	}
	checkInterval(bad, "distance_km", s.DistanceKm, 50, 3000)
	checkRange(bad, "max_lg_depth_km", s.MaxLgDepthKm, 0, 800)
	checkRange(bad, "anchor_s", s.AnchorS, 0, 60)
	checkRange(bad, "noise_s", s.NoiseS, 2, 120)
	checkRange(bad, "noise_lead_s", s.NoiseLeadS, 0, 60)
	checkInterval(bad, "pg_km_s", s.PgKmS, 4.5, 7.5)
	checkInterval(bad, "sn_km_s", s.SnKmS, 3.7, 5.3)
	checkInterval(bad, "lg_km_s", s.LgKmS, 2.5, 4)
	checkRange(bad, "coda_s", s.CodaS, 2, 60)
	checkRange(bad, "min_sn_s", s.MinSnS, 1, 60)
	checkRange(bad, "min_window_share", s.MinWindowShare, 0.1, 1)
	checkRange(bad, "min_snr", s.MinSNR, 1, 100)
	checkRange(bad, "min_p_snr", s.MinPSNR, 0, 100)
	checkRange(bad, "lg_blocked_ratio", s.LgBlockedRatio, 0.01, 100)
	checkRange(bad, "lg_efficient_ratio", s.LgEfficientRatio, 0.01, 100)
	if s.LgEfficientRatio < s.LgBlockedRatio {
		bad("lg_efficient_ratio", fmt.Sprintf("is under lg_blocked_ratio; use at least %g", s.LgBlockedRatio))
	}
	checkRange(bad, "lg_coda_ratio", s.LgCodaRatio, 0, 10)
	checkRange(bad, "sn_coda_ratio", s.SnCodaRatio, 0, 10)
	checkRange(bad, "sn_sigmas", s.SnSigmas, 0, 10)
	checkRange(bad, "sn_efficient_snr", s.SnEfficientSNR, 1, 100)
	checkRange(bad, "sn_high_share", s.SnHighShare, 0, 1)
	checkInterval(bad, "s_slowness_s_km", s.SSlownessSKm, 0.1, 1)
	checkRange(bad, "backazimuth_deg", s.BackazimuthDeg, 1, 180)
	checkRange(bad, "min_fstat", s.MinFStat, 1, 1000)
	checkRange(bad, "veto_semblance", s.VetoSemblance, 0, 1)
}

// checkInterval checks a pair of values that rise within bounds.
func checkInterval(bad func(key, problem string), key string, pair [2]float64, lowest, highest float64) {
	if !(pair[0] >= lowest && pair[0] < pair[1] && pair[1] <= highest) {
		bad(key, fmt.Sprintf("[%g, %g] is out of range or order; write [low, high] between %g and %g", pair[0], pair[1], lowest, highest))
	}
}
