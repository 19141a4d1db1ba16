package config

// InversionSettings steers the joint inversion under a station.
type InversionSettings struct {
	Iterations int `yaml:"iterations"`
}

func defaultInversionSettings() InversionSettings { return InversionSettings{Iterations: 6} }

func (s *InversionSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "iterations", float64(s.Iterations), 1, 100)
}
