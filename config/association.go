package config

import "fmt"

// NetworkSettings tunes the grouping of single stations' picks into events.
type NetworkSettings struct {
	// Groups names networks and lists their stations. Stations in none form networks by their geometry.
	Groups []StationGroup `yaml:"groups"`
	// MinStations is the fewest stations, and MinPicks the fewest picks, that make an event.
	MinStations int `yaml:"min_stations"`
	MinPicks    int `yaml:"min_picks"`
	// MaxSpacingKm is how far apart neighbours may stand in a network that is formed by geometry.
	MaxSpacingKm float64 `yaml:"max_spacing_km"`
	// MaxDepthKm is the bottom of the search, under sea level. Zero follows from each network's width.
	MaxDepthKm float64 `yaml:"max_depth_km"`
	// ModelErrorPercent is the standard error of the model's travel times.
	ModelErrorPercent float64 `yaml:"model_error_percent"`
}

// StationGroup is a network whose stations are given.
type StationGroup struct {
	// Name is the site in the network's messages.
	Name string `yaml:"name"`
	// Stations holds globs on NET.STA, such as XX.LN*.
	Stations []string `yaml:"stations"`
}

// Matches reports whether one of the group's globs matches a NET.STA, in either case.
func (g StationGroup) Matches(station string) bool {
	return (&Array{Stations: g.Stations}).Matches(station)
}

func defaultNetworkSettings() NetworkSettings {
	return NetworkSettings{MinStations: 3, MinPicks: 4, MaxSpacingKm: 80, ModelErrorPercent: 3}
}

func (s *NetworkSettings) validate(bad func(key, problem string)) {
	for i, g := range s.Groups {
		g.validate(within(bad, fmt.Sprintf("groups[%d]", i)))
	}
	reportRepeats(s.Groups, func(g StationGroup) string { return g.Name }, "groups[%d].name", bad)
	checkRange(bad, "min_stations", float64(s.MinStations), 3, 100)
	checkRange(bad, "min_picks", float64(s.MinPicks), 4, 200)
	checkRange(bad, "max_spacing_km", s.MaxSpacingKm, 0, 300)
	checkRange(bad, "max_depth_km", s.MaxDepthKm, 0, 300)
	checkRange(bad, "model_error_percent", s.ModelErrorPercent, 0.1, 20)
}

func (g StationGroup) validate(bad func(key, problem string)) {
	checkSite(bad, g.Name, g.Stations, "network", "LN")
}
