package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/internal/chart"
	"rayn/internal/noise"
)

func init() { commands = append(commands, newPSDCommand) }

func newPSDCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "psd PATH...",
		Short: "Print each channel's noise percentiles",
		Long: `Print the 10th, 50th and 90th percentiles of each channel's noise, in dB relative to 1 (m/s²)²/Hz,
from segments of an hour that overlap by half. A channel without a full hour gives the spectrum of a
shorter segment instead. For each array, also print the smallest magnitudes that it would detect.`,
		Example: "  rayn psd --inventory stations.xml --plot noise.png waveforms/\n" +
			"  rayn psd --inventory stations.xml --array 'AR=XX.AR*' waveforms/",
		Args: cobra.MinimumNArgs(1),
	}
	sites, plot := addSiteFlags(cmd), addPlotFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		in, err := openInput(cmd, sites, paths)
		if err != nil {
			return err
		}
		if len(in.cfg.Inventory) == 0 {
			return usagef("spectra need the instruments' responses: give an inventory, as with --inventory stations.xml")
		}
		survey, err := surveyNoise(cmd, in)
		if err != nil {
			return err
		}
		reports := noiseReports(cmd, in, survey)
		if len(reports) == 0 {
			return errors.New("no channel has a spectrum")
		}
		if *plot != "" {
			if err := noiseFigure(reports).Save(string(*plot)); err != nil {
				return err
			}
		}
		if err := printNoise(cmd, reports); err != nil {
			return err
		}
		return printThresholds(cmd, in, survey)
	}
	return cmd
}

func surveyNoise(cmd *cobra.Command, in *input) (*noise.Survey, error) {
	survey, bar, done := noise.NewSurvey(in.cfg, in.inv, 0), newProgress(cmd, in.set.Len(), "records"), 0
	defer bar.clear()
	for rec, err := range in.set.Records(time.Time{}, time.Time{}) {
		if err := errors.Join(err, cmd.Context().Err()); err != nil {
			return nil, err
		}
		survey.Add(rec)
		done++
		bar.set(done)
	}
	survey.Finish()
	return survey, nil
}

// noiseReports returns the channels that have a spectrum, and notes what each lacks.
func noiseReports(cmd *cobra.Command, in *input, survey *noise.Survey) (reports []*noise.Report) {
	var notes []string
	for _, c := range in.set.Channels() {
		r, err := survey.Report(c.ID)
		if err != nil {
			notes = append(notes, err.Error())
			continue
		}
		reports = append(reports, r)
		if r.Segments == 0 {
			notes = append(notes, c.ID+": no unbroken hour of data, so no percentiles; the spectrum of a shorter segment is given")
		}
		if r.SensitivityOnly {
			notes = append(notes, c.ID+": only a sensitivity is known, so levels outside the sensor's flat band are too low")
		}
		if len(r.Skipped) > 0 {
			notes = append(notes, c.ID+": segments skipped: "+noise.DescribeSkips(r.Skipped))
		}
	}
	noteWarnings(cmd, notes)
	return reports
}

type psdRow struct {
	Channel  string   `json:"channel"`
	PeriodS  float64  `json:"period_s"`
	P10DB    *float64 `json:"p10_db,omitempty"`
	P50DB    *float64 `json:"p50_db,omitempty"`
	P90DB    *float64 `json:"p90_db,omitempty"`
	Segments int      `json:"segments"`
	// A channel without segments has these in place of the percentiles.
	ShortDB      *float64 `json:"short_db,omitempty"`
	ShortLengthS float64  `json:"short_length_s,omitempty"`
}

func printNoise(cmd *cobra.Command, reports []*noise.Report) error {
	headings := []string{"CHANNEL", "PERIOD (S)", "P10 (DB)", "P50 (DB)", "P90 (DB)", "SEGMENTS"}
	if slices.ContainsFunc(reports, func(r *noise.Report) bool { return r.Segments == 0 }) {
		headings = append(headings, "SHORT SEGMENT (DB)")
	}
	out := newTable(cmd, headings...)
	for _, r := range reports {
		for i, periodS := range r.PeriodsS {
			row := psdRow{Channel: r.Channel, PeriodS: periodS, Segments: r.Segments}
			if r.Segments == 0 {
				row.ShortDB, row.ShortLengthS = &r.LatestDB[i], r.LatestLengthS
				out.row(row, "%s\t%.4g\t-\t-\t-\t0\t%.1f", r.Channel, periodS, r.LatestDB[i])
				continue
			}
			row.P10DB, row.P50DB, row.P90DB = &r.P10DB[i], &r.P50DB[i], &r.P90DB[i]
			out.row(row, "%s\t%.4g\t%.1f\t%.1f\t%.1f\t%d"+strings.Repeat("\t-", len(headings)-6), r.Channel, periodS, r.P10DB[i], r.P50DB[i], r.P90DB[i], r.Segments)
		}
	}
	return out.flush()
}

func printThresholds(cmd *cobra.Command, in *input, survey *noise.Survey) error {
	var thresholds []noise.Threshold
	for i := range in.cfg.Arrays {
		found, err := survey.Thresholds(&in.cfg.Arrays[i])
		if err != nil {
			notef(cmd, "%v", err)
		}
		thresholds = append(thresholds, found...)
	}
	if len(thresholds) == 0 {
		return nil
	}
	if !wantsJSON(cmd) {
		fmt.Fprintln(cmd.OutOrStdout())
	}
	out := newTable(cmd, "ARRAY", "DISTANCE (KM)", "SMALLEST ML", "PHASE", "BAND", "ELEMENTS")
	for _, t := range thresholds {
		remark := ""
		if t.Extrapolated {
			remark = " (beyond the scale's reach)"
		}
		out.row(t, "%s\t%g\t%.1f%s\t%s\t%s\t%d", t.Site, t.DistanceKm, t.Magnitude, remark, t.Phase, chart.BandLabel(t.BandHz), t.Elements)
	}
	return out.flush()
}
