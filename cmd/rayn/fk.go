package main

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"rayn/array"
	"rayn/internal/analysis"
	"rayn/internal/chart"
	"rayn/internal/pipeline"
)

func init() { commands = append(commands, newFKCommand) }

type fkFlags struct {
	*windowFlags
	end      timeValue
	step     secondsValue
	settings analysis.FKSettings
}

func newFKCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fk --start TIME --length SECONDS --band LOW,HIGH PATH...",
		Short: "Measure the direction and slowness of a wave",
		Long: `Find the plane wave that best explains a window of an array's data, or each of a series of windows
with --end or --step. With no --array, all stations that have data and a position form one.`,
		Example: `  rayn fk --inventory stations.xml --start 2020-01-01T00:01:35 --length 3 --band 1,3 --plot fk.png waveforms/
  rayn fk --inventory stations.xml --start 2020-01-01 --end 2020-01-01T00:03 --length 4 --step 1 --band 1,3 waveforms/`,
		Args: cobra.MinimumNArgs(1),
	}
	f := &fkFlags{windowFlags: addWindowFlags(cmd, "pass band in Hz")}
	cmd.Flags().Var(&f.end, "end", "slide the window until it ends at this time (default with --step: the end of the data)")
	cmd.Flags().Var(&f.step, "step", "time from one window to the next (default with --end: half the length)")
	gridStep := addRangeFlag(cmd, "slowness-step", 1e-9, maxSlownessSKm, "spacing of the grid in s/km (default: from the array's response)")
	method := cmd.Flags().String("method", "conventional", "conventional or capon")
	cmd.Flags().BoolVar(&f.settings.ThreeComponent, "three-component", false, "scan P, SV and SH motion, and say which fits")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := f.check(true); err != nil {
			return err
		}
		o := &f.settings
		o.BandHz, o.MaxSlownessSKm, o.StepSKm, o.Capon = f.bands[0], f.maxSlowness.value, gridStep.value, *method == "capon"
		switch {
		case !o.Capon && *method != "conventional":
			return usagef("--method %q: want conventional or capon", *method)
		case o.Capon && o.ThreeComponent:
			return usagef("--method capon works on the verticals alone: leave out --three-component")
		case gridStep.given && 2*math.Floor(o.MaxSlownessSKm/o.StepSKm)+1 > array.MaxGridSide:
			return usagef("--slowness-step and --max-slowness give more than %d grid points a side", array.MaxGridSide)
		case !f.end.IsZero() && f.end.Before(f.window().End()):
			return usagef("--end must be at least --length after --start")
		}
		headings := []string{"SITE", "TIME", "BACKAZIMUTH (DEG)", "SLOWNESS (S/KM)", "VELOCITY (KM/S)", "SEMBLANCE", "F", "MOTION", "CHANNELS"}
		return f.eachSite(cmd, paths, headings, func(site *analysis.Site, rows func() *table) error {
			if f.end.IsZero() && f.step.Duration == 0 {
				return f.runOne(cmd, site, rows)
			}
			return f.runSliding(cmd, site, rows)
		})
	}
	return cmd
}

func (f *fkFlags) runOne(cmd *cobra.Command, site *analysis.Site, rows func() *table) error {
	peak, err := site.FK(cmd.Context(), f.window(), f.settings)
	if err != nil {
		return err
	}
	f.print(rows(), site, peak)
	notePeakOnEdge(cmd, site, peak)
	return f.draw(site, func() chart.Figure {
		title := fmt.Sprintf("%s from %s\nPeak: %s", f.title(site), peak.Window.Start.Format(analysis.TimeLayout), describePeak(peak))
		return chart.FK(title, peak.Grid, peak.Slowness)
	})
}

