package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"rayn/internal/backend/migrate"
	"rayn/internal/backend/rf"
	"rayn/internal/chart"
	"rayn/internal/earth"
	"rayn/internal/model"
)

func init() { commands = append(commands, newMigrateCommand) }

type migrateFlags struct {
	configPath, modelPath, phase string
	maxDepthKm                   float64
	profile                      bool
}

func newMigrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "migrate DIR...",
		Short: "Stack receiver functions in depth, for the Moho and the base of the lithosphere",
		Long: `Turn one station's receiver functions from time to depth through ak135, stack them, and print the
depths of the Moho and of the base of the lithosphere with their bootstrap errors. A boundary that does
not stand out is left out, and the verdict says why; that is a result, with exit status 0.

DIR is a folder of SAC files from rayn rf or another program, or one such file.`,
		Example: "  rayn migrate --plot depth.png rf/\n  rayn migrate --phase P --model shield.csv --profile rf/",
		Args:    cobra.MinimumNArgs(1),
	}
	var f migrateFlags
	cmd.Flags().StringVar(&f.configPath, "config", "", "configuration `FILE` in YAML; the other flags override its backend.migrate")
	cmd.Flags().StringVar(&f.modelPath, "model", "", "CSV `FILE` of a layered model whose top is the station (default: ak135)")
	cmd.Flags().StringVar(&f.phase, "phase", "", "migrate the receiver functions of this `PHASE`, P or S (default: S if there are any)")
	cmd.Flags().Float64Var(&f.maxDepthKm, "max-depth", 0, "greatest depth in `KM` (default 300)")
	cmd.Flags().BoolVar(&f.profile, "profile", false, "also print the stack at each depth")
	receivers, gauss, plot := addReceiverFlags(cmd), addGaussFlag(cmd), addPlotFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		stack, err := f.stacker(cmd)
		if err != nil {
			return err
		}
		traces, err := receivers.load(cmd, paths)
		if err != nil {
			return err
		}
		if traces, err = selectReceivers(traces, f.choosePhase(cmd, traces), *gauss); err != nil {
			return err
		}
		r, err := stack(traces)
		if err != nil {
			return err
		}
		if r.Count < len(traces) {
			notef(cmd, "receiver functions left out for their slowness or their samples: %d", len(traces)-r.Count)
		}
		if err := printMigration(cmd, r, f.profile); err != nil || *plot == "" {
			return err
		}
		p := r.Profile
		if len(p.DepthKm) == 0 {
			notef(cmd, "there is no stack to plot")
			return nil
		}
		title := describeReceivers(traces) + "\nmigrated through " + cmp.Or(f.modelPath, "ak135")
		return chart.Migration(title, chart.MigratedStack{
			DepthKm: p.DepthKm, Amplitude: p.Amplitude, Error: p.Error, Count: p.Count, MohoKm: r.MohoKm, LidBaseKm: r.LidBaseKm,
		}).Save(string(*plot))
	}
	return cmd
}

// stacker checks the flags, and returns the migration that they ask for.
func (f *migrateFlags) stacker(cmd *cobra.Command) (func([]rf.Trace) (*migrate.Result, error), error) {
	if f.phase = strings.ToUpper(f.phase); f.phase != "" && f.phase != "P" && f.phase != "S" {
		return nil, usagef("--phase %q: want P or S", f.phase)
	}
	cfg, err := loadConfig(f.configPath)
	if err != nil {
		return nil, err
	}
	if cmd.Flags().Changed("max-depth") {
		cfg.Backend.Migrate.MaxDepthKm = f.maxDepthKm
	}
	if err := cfg.Validate(); err != nil {
		return nil, usagef("%w", err)
	}
	var m *model.Model
	if f.modelPath != "" {
		if m, err = model.Load(f.modelPath); err != nil {
			return nil, err
		}
	}
	return func(traces []rf.Trace) (*migrate.Result, error) {
		return migrate.StackThrough(cmd.Context(), traces, m, cfg.Backend.Migrate)
	}, nil
}

func (f *migrateFlags) choosePhase(cmd *cobra.Command, traces []rf.Trace) earth.Phase {
	switch {
	case f.phase != "":
		return earth.Phase(f.phase)
	case len(traces) > 0 && len(rf.Select(traces, earth.S, 0)) == 0:
		notef(cmd, "there is no accepted S receiver function, so the P ones are migrated")
		return earth.P
	}
	return earth.S
}

type migratedRow struct {
	DepthKm   float64  `json:"depth_km"`
	Amplitude float64  `json:"amplitude"`
	Error     *float64 `json:"error,omitempty"`
	Count     int      `json:"count"`
}

func printMigration(cmd *cobra.Command, r *migrate.Result, profile bool) error {
	if r.Count == 0 && !wantsJSON(cmd) {
		_, err := fmt.Fprintln(cmd.OutOrStdout(), r.Verdict)
		return err
	}
	out := newTable(cmd, "PHASE", "TRACES", "MOHO (KM)", "ERROR", "BASE OF LITHOSPHERE (KM)", "ERROR")
	out.row(r.Summary, "%s\t%d\t%s\t%s\t%s\t%s\n\n%s", r.Phase, r.Count, numberOrDash(r.MohoKm), numberOrDash(r.MohoErrorKm),
		numberOrDash(r.LidBaseKm), numberOrDash(r.LidBaseErrorKm), r.Verdict)
	if err := out.flush(); err != nil || !profile {
		return err
	}
	if !wantsJSON(cmd) {
		fmt.Fprintln(cmd.OutOrStdout())
	}
	out = newTable(cmd, "DEPTH (KM)", "AMPLITUDE", "ERROR", "TRACES")
	for i, km := range r.Profile.DepthKm {
		row := migratedRow{DepthKm: km, Amplitude: r.Profile.Amplitude[i], Count: r.Profile.Count[i]}
		if r.Profile.Error != nil {
			row.Error = &r.Profile.Error[i]
		}
		out.row(row, "%g\t%g\t%s\t%d", km, row.Amplitude, numberOrDash(row.Error), row.Count)
	}
	return out.flush()
}
