package main

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/calibration"
	"rayn/internal/inventory"
	"rayn/internal/model"
	"rayn/internal/origin"
)

func init() { commands = append(commands, newCheckCommand) }

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [FILE]",
		Short: "Check a configuration, and list what each array's globs match",
		Long: `Check a configuration and the files that it names, and list the inventory's stations that each
array's globs match. It says what it read from the files of origins, the model and the calibration.
With no file and no flag it checks rayn.yaml. It connects to nothing.`,
		Example: "  rayn check --config rayn.yaml\n  rayn check --inventory stations.xml --array 'AR=XX.AR*'\n  rayn check --origins bulletin.csv --model crust.csv",
		Args:    cobra.MaximumNArgs(1),
	}
	site := addSiteFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) > 0 && site.configPath != "":
			return usagef("give the configuration as FILE or with --config, not both")
		case len(args) > 0:
			site.configPath = args[0]
		case site.configPath == "" && len(site.inventory)+len(site.arrays)+len(site.origins)+len(site.calibration)+len(site.model) == 0:
			site.configPath = "rayn.yaml"
		}
		return runCheck(cmd, site)
	}
	return cmd
}

// checkRow is what one glob matches. The stations in no array come in a row without array and glob.
type checkRow struct {
	Array    string   `json:"array,omitempty"`
	Glob     string   `json:"glob,omitempty"`
	Stations []string `json:"stations"`
}

func runCheck(cmd *cobra.Command, site *siteFlags) error {
	cfg, inv, err := site.load(cmd)
	if err != nil {
		return err
	}
	if err := checkFiles(cmd, cfg); err != nil {
		return err
	}
	nameNetworks(cfg, inv)
	out := newTable(cmd, "ARRAY", "GLOB", "COUNT", "STATIONS")
	for _, row := range matchGlobs(cfg.Arrays, inv) {
		out.row(row, "%s\t%s\t%d\t%s", cmp.Or(row.Array, "(single)"), row.Glob, len(row.Stations), strings.Join(row.Stations, " "))
		if len(row.Stations) == 0 {
			notef(cmd, "warning: array %s: %s matches no station of the inventory", row.Array, row.Glob)
		}
	}
	if err := out.flush(); err != nil {
		return err
	}
	noteUnnamed(cmd, inv)
	if _, err := newDaemon(cmd, cfg, inv); err != nil {
		return err
	}
	if len(cfg.SeedLink) == 0 {
		notef(cmd, "no SeedLink server is listed, so 'rayn run' will need --seedlink")
	}
	notef(cmd, "the configuration is valid")
	return nil
}

// checkFiles says what the origins, the model and the calibration hold, and reports the faults of them all at once.
func checkFiles(cmd *cobra.Command, cfg *config.Config) error {
	var problems []error
	for _, path := range cfg.Origins {
		problems = append(problems, checkOrigins(cmd, path))
	}
	if cfg.Model != "" {
		problems = append(problems, checkModel(cmd, cfg.Model))
	}
	for _, path := range cfg.Calibration {
		problems = append(problems, checkCalibration(cmd, path, cfg.Arrays))
	}
	return errors.Join(problems...)
}

func checkOrigins(cmd *cobra.Command, path string) error {
	c, err := origin.Read(path)
	if err != nil {
		return err
	}
	var times []time.Time
	var depths, magnitudes int
	for _, o := range c.Origins {
		if o.Withdrawn {
			continue
		}
		times = append(times, o.Time)
		if o.DepthKm != nil {
			depths++
		}
		if o.Magnitude != nil {
			magnitudes++
		}
	}
	if len(times) == 0 {
		notef(cmd, "warning: origins %s: no event", path)
	} else {
		first, last := slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)
		notef(cmd, "origins %s: %d from %s to %s, %d with a depth and %d with a magnitude",
			path, len(times), first.Format(time.RFC3339), last.Format(time.RFC3339), depths, magnitudes)
	}
	if withdrawn := len(c.Origins) - len(times); withdrawn+c.Unlocated > 0 {
		notef(cmd, "origins %s: besides, %d withdrawn, and %d left out for having no origin", path, withdrawn, c.Unlocated)
	}
	return nil
}

func checkModel(cmd *cobra.Command, path string) error {
	m, err := model.Load(path)
	if err != nil {
		return err
	}
	top, bottom := m.Layers[0], m.Layers[len(m.Layers)-1]
	notef(cmd, "model %s: %d layers, from vp %.4g and vs %.4g km/s to a half-space at %.4g km with %.4g and %.4g",
		path, len(m.Layers), top.VpKmS, top.VsKmS, bottom.TopKm, bottom.VpKmS, bottom.VsKmS)
	return nil
}

func checkCalibration(cmd *cobra.Command, path string, arrays []config.Array) error {
	set, err := calibration.Load(path)
	if err != nil {
		return err
	}
	notef(cmd, "calibration %s: corrections for %s", path, cmp.Or(strings.Join(set.Sites(), ", "), "no array"))
	for _, site := range set.Sites() {
		if !slices.ContainsFunc(arrays, func(a config.Array) bool { return a.Name == site }) {
			notef(cmd, "warning: calibration %s: no array is named %s, so its corrections are not used", path, site)
		}
	}
	return nil
}

func matchGlobs(arrays []config.Array, inv *inventory.Inventory) []checkRow {
	var stations []string
	for _, epoch := range inv.Stations() {
		stations = append(stations, epoch.ID)
	}
	stations = slices.Compact(stations)
	single := slices.Clone(stations)
	var rows []checkRow
	for _, array := range arrays {
		single = slices.DeleteFunc(single, array.Matches)
		for _, glob := range array.Stations {
			row, alone := checkRow{array.Name, glob, []string{}}, config.NewArray(array.Name, glob)
			for _, station := range stations {
				if alone.Matches(station) {
					row.Stations = append(row.Stations, station)
				}
			}
			rows = append(rows, row)
		}
	}
	if len(single) > 0 {
		rows = append(rows, checkRow{Stations: single})
	}
	return rows
}
