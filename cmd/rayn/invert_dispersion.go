package main

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/invert"
)

func newInvertDispersionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dispersion [--model START] FILE",
		Short: "Invert dispersion alone for a smooth model of Vs",
		Long: `Fit fundamental-mode Rayleigh and Love velocities, phase or group, with a smooth change to the starting model.
Surface waves see no boundaries, so none is named, and a start's own steps are kept.

FILE is SURF96 or a table, such as wave,kind,period_s,velocity_km_s,error_km_s or period_s,rayleigh_phase,love_group.`,
		Example: "  rayn invert dispersion --kind rayleigh-phase --plot vs.png curve.csv",
		Args:    cobra.ExactArgs(1),
	}
	common, curves := addInvertFlags(cmd), addCurveFlags(cmd)
	cmd.Flag("vp-vs").Usage = "the default crust's Vp/Vs `RATIO` (default 1.75)"
	smoothing := cmd.Flags().Float64("smoothing", config.Default().Backend.Invert.DispersionSmoothing, "the weight of the second differences of the change to the start")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		s, err := common.settings(cmd, func(s *config.InversionSettings) {
			if cmd.Flags().Changed("smoothing") {
				s.DispersionSmoothing = *smoothing
			}
		})
		if err = cmp.Or(err, common.checkOut(paths[0], curves.model)); err != nil {
			return err
		}
		velocities, start, err := curves.load(cmd, paths[0])
		if err != nil {
			return err
		}
		r, err := invert.Dispersion(cmd.Context(), velocities, start, s.Invert)
		if err != nil {
			return err
		}
		reachKm := 0.0
		for _, v := range r.Dispersion {
			reachKm = max(reachKm, v.ReachKm())
		}
		title := fmt.Sprintf("%s: %d velocities inverted alone", filepath.Base(paths[0]), r.Velocities)
		return common.deliver(cmd, title, r, min(reachKm, s.Invert.BottomKm))
	}
	return cmd
}
