package config

// Region is the crust through which regional phases are timed, for events from one array and for Lg and Sn windows.
type Region struct {
	CrustKm float64 `yaml:"crust_km"`
	// VpKmS and VsKmS hold in the crust, and PnKmS and SnKmS under it.
	VpKmS float64 `yaml:"vp_km_s"`
	VsKmS float64 `yaml:"vs_km_s"`
	PnKmS float64 `yaml:"pn_km_s"`
	SnKmS float64 `yaml:"sn_km_s"`
	// PgKmS and LgKmS are the group velocities at which these wave trains begin.
	PgKmS float64 `yaml:"pg_km_s"`
	LgKmS float64 `yaml:"lg_km_s"`
	// DepthKm is the depth assumed for an event that only an array sees.
	DepthKm float64 `yaml:"depth_km"`
}

// defaultRegion is the crust through which Al-Damegh et al. (2004) timed Arabian paths.
func defaultRegion() Region {
	return Region{CrustKm: 35, VpKmS: 6.5, VsKmS: 3.6, PnKmS: 8.1, SnKmS: 4.5, PgKmS: 6.2, LgKmS: 3.6, DepthKm: 10}
}

func (r *Region) validate(bad func(key, problem string)) {
	checkRange(bad, "crust_km", r.CrustKm, 5, 90)
	checkRange(bad, "vp_km_s", r.VpKmS, 4, 7.4)
	checkRange(bad, "vs_km_s", r.VsKmS, 2, 4.1)
	checkRange(bad, "pn_km_s", r.PnKmS, 7.5, 9)
	checkRange(bad, "sn_km_s", r.SnKmS, 4.15, 5.2)
	checkRange(bad, "pg_km_s", r.PgKmS, 5.3, 7)
	checkRange(bad, "lg_km_s", r.LgKmS, 3.15, 4)
	checkRange(bad, "depth_km", r.DepthKm, 0, 90)
}
