package config

// MagnitudeSettings describes the local magnitude scale and the frequency index.
//
// With A the Wood-Anderson amplitude in nm and R the hypocentral distance in km,
// ML = log10 A + Spreading log10 R + AttenuationPerKm R + NearTerm exp(-R/NearKm) + Constant.
type MagnitudeSettings struct {
	Spreading        float64 `yaml:"spreading"`
	AttenuationPerKm float64 `yaml:"attenuation_per_km"`
	NearTerm         float64 `yaml:"near_term"`
	NearKm           float64 `yaml:"near_km"`
	Constant         float64 `yaml:"constant"`
	// VerticalTerm is added to a magnitude from a vertical.
	VerticalTerm float64 `yaml:"vertical_term"`
	// MaxDistanceKm is the greatest R.
	MaxDistanceKm float64 `yaml:"max_distance_km"`
	// HighPassHz keeps the microseism out of the Wood-Anderson trace. Zero leaves it in.
	HighPassHz float64 `yaml:"high_pass_hz"`
	// WindowS is how long the peak is looked for after the slowest S.
	WindowS float64 `yaml:"window_s"`
	// MinSNR is the least ratio of that peak to the peak before P.
	MinSNR         float64        `yaml:"min_snr"`
	FrequencyIndex FrequencyIndex `yaml:"frequency_index"`
}

// FrequencyIndex describes log10 of the spectral amplitude in a high band over that in a low one.
type FrequencyIndex struct {
	LowHz  [2]float64 `yaml:"low_hz"`
	HighHz [2]float64 `yaml:"high_hz"`
	// WindowS is how long the window lasts after P.
	WindowS float64 `yaml:"window_s"`
	// MinSNR is the ratio of RMS amplitudes to the noise that one of the bands must reach.
	MinSNR float64 `yaml:"min_snr"`
	// Bound is the index under which an event is low-frequency.
	Bound float64 `yaml:"bound"`
	// Large events lack high frequencies by their size, so the bound falls by FallPerMagnitude from FallFromMagnitude on.
	FallFromMagnitude float64 `yaml:"fall_from_magnitude"`
	FallPerMagnitude  float64 `yaml:"fall_per_magnitude"`
}

// defaultMagnitudeSettings holds IASPEI's standard ML, and the bands that REDPy uses for the frequency index.
func defaultMagnitudeSettings() MagnitudeSettings {
	return MagnitudeSettings{
		Spreading: 1.11, AttenuationPerKm: 0.00189, NearKm: 5, Constant: -2.09,
		MaxDistanceKm: 1000, HighPassHz: 0.5, WindowS: 5, MinSNR: 2.5,
		FrequencyIndex: FrequencyIndex{
			LowHz: [2]float64{1, 2.5}, HighHz: [2]float64{5, 10}, WindowS: 6, MinSNR: 2,
			Bound: -0.85, FallFromMagnitude: 2.5, FallPerMagnitude: 0.3,
		},
	}
}

func (s *MagnitudeSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "spreading", s.Spreading, 0, 4)
	checkRange(bad, "attenuation_per_km", s.AttenuationPerKm, -0.01, 0.1)
	checkRange(bad, "near_term", s.NearTerm, -5, 5)
	checkRange(bad, "near_km", s.NearKm, 0.1, 100)
	checkRange(bad, "constant", s.Constant, -10, 10)
	checkRange(bad, "vertical_term", s.VerticalTerm, -1, 1)
	checkRange(bad, "max_distance_km", s.MaxDistanceKm, 1, 2500)
	if s.HighPassHz != 0 {
		checkRange(bad, "high_pass_hz", s.HighPassHz, 0.1, 3)
	}
	checkRange(bad, "window_s", s.WindowS, 1, 120)
	checkRange(bad, "min_snr", s.MinSNR, 1, 100)

	index := s.FrequencyIndex
	checkBand(bad, "frequency_index.low_hz", index.LowHz)
	checkBand(bad, "frequency_index.high_hz", index.HighHz)
	if index.HighHz[0] < index.LowHz[1] {
		bad("frequency_index.high_hz", "begins below the top of low_hz; raise it")
	}
	checkRange(bad, "frequency_index.window_s", index.WindowS, 1, 120)
	checkRange(bad, "frequency_index.min_snr", index.MinSNR, 1, 100)
	checkRange(bad, "frequency_index.bound", index.Bound, -5, 5)
	checkRange(bad, "frequency_index.fall_from_magnitude", index.FallFromMagnitude, -3, 10)
	checkRange(bad, "frequency_index.fall_per_magnitude", index.FallPerMagnitude, 0, 2)
}
