package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/inventory"
)

// siteFlags are the flags that say which stations there are, and how they form arrays.
type siteFlags struct {
	configPath  string
	inventory   []string
	arrays      []string
	origins     []string
	calibration []string
	model       string
}

func addSiteFlags(cmd *cobra.Command) *siteFlags {
	f := new(siteFlags)
	cmd.Flags().StringVar(&f.configPath, "config", "", "configuration `FILE` in YAML; the other flags add to it")
	cmd.Flags().StringArrayVar(&f.inventory, "inventory", nil, "`FILE` of stations: StationXML, FDSN station text or a typed list (repeatable)")
	cmd.Flags().StringArrayVar(&f.arrays, "array", nil, "an array as `NAME=GLOB`, the glob matching NET.STA; commas separate globs (repeatable)")
	cmd.Flags().StringArrayVar(&f.origins, "origins", nil, "`FILE` of origins: QuakeML, FDSN event text or CSV (repeatable)")
	cmd.Flags().StringVar(&f.model, "model", "", "CSV `FILE` of the layered model for network events (default: Harrat Lunayyir's)")
	cmd.Flags().StringArrayVar(&f.calibration, "calibration", nil, "`FILE` of slowness corrections from rayn calibrate (repeatable)")
	return f
}

// load returns the configuration with the flags applied, and its inventory, whose warnings it prints.
func (f *siteFlags) load(cmd *cobra.Command) (*config.Config, *inventory.Inventory, error) {
	cfg, err := loadConfig(f.configPath)
	if err != nil {
		return nil, nil, err
	}
	cfg.Inventory = append(cfg.Inventory, f.inventory...)
	cfg.Origins, cfg.Calibration = append(cfg.Origins, f.origins...), append(cfg.Calibration, f.calibration...)
	cfg.Model = cmp.Or(f.model, cfg.Model)
	for _, text := range f.arrays {
		if err := addArray(cfg, text); err != nil {
			return nil, nil, err
		}
	}
	inv, err := inventory.Load(cfg.Inventory...)
	if err != nil {
		return nil, nil, err
	}
	nameNetworks(cfg, inv)
	noteWarnings(cmd, inv.Warnings())
	return cfg, inv, nil
}

// noteWarnings prints warnings of the form "WHERE: WHAT", each kind once, since a network's channels tend to share their flaws.
func noteWarnings(cmd *cobra.Command, warnings []string) {
	var kinds []string
	places := map[string][]string{}
	for _, warning := range warnings {
		where, what, _ := strings.Cut(warning, ": ")
		if places[what] == nil {
			kinds = append(kinds, what)
		}
		places[what] = append(places[what], where)
	}
	for _, what := range kinds {
		if more := len(places[what]) - 1; more > 0 {
			notef(cmd, "warning: %s, and %d more: %s", places[what][0], more, what)
		} else {
			notef(cmd, "warning: %s: %s", places[what][0], what)
		}
	}
}

// loadConfig returns the defaults if path is empty.
func loadConfig(path string) (*config.Config, error) {
	if path == "" {
		return config.Default(), nil
	}
	return config.Load(path)
}

// addArray applies one --array flag. A name that is already known gains the globs and keeps its settings.
func addArray(cfg *config.Config, text string) error {
	name, list, _ := strings.Cut(text, "=")
	name = strings.TrimSpace(name)
	globs := strings.Fields(strings.ReplaceAll(list, ",", " "))
	if name == "" || len(globs) == 0 {
		return usagef("--array %q: want NAME=GLOB, such as 'AR=XX.AR*'", text)
	}
	if i := slices.IndexFunc(cfg.Arrays, func(a config.Array) bool { return a.Name == name }); i >= 0 {
		cfg.Arrays[i].Stations = append(cfg.Arrays[i].Stations, globs...)
	} else {
		cfg.Arrays = append(cfg.Arrays, config.NewArray(name, globs...))
	}
	if err := cfg.Validate(); err != nil {
		return usagef("--array %q: %w", text, err)
	}
	return nil
}
