package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/invert"
)

func newInvertJointCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "joint [--dispersion FILE] [--model START] DIR...",
		Short: "Invert receiver functions and dispersion together for Vs against depth",
		Long: `Fit one station's P and S receiver functions, at all their widths, together with its Rayleigh and Love
dispersion. Print the model with its spread over the bins, the Moho, the lid's base and the lid's temperature.
A boundary that the data do not show is left out, and the verdict says how far the rest may be trusted.

DIR is a folder of SAC files from rayn rf or another program. The dispersion is a CSV or SURF96 file.`,
		Example: "  rayn invert joint --dispersion RAYN.csv --out model.csv --plot joint.png rf/",
		Args:    cobra.MinimumNArgs(1),
	}
	common, curves, receivers := addInvertFlags(cmd), addCurveFlags(cmd), addReceiverFlags(cmd)
	flags, usual := cmd.Flags(), config.Default().Backend.Invert
	dispersion := flags.String("dispersion", "", "CSV or SURF96 `FILE` of the station's dispersion")
	iterations := flags.Int("iterations", usual.Iterations, "the most iterations")
	influence := flags.Float64("influence", usual.Influence, "the dispersion's share of the misfit, from 0 to 1")
	smoothing := flags.Float64("smoothing", usual.Smoothing, "the weight of the model's second differences")
	keepMoho := flags.Bool("keep-start", false, "iterate from the start as it is, without first searching for its Moho and sediments")
	apply := func(s *config.InversionSettings) {
		for name, set := range map[string]func(){
			"iterations": func() { s.Iterations = *iterations }, "influence": func() { s.Influence = *influence },
			"smoothing": func() { s.Smoothing = *smoothing }, "keep-start": func() { s.SearchMoho = !*keepMoho },
		} {
			if flags.Changed(name) {
				set()
			}
		}
	}
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		s, err := common.settings(cmd, apply)
		if err = cmp.Or(err, common.checkOut(append(paths, *dispersion, curves.model)...)); err != nil {
			return err
		}
		in := invert.Input{AnyCount: true}
		if in.Velocities, in.Start, err = curves.load(cmd, *dispersion); err != nil {
			return err
		}
		if in.Traces, err = receivers.load(cmd, paths); err != nil {
			return err
		}
		if in.Crust, err = common.crust(cmd, in.Traces, s.HK); err != nil {
			return err
		}
		r, err := invert.Joint(cmd.Context(), in, s.Invert)
		if err != nil {
			return err
		}
		if r.LeftOut > 0 {
			notef(cmd, "receiver functions left out, for being in no bin or unusable: %d of %d", r.LeftOut, len(in.Traces))
		}
		title := fmt.Sprintf("%s: joint inversion\nArrivals: %d, bins: %d, velocities: %d",
			cmp.Or(strings.Trim(in.Traces[0].Station, "."), "Unnamed station"), r.Count, r.Bins, r.Velocities)
		return common.deliver(cmd, title, r, s.Invert.BottomKm)
	}
	return cmd
}
