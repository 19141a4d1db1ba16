package config

// NoiseSettings is the section noise.
type NoiseSettings struct{}

func defaultNoiseSettings() NoiseSettings { return NoiseSettings{} }

func (s *NoiseSettings) validate(func(key, problem string)) {}
