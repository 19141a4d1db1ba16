package config

// HealthSettings says when a channel is at fault.
type HealthSettings struct {
	// DeadS is how long a channel must be silent to be called dead.
	DeadS float64 `yaml:"dead_s"`
	// LateS is how long after their last sample a live channel's records may come.
	LateS float64 `yaml:"late_s"`
	// RemoveSpikes has spikes and steps taken out of the samples that the detectors see.
	RemoveSpikes bool `yaml:"remove_spikes"`
}

func defaultHealthSettings() HealthSettings {
	return HealthSettings{DeadS: 60, LateS: 60, RemoveSpikes: true}
}

func (s *HealthSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "dead_s", s.DeadS, 10, 86400)
	checkRange(bad, "late_s", s.LateS, 1, 86400)
}
