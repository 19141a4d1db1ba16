package config

// EfficiencySettings holds the windows and bounds of the Lg and Sn tags.
type EfficiencySettings struct{}

func defaultEfficiencySettings() EfficiencySettings { return EfficiencySettings{} }

func (s *EfficiencySettings) validate(bad func(key, problem string)) {}
