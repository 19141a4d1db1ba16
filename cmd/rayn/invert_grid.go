package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/invert"
	"rayn/internal/chart"
	"rayn/internal/earth"
)

func newInvertGridCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grid DIR...",
		Short: "Search crusts of a few layers for the best fit to the stacked receiver function",
		Long: `Search the thickness and Vs of two to four layers of crust, and the mantle's Vs, for the best fit to the stack of
one station's P receiver functions. A layer is added only if it earns its place. Errors are the jackknife's.

DIR is a folder of SAC files from rayn rf or another program.`,
		Example: "  rayn invert grid --layers 3 --plot grid.png rf/",
		Args:    cobra.MinimumNArgs(1),
	}
	common, receivers, gauss := addInvertFlags(cmd), addReceiverFlags(cmd), addGaussFlag(cmd)
	layers := cmd.Flags().Int("layers", 0, "the number `N` of layers in the crust, from 1 to 4 (default: the best of 2 to 4)")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		s, err := common.settings(cmd, func(s *config.InversionSettings) {
			if cmd.Flags().Changed("layers") {
				s.GridLayers = [2]int{*layers, *layers}
			}
		})
		if err = cmp.Or(err, common.checkOut(paths...)); err != nil {
			return err
		}
		traces, err := receivers.load(cmd, paths)
		if err != nil {
			return err
		}
		if traces, err = selectReceivers(traces, earth.P, *gauss); err != nil {
			return err
		}
		crust, err := common.crust(cmd, traces, s.HK)
		if err != nil {
			return err
		}
		if crust != nil {
			s.Invert.VpVs = crust.VpVs
		}
		r, err := invert.Grid(cmd.Context(), traces, s.Invert)
		if err != nil {
			return err
		}
		var medium forward.Medium
		var errorsKmS []*float64
		for _, l := range r.Layers {
			medium, errorsKmS = append(medium, l.Layer), append(errorsKmS, l.VsErrorKmS)
		}
		if err := cmp.Or(printGrid(cmd, &r.GridSummary), common.save(medium, "vs_error_km_s", errorsKmS)); err != nil || *common.plot == "" {
			return err
		}
		f := chart.FittedModel{
			Model: shearProfile(medium), OthersName: "jackknife", MohoKm: r.MohoKm, BottomKm: 1.5 * r.Layers[len(r.Layers)-1].TopKm, Panels: fittedPanels(r.Fit),
		}
		for _, m := range r.Jackknife {
			f.Others = append(f.Others, shearProfile(m))
		}
		return chart.Inversion(fmt.Sprintf("%s\nGrid search with a Vp/Vs of %g", describeReceivers(traces), r.VpVs), f).Save(string(*common.plot))
	}
	return cmd
}

func printGrid(cmd *cobra.Command, r *invert.GridSummary) error {
	out := newTable(cmd, "TOP (KM)", "THICKNESS", "ERROR", "VP (KM/S)", "VS (KM/S)", "ERROR", "DENSITY")
	if wantsJSON(cmd) {
		out.row(r, "")
		return out.flush()
	}
	for _, l := range r.Layers {
		out.row(nil, "%.1f\t%.1f\t%s\t%.2f\t%.2f\t%s\t%.2f", l.TopKm, l.ThicknessKm, numberOrDash(l.ThicknessErrorKm), l.VpKmS, l.VsKmS, numberOrDash(l.VsErrorKmS), l.RhoGCm3)
	}
	out.row(nil, "\nMoho (km)\t%s\nIts error (km)\t%s\nTraces\t%d\nFit (%%)\t%g\n\n%s", numberOrDash(r.MohoKm), numberOrDash(r.MohoErrorKm), r.Count, r.FitPercent, r.Verdict)
	return out.flush()
}

func shearProfile(m forward.Medium) (p chart.ShearProfile) {
	topKm := 0.0
	for _, l := range m {
		p.TopKm, p.VsKmS, topKm = append(p.TopKm, topKm), append(p.VsKmS, l.VsKmS), topKm+l.ThicknessKm
	}
	return p
}
