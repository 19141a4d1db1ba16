// Package config holds Rayn's settings: their defaults, the YAML file that changes them, and their checks.
//
// Loading is strict. An unknown or repeated key, a value of the wrong type and a value out of
// range are all errors, and each names its line, its key and the likely fix.
package config

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// Config is the whole configuration. It is safe to share once nothing changes it.
type Config struct {
	// Inventory lists files of stations: StationXML, FDSN station text or typed lists.
	Inventory []string         `yaml:"inventory" config:"path"`
	SeedLink  []SeedLink       `yaml:"seedlink"`
	Arrays    []Array          `yaml:"arrays"`
	Stations  StationSettings  `yaml:"stations"`
	Assembly  AssemblySettings `yaml:"assembly"`
	Region    Region           `yaml:"region"`
	// Model is the file of the layered model in which network events are located. Without one it is Harrat Lunayyir's.
	Model string `yaml:"model" config:"path"`
	// Origins lists files of outside origins: QuakeML, FDSN event text or CSV.
	Origins []string `yaml:"origins" config:"path"`
	// Calibration lists files that rayn calibrate wrote.
	Calibration  []string           `yaml:"calibration" config:"path"`
	EventService EventService       `yaml:"event_service"`
	Network      NetworkSettings    `yaml:"network"`
	Events       EventSettings      `yaml:"events"`
	Efficiency   EfficiencySettings `yaml:"efficiency"`
	Magnitude    MagnitudeSettings  `yaml:"magnitude"`
	Health       HealthSettings     `yaml:"health"`
	Noise        NoiseSettings      `yaml:"noise"`
	Archive      ArchiveSettings    `yaml:"archive"`
	History      HistorySettings    `yaml:"history"`
	State        StateSettings      `yaml:"state"`
	Backend      BackendSettings    `yaml:"backend"`
	// Agency names this observatory in the formats that need one.
	Agency string `yaml:"agency"`
	NATS   NATS   `yaml:"nats"`
	HTTP   HTTP   `yaml:"http"`
	// Data is the folder that the daemon writes to.
	Data string `yaml:"data" config:"path"`
	Log  Log    `yaml:"log"`
}

// Default returns the settings that hold without a file. They listen on loopback only and connect to nothing.
func Default() *Config {
	return &Config{
		Stations:     defaultStationSettings(),
		Assembly:     defaultAssemblySettings(),
		Region:       defaultRegion(),
		EventService: defaultEventService(),
		Network:      defaultNetworkSettings(),
		Events:       defaultEventSettings(),
		Efficiency:   defaultEfficiencySettings(),
		Magnitude:    defaultMagnitudeSettings(),
		Health:       defaultHealthSettings(),
		Noise:        defaultNoiseSettings(),
		Archive:      defaultArchiveSettings(),
		History:      defaultHistorySettings(),
		State:        defaultStateSettings(),
		Backend:      defaultBackendSettings(),
		Agency:       "RAYN",
		NATS:         defaultNATS(),
		HTTP:         HTTP{Listen: "127.0.0.1:8080"},
		Data:         "./rayn-data",
		Log:          Log{Level: "info", Format: "text"},
	}
}

func (c *Config) validate(bad func(key, problem string)) {
	for i := range c.SeedLink {
		c.SeedLink[i].validate(within(bad, fmt.Sprintf("seedlink[%d]", i)))
	}
	reportRepeats(c.SeedLink, func(s SeedLink) string { return s.Address }, "seedlink[%d].address", bad)
	for i := range c.Arrays {
		c.Arrays[i].validate(within(bad, fmt.Sprintf("arrays[%d]", i)))
	}
	reportRepeats(c.Arrays, func(a Array) string { return a.Name }, "arrays[%d].name", bad)
	c.Stations.validate(within(bad, "stations"))
	c.Assembly.validate(within(bad, "assembly"))
	c.Region.validate(within(bad, "region"))
	c.EventService.validate(within(bad, "event_service"))
	c.Network.validate(within(bad, "network"))
	for i, g := range c.Network.Groups {
		if slices.ContainsFunc(c.Arrays, func(a Array) bool { return a.Name == g.Name }) {
			bad(fmt.Sprintf("network.groups[%d].name", i), fmt.Sprintf("%q is an array's name too; their messages would share a subject", g.Name))
		}
	}
	c.Events.validate(within(bad, "events"))
	c.Efficiency.validate(within(bad, "efficiency"))
	c.Magnitude.validate(within(bad, "magnitude"))
	c.Health.validate(within(bad, "health"))
	c.Noise.validate(within(bad, "noise"))
	c.Archive.validate(within(bad, "archive"))
	c.History.validate(within(bad, "history"))
	c.State.validate(within(bad, "state"))
	c.Backend.validate(within(bad, "backend"))
	if !isSiteName(c.Agency) {
		bad("agency", fmt.Sprintf("%q is no agency code; use up to 64 letters, digits, dots, hyphens and underscores", c.Agency))
	}
	c.NATS.validate(within(bad, "nats"))
	c.HTTP.validate(within(bad, "http"))
	if c.Data == "" {
		bad("data", "is empty; name a folder, such as ./rayn-data")
	}
	checkChoice(bad, "log.level", c.Log.Level, "debug", "info", "warn", "error")
	checkChoice(bad, "log.format", c.Log.Format, "text", "json")
}

// Array is a group of stations that are processed together.
type Array struct {
	// Name is the site in the array's messages.
	Name string `yaml:"name"`
	// Stations holds globs on NET.STA, such as XX.AR*.
	Stations      []string `yaml:"stations"`
	ArraySettings `yaml:",inline"`
}

// NewArray returns an array with the default settings.
func NewArray(name string, stations ...string) Array {
	return Array{Name: name, Stations: stations, ArraySettings: defaultArraySettings()}
}

// Matches reports whether one of the array's globs matches a NET.STA, in either case.
func (a *Array) Matches(station string) bool {
	for _, glob := range a.Stations {
		if ok, _ := path.Match(strings.ToUpper(glob), strings.ToUpper(station)); ok {
			return true
		}
	}
	return false
}

func (a *Array) setDefaults() { *a = NewArray("") }

func (a *Array) validate(bad func(key, problem string)) {
	checkSite(bad, a.Name, a.Stations, "array", "AR")
	a.ArraySettings.validate(bad)
}

// checkSite checks the name and the stations of an array or a network.
func checkSite(bad func(key, problem string), name string, stations []string, kind, example string) {
	switch {
	case name == "":
		bad("name", fmt.Sprintf("is missing; give the %s a short name, such as %s", kind, example))
	case !isSiteName(name):
		bad("name", fmt.Sprintf("%q cannot go in a subject; use up to 64 letters, digits, dots, hyphens and underscores", name))
	}
	if len(stations) == 0 {
		bad("stations", fmt.Sprintf("is missing; list globs on NET.STA, such as [XX.%s*]", example))
	}
	for i, glob := range stations {
		checkGlob(bad, fmt.Sprintf("stations[%d]", i), glob)
	}
}

// Log says what goes to standard error.
type Log struct {
	// Level is debug, info, warn or error.
	Level string `yaml:"level"`
	// Format is text or json.
	Format string `yaml:"format"`
}
