package config

// MagnitudeSettings describes the local magnitude scale.
type MagnitudeSettings struct{}

func defaultMagnitudeSettings() MagnitudeSettings { return MagnitudeSettings{} }

func (s *MagnitudeSettings) validate(bad func(key, problem string)) {}
