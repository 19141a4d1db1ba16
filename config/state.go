package config

// StateSettings says how the daemon saves what it needs to resume.
type StateSettings struct {
	// CheckpointS is the longest time between two checkpoints. A restart goes through the records since the last one again.
	CheckpointS float64 `yaml:"checkpoint_s"`
}

func defaultStateSettings() StateSettings { return StateSettings{CheckpointS: 600} }

func (s *StateSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "checkpoint_s", s.CheckpointS, 0.1, 3600)
}
