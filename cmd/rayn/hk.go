package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/hk"
	"rayn/internal/earth"
)

func init() { commands = append(commands, newHKCommand) }

func newHKCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hk DIR...",
		Short: "Find the crust's thickness and Vp/Vs from P receiver functions",
		Long: `Stack one station's P receiver functions at the times of Ps and its two multiples, for each thickness H
and Vp/Vs, and print the peak with its bootstrap errors. The verdict says whether the peak may be taken
for the Moho, and if not, why. An unresolved Moho is a result, with exit status 0.

DIR is a folder of SAC files from rayn rf or another program, or one such file.`,
		Example: "  rayn hk --plot hk.png rf/\n  rayn hk --vp 6.3 --thickness 20,60 --station XA.SA24 rf/",
		Args:    cobra.MinimumNArgs(1),
	}
	settings, receivers, gauss, plot := addHKFlags(cmd), addReceiverFlags(cmd), addGaussFlag(cmd), addPlotFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		s, err := settings()
		if err != nil {
			return err
		}
		traces, err := receivers.load(cmd, paths)
		if err != nil {
			return err
		}
		if traces, err = selectReceivers(traces, earth.P, *gauss); err != nil {
			return err
		}
		r, err := hk.Stack(cmd.Context(), traces, s)
		if err != nil {
			return err
		}
		if r.Count < len(traces) {
			notef(cmd, "receiver functions left out for their slowness or their samples: %d", len(traces)-r.Count)
		}
		if err := printHK(cmd, &r.Summary); err != nil || *plot == "" {
			return err
		}
		return saveHKPlot(cmd, string(*plot), r, traces)
	}
	return cmd
}

// addHKFlags returns a function that gives the configured settings, with the flags applied.
func addHKFlags(cmd *cobra.Command) func() (config.HKSettings, error) {
	flags, usual := cmd.Flags(), config.Default().Backend.HK
	path := flags.String("config", "", "configuration `FILE` in YAML; the other flags override its backend.hk")
	vp := flags.Float64("vp", usual.VpKmS, "the crust's mean P velocity `V` in km/s")
	weights := flags.Float64Slice("weights", nil, fmt.Sprintf("weights of Ps, PpPs and PpSs, as `W1,W2,W3` (default %g,%g,%g)", usual.Weights[0], usual.Weights[1], usual.Weights[2]))
	thickness := flags.Float64Slice("thickness", nil, fmt.Sprintf("range of H in km, as `LO,HI` (default %g,%g)", usual.HKm[0], usual.HKm[1]))
	vpVs := flags.Float64Slice("vp-vs", nil, fmt.Sprintf("range of Vp/Vs, as `LO,HI` (default %g,%g)", usual.VpVs[0], usual.VpVs[1]))
	return func() (config.HKSettings, error) {
		cfg, err := loadConfig(*path)
		if err != nil {
			return usual, err
		}
		s := &cfg.Backend.HK
		if flags.Changed("vp") {
			s.VpKmS = *vp
		}
		for _, list := range []struct {
			name        string
			given, into []float64
		}{{"weights", *weights, s.Weights[:]}, {"thickness", *thickness, s.HKm[:]}, {"vp-vs", *vpVs, s.VpVs[:]}} {
			if flags.Changed(list.name) && len(list.given) != len(list.into) {
				return usual, usagef("--%s: want %d numbers with commas between them, not %d", list.name, len(list.into), len(list.given))
			}
			copy(list.into, list.given)
		}
		if err := cfg.Validate(); err != nil {
			return usual, usagef("%w", err)
		}
		return *s, nil
	}
}

func printHK(cmd *cobra.Command, r *hk.Summary) error {
	if r.HKm == 0 && !wantsJSON(cmd) {
		_, err := fmt.Fprintln(cmd.OutOrStdout(), r.Verdict)
		return err
	}
	resolved := "no"
	if r.Resolved {
		resolved = "yes"
	}
	out := newTable(cmd, "H (KM)", "ERROR", "VP/VS", "ERROR", "CORRELATION", "TRACES", "VP (KM/S)", "RESOLVED")
	out.row(r, "%.1f\t%s\t%.3f\t%s\t%s\t%d\t%g\t%s\n\n%s", r.HKm, numberOrDash(r.HErrorKm), r.VpVs, numberOrDash(r.VpVsError),
		numberOrDash(r.Correlation), r.Count, r.VpKmS, resolved, r.Verdict)
	return out.flush()
}
