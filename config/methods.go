package config

import "fmt"

// maxBands bounds the work that one site can be given.
const maxBands = 16

// ArraySettings tunes the detector of one array. Its keys stand beside the array's name.
type ArraySettings struct {
	// BandsHz lists the detection bands, from low to high. Without any they follow from the geometry and the rate.
	BandsHz [][2]float64 `yaml:"bands_hz"`
	// MaxSlownessSKm is how far beams and FK reach.
	MaxSlownessSKm float64 `yaml:"max_slowness_s_km"`
	// SurfaceVpKmS and SurfaceVsKmS set the angles of incidence and the delays due to elevation.
	SurfaceVpKmS float64 `yaml:"surface_vp_km_s"`
	SurfaceVsKmS float64 `yaml:"surface_vs_km_s"`
	// FalseAlarmsPerHour sets the thresholds: Gaussian noise would trigger the beam set about this often.
	FalseAlarmsPerHour float64 `yaml:"false_alarms_per_hour"`
	// VerticalOnly ignores the horizontals.
	VerticalOnly bool      `yaml:"vertical_only"`
	FK           SlidingFK `yaml:"fk"`
}

// SlidingFK describes the FK that runs all the time. A zero follows from the array's geometry and rate.
type SlidingFK struct {
	WindowS float64    `yaml:"window_s"`
	StepS   float64    `yaml:"step_s"`
	BandHz  [2]float64 `yaml:"band_hz"`
	// Method is conventional or capon.
	Method string `yaml:"method"`
}

func defaultArraySettings() ArraySettings {
	return ArraySettings{
		MaxSlownessSKm: 0.4, SurfaceVpKmS: 5, SurfaceVsKmS: 2.9, FalseAlarmsPerHour: 0.1,
		FK: SlidingFK{Method: "conventional"},
	}
}

func (s *ArraySettings) validate(bad func(key, problem string)) {
	checkBands(bad, s.BandsHz)
	checkRange(bad, "max_slowness_s_km", s.MaxSlownessSKm, 0.02, 5)
	checkRange(bad, "surface_vp_km_s", s.SurfaceVpKmS, 0.3, 8)
	checkRange(bad, "surface_vs_km_s", s.SurfaceVsKmS, 0.1, 5)
	if s.SurfaceVsKmS >= s.SurfaceVpKmS {
		bad("surface_vs_km_s", fmt.Sprintf("must be under surface_vp_km_s; try %.2g", s.SurfaceVpKmS/1.73))
	}
	checkRange(bad, "false_alarms_per_hour", s.FalseAlarmsPerHour, 1e-6, 1000)
	checkRange(bad, "fk.window_s", s.FK.WindowS, 0, 600)
	checkRange(bad, "fk.step_s", s.FK.StepS, 0, 600)
	if s.FK.BandHz != [2]float64{} {
		checkBand(bad, "fk.band_hz", s.FK.BandHz)
	}
	checkChoice(bad, "fk.method", s.FK.Method, "conventional", "capon")
}

// StationSettings tunes the picker of the stations that are in no array.
type StationSettings struct {
	// BandsHz lists the detection bands, from low to high. Without any they follow from each station's rate.
	BandsHz [][2]float64 `yaml:"bands_hz"`
	// MinSNR is the amplitude over the noise that an earthquake must reach within a few seconds of its P.
	MinSNR float64 `yaml:"min_snr"`
	// FalseAlarmsPerHour raises the thresholds of narrow bands, so that Gaussian noise triggers about this often at most.
	FalseAlarmsPerHour float64 `yaml:"false_alarms_per_hour"`
}

func defaultStationSettings() StationSettings {
	return StationSettings{MinSNR: 5, FalseAlarmsPerHour: 0.1}
}

func (s *StationSettings) validate(bad func(key, problem string)) {
	checkBands(bad, s.BandsHz)
	checkRange(bad, "min_snr", s.MinSNR, 1.5, 1e4)
	checkRange(bad, "false_alarms_per_hour", s.FalseAlarmsPerHour, 1e-6, 1000)
}

// AssemblySettings says how records are joined into streams.
type AssemblySettings struct {
	// WaitS, added to the longest record's span, is how far a channel may fall behind the others of its site.
	WaitS float64 `yaml:"wait_s"`
	// MaxBacklogS is the most data that a site holds for each channel while it waits for a backlog.
	MaxBacklogS float64 `yaml:"max_backlog_s"`
	// FutureS is how far ahead of the clock a record may be dated.
	FutureS float64 `yaml:"future_s"`
}

func defaultAssemblySettings() AssemblySettings {
	return AssemblySettings{WaitS: 10, MaxBacklogS: 7200, FutureS: 600}
}

func (s *AssemblySettings) validate(bad func(key, problem string)) {
	checkRange(bad, "wait_s", s.WaitS, 0, 600)
	checkRange(bad, "max_backlog_s", s.MaxBacklogS, 1200, 7*86400)
	checkRange(bad, "future_s", s.FutureS, 1, 366*86400)
}

func checkBands(bad func(key, problem string), bandsHz [][2]float64) {
	if len(bandsHz) > maxBands {
		bad("bands_hz", fmt.Sprintf("has %d bands; the most is %d", len(bandsHz), maxBands))
		return
	}
	for i, band := range bandsHz {
		key := fmt.Sprintf("bands_hz[%d]", i)
		checkBand(bad, key, band)
		if i > 0 && band[0] < bandsHz[i-1][0] {
			bad(key, "is lower than the band before it; list the bands from low to high")
		}
	}
}

func checkBand(bad func(key, problem string), key string, hz [2]float64) {
	if !(hz[0] >= 0.1 && hz[1] >= 1.2*hz[0] && hz[1] <= 1000) {
		bad(key, fmt.Sprintf("[%g, %g] is no band; write [low, high] between 0.1 and 1000 Hz, high at least 1.2 times low", hz[0], hz[1]))
	}
}
