package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"rayn/internal/analysis"
	"rayn/internal/chart"
	"rayn/internal/stream"
)

func init() { commands = append(commands, newARFCommand) }

func newARFCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "arf --inventory FILE",
		Short: "Show an array's response, and the beams that follow from it",
		Long: `Show what an array can resolve, from its stations' positions alone: for each detection band, the main lobe's
width at half power, the highest side lobe, and the beams that the daemon would form.
With no --array, all stations of the inventory form one.`,
		Example: "  rayn arf --inventory stations.xml --array 'AR=XX.AR*' --plot arf.png",
		Args:    cobra.NoArgs,
	}
	var at timeValue
	var bands bandsValue
	sites, maxSlowness, plot := addSiteFlags(cmd), addMaxSlownessFlag(cmd), addPlotFlag(cmd)
	rate := addRangeFlag(cmd, "rate", 0.01, stream.MaxRateHz, "samples a second (default: the inventory's)")
	cmd.Flags().Var(&at, "time", "use the stations in place at this time (default: every station's newest epoch)")
	cmd.Flags().Var(&bands, "band", "pass band in Hz (repeatable; default: the array's detection bands)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, inv, err := sites.load(cmd)
		if err != nil {
			return err
		}
		if len(cfg.Inventory) == 0 {
			return usagef("--inventory must name a StationXML or FDSN station text file")
		}
		var responses []*analysis.Response
		for _, a := range analysis.Arrays(cfg) {
			if a.MaxSlownessSKm = cmp.Or(maxSlowness.value, a.MaxSlownessSKm); len(bands) > 0 {
				a.BandsHz = bands
			}
			r, err := analysis.NewResponse(cmd.Context(), &a, inv, at.Time, rate.value)
			if err != nil {
				return err
			}
			if len(r.Bands) < len(a.BandsHz) {
				notef(cmd, "%s: bands too high for %g samples/s are left out", a.Name, r.RateHz)
			}
			responses = append(responses, r)
		}
		if err := printResponses(cmd, responses); err != nil || *plot == "" {
			return err
		}
		for _, r := range responses {
			if err := responseFigure(r).Save(sitePath(string(*plot), r.Site, len(responses))); err != nil {
				return err
			}
		}
		return nil
	}
	return cmd
}

type arfRow struct {
	Site            string     `json:"site"`
	Elements        int        `json:"elements"`
	ApertureKm      float64    `json:"aperture_km"`
	LeastSpacingKm  float64    `json:"least_spacing_km"`
	MedianSpacingKm float64    `json:"median_spacing_km"`
	RateHz          float64    `json:"rate_hz"`
	BandHz          [2]float64 `json:"band_hz"`
	NarrowSKm       *float64   `json:"main_lobe_narrow_s_km,omitempty"`
	WideSKm         *float64   `json:"main_lobe_wide_s_km,omitempty"`
	SideLobeDB      *float64   `json:"side_lobe_db,omitempty"`
	SideLobeSKm     *float64   `json:"side_lobe_s_km,omitempty"`
	MaxSlownessSKm  float64    `json:"max_slowness_s_km"`
	VerticalBeams   int        `json:"vertical_beams"`
	PolarizedBeams  int        `json:"polarized_beams"`
}

func printResponses(cmd *cobra.Command, responses []*analysis.Response) error {
	if !wantsJSON(cmd) {
		for _, r := range responses {
			fmt.Fprintln(cmd.OutOrStdout(), describeLayout(r))
		}
		fmt.Fprintln(cmd.OutOrStdout())
	}
	out := newTable(cmd, "SITE", "BAND (HZ)", "MAIN LOBE (S/KM)", "SIDE LOBE (DB)", "AT (S/KM)", "REACH (S/KM)", "VERTICAL BEAMS", "POLARIZED BEAMS")
	for _, r := range responses {
		for _, b := range r.Bands {
			row := arfRow{
				Site: r.Site, Elements: len(r.Stations), ApertureKm: sixDigits(r.Geometry.ApertureKm()), RateHz: r.RateHz,
				LeastSpacingKm: sixDigits(r.LeastSpacingKm), MedianSpacingKm: sixDigits(r.MedianSpacingKm),
				BandHz: b.Hz, NarrowSKm: measured(b.NarrowSKm), WideSKm: measured(b.WideSKm),
				MaxSlownessSKm: sixDigits(b.MaxSlownessSKm), VerticalBeams: len(b.Slownesses), PolarizedBeams: b.PolarizedBeams,
			}
			if b.SideLobe > 0 {
				row.SideLobeDB, row.SideLobeSKm = measured(10*math.Log10(b.SideLobe)), measured(b.SideLobeAt.SKm())
			}
			out.row(row, "%s\t%.4g-%.4g\t%s by %s\t%s\t%s\t%.3g\t%d\t%d", row.Site, b.Hz[0], b.Hz[1],
				measuredCell("%.3g", row.NarrowSKm), measuredCell("%.3g", row.WideSKm), measuredCell("%.1f", row.SideLobeDB),
				measuredCell("%.3g", row.SideLobeSKm), row.MaxSlownessSKm, row.VerticalBeams, row.PolarizedBeams)
		}
	}
	return out.flush()
}

func describeLayout(r *analysis.Response) string {
	return fmt.Sprintf("%s: %d elements at %g samples/s, aperture %.3g km, spacing %.3g km (least %.3g km)",
		r.Site, len(r.Stations), r.RateHz, r.Geometry.ApertureKm(), r.MedianSpacingKm, r.LeastSpacingKm)
}

func responseFigure(r *analysis.Response) chart.Figure {
	var panels []chart.Lobes
	for _, b := range r.Bands {
		panels = append(panels, chart.Lobes{BandHz: b.Hz, ReachSKm: b.MaxSlownessSKm, SideLobe: b.SideLobeAt})
	}
	return chart.Response(describeLayout(r)+"\nArray response by band; rings mark the highest side lobe", r.Geometry, panels)
}
