package config

// NetworkSettings tunes the grouping of single stations' picks into events.
type NetworkSettings struct{}

func defaultNetworkSettings() NetworkSettings { return NetworkSettings{} }

func (s *NetworkSettings) validate(bad func(key, problem string)) {}
