package config

// HealthSettings is the section health.
type HealthSettings struct{}

func defaultHealthSettings() HealthSettings { return HealthSettings{} }

func (s *HealthSettings) validate(func(key, problem string)) {}