func (f *fkFlags) runSliding(cmd *cobra.Command, site *analysis.Site, rows func() *table) error {
	windows, err := site.Slide(f.window(), cmp.Or(f.step.Duration, f.length.Duration/2), f.end.Time)
	if err != nil {
		return err
	}
	var waves []chart.Wave
	bar := newProgress(cmd, windows.Count, "windows")
	err = site.SlideFK(cmd.Context(), windows, f.settings, func(i int, peak analysis.Peak) error {
		if wantsJSON(cmd) {
			bar.clear() // a table's rows wait for the end
		}
		f.print(rows(), site, peak)
		bar.set(i + 1)
		wave := chart.Wave{Time: peak.Window.Start, BackazimuthDeg: math.NaN(), SlownessSKm: peak.Slowness.SKm(), Semblance: peak.Semblance}
		if peak.HasDirection() {
			wave.BackazimuthDeg = peak.Slowness.BackazimuthDeg()
		}
		waves = append(waves, wave)
		return rows().err
	})
	if bar.clear(); err != nil {
		return err
	}
	if len(waves) < windows.Count {
		notef(cmd, "%s: %d of %d windows are left out, in which fewer than %d elements have no gap", site.Name, windows.Count-len(waves), windows.Count, array.MinElements)
	}
	return f.draw(site, func() chart.Figure {
		return chart.SlidingFK(fmt.Sprintf("%s every %g s\nEach window is drawn at its start; darker is more coherent", f.title(site), windows.Step.Seconds()), waves)
	})
}

func (f *fkFlags) title(site *analysis.Site) string {
	method := "FK"
	if f.settings.Capon {
		method = "Capon FK"
	} else if f.settings.ThreeComponent {
		method = "three-component FK"
	}
	return fmt.Sprintf("%s: %s, %s, %g s", site.Name, method, chart.BandLabel(f.settings.BandHz), f.length.Seconds())
}

type fkRow struct {
	Site                string     `json:"site"`
	Time                time.Time  `json:"time"`
	WindowS             float64    `json:"window_s"`
	BandHz              [2]float64 `json:"band_hz"`
	BackazimuthDeg      *float64   `json:"backazimuth_deg,omitempty"`
	BackazimuthErrorDeg *float64   `json:"backazimuth_error_deg,omitempty"`
	SlownessSKm         float64    `json:"slowness_s_km"`
	SlownessErrorSKm    *float64   `json:"slowness_error_s_km,omitempty"`
	Semblance           float64    `json:"semblance"`
	FStat               float64    `json:"fstat"`
	Motion              string     `json:"motion"`
	Channels            int        `json:"channels"`
	OnEdge              bool       `json:"on_edge,omitempty"`
}

func (f *fkFlags) print(out *table, site *analysis.Site, peak analysis.Peak) {
	row := fkRow{
		Site: site.Name, Time: peak.Window.Start, WindowS: sixDigits(peak.UsedS), BandHz: f.settings.BandHz,
		SlownessSKm: sixDigits(peak.Slowness.SKm()), SlownessErrorSKm: measured(peak.SlownessErrorSKm),
		Semblance: sixDigits(peak.Semblance), FStat: sixDigits(peak.FStat()), Motion: peak.Motion.String(), Channels: peak.Channels, OnEdge: peak.OnEdge(),
	}
	direction, velocity := "-", "-"
	if row.BackazimuthDeg, row.BackazimuthErrorDeg = pipeline.Direction(peak.Estimate); row.BackazimuthDeg != nil {
		direction, velocity = fmt.Sprintf("%5.1f +/- %.1f", *row.BackazimuthDeg, peak.BackazimuthErrorDeg), fmt.Sprintf("%.2f", 1/row.SlownessSKm)
	}
	out.row(row, "%s\t%s\t%s\t%.4f +/- %.4f\t%s\t%.3f\t%.1f\t%s\t%d", row.Site, row.Time.Format(analysis.TimeLayout),
		direction, row.SlownessSKm, peak.SlownessErrorSKm, velocity, row.Semblance, row.FStat, row.Motion, row.Channels)
}

func describePeak(peak analysis.Peak) string {
	text := fmt.Sprintf("no direction, %.4f s/km", peak.Slowness.SKm())
	if peak.HasDirection() {
		text = fmt.Sprintf("back-azimuth %.1f°, %.4f s/km (%.3g km/s)", peak.Slowness.BackazimuthDeg(), peak.Slowness.SKm(), 1/peak.Slowness.SKm())
	}
	if peak.Motion != array.Vertical {
		text += ", " + peak.Motion.String()
	}
	return fmt.Sprintf("%s, semblance %.2f", text, peak.Semblance)
}

func notePeakOnEdge(cmd *cobra.Command, site *analysis.Site, peak analysis.Peak) {
	if peak.OnEdge() {
		notef(cmd, "%s: the peak is on the edge of the grid, so the wave may be slower: try a larger --max-slowness", site.Name)
	}
}
