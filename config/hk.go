package config

// HKSettings holds the assumptions and the grid of the H-kappa stack.
type HKSettings struct {
	// VpKmS is the crust's mean P velocity.
	VpKmS float64 `yaml:"vp_km_s"`
}

func defaultHKSettings() HKSettings { return HKSettings{VpKmS: 6.5} }

func (s *HKSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "vp_km_s", s.VpKmS, 3, 8)
}

// MigrationSettings holds the depths to which receiver functions are migrated.
type MigrationSettings struct {
	MaxDepthKm float64 `yaml:"max_depth_km"`
}

func defaultMigrationSettings() MigrationSettings { return MigrationSettings{MaxDepthKm: 300} }

func (s *MigrationSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "max_depth_km", s.MaxDepthKm, 50, 800)
}
