package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/inventory"
)

func init() { commands = append(commands, newCheckCommand) }

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [FILE]",
		Short: "Check a configuration, and list what each array's globs match",
		Long: `Check a configuration and the files that it names, and list the inventory's stations that each
array's globs match. With no file and no flag it checks rayn.yaml. It connects to nothing.`,
		Example: "  rayn check --config rayn.yaml\n  rayn check --inventory stations.xml --array 'AR=XX.AR*'",
		Args:    cobra.MaximumNArgs(1),
	}
	site := addSiteFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) > 0 && site.configPath != "":
			return usagef("give the configuration as FILE or with --config, not both")
		case len(args) > 0:
			site.configPath = args[0]
		case site.configPath == "" && len(site.inventory)+len(site.arrays) == 0:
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
	if _, err := newDaemon(cmd, cfg, inv); err != nil {
		return err
	}
	if len(cfg.SeedLink) == 0 {
		notef(cmd, "no SeedLink server is listed, so 'rayn run' will need --seedlink")
	}
	notef(cmd, "the configuration is valid")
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
