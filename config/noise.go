package config

// NoiseSettings describes the noise spectra.
type NoiseSettings struct {
	// Days is how far back the daemon's percentiles reach.
	Days float64 `yaml:"days"`
	// DistancesKm lists the distances at which each array's smallest detectable magnitude is estimated.
	DistancesKm []float64 `yaml:"distances_km"`
}

func defaultNoiseSettings() NoiseSettings {
	return NoiseSettings{Days: 7, DistancesKm: []float64{100, 300, 800, 1500}}
}

func (s *NoiseSettings) validate(bad func(key, problem string)) {
	const mostDistances = 16
	checkRange(bad, "days", s.Days, 1, 366)
	if len(s.DistancesKm) > mostDistances {
		bad("distances_km", "has too many distances; the most is 16")
		return
	}
	for i, km := range s.DistancesKm {
		checkRange(bad, "distances_km", km, 20, 2500)
		if i > 0 && km <= s.DistancesKm[i-1] {
			bad("distances_km", "is out of order; list each distance once, from near to far")
		}
	}
}
