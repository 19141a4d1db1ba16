package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"rayn/internal/analysis"
	"rayn/internal/chart"
)

func init() { commands = append(commands, newCoherenceCommand) }

// noiseGap parts the default noise window from the signal, whose onset a zero-phase filter spreads backward.
const noiseGap = 5 * time.Second

type coherenceFlags struct {
	*windowFlags
	steering    steeringFlags
	noiseStart  timeValue
	noiseLength secondsValue
}

func newCoherenceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coherence --start TIME --length SECONDS PATH...",
		Short: "Correlate pairs of elements against their separation",
		Long: `Align an array's verticals for one plane wave, and correlate every pair, band by band, in a window of signal
and one of noise. An FK of the signal supplies whichever of --backazimuth and --slowness is not given.`,
		Example: "  rayn coherence --inventory stations.xml --start 2020-01-01T00:01:35 --length 4 --plot coherence.png waveforms/",
		Args:    cobra.MinimumNArgs(1),
	}
	f := &coherenceFlags{windowFlags: addWindowFlags(cmd, "pass band in Hz (repeatable; default: the array's detection bands)"), steering: addSteeringFlags(cmd)}
	cmd.Flags().Var(&f.noiseStart, "noise-start", "start of the noise window (default: so that it ends 5 s before the signal)")
	cmd.Flags().Var(&f.noiseLength, "noise-length", "length of the noise window (default: --length)")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := f.check(false); err != nil {
			return err
		}
		headings := []string{"SITE", "BAND (HZ)", "FIRST", "SECOND", "SEPARATION (KM)", "SIGNAL", "NOISE"}
		return f.eachSite(cmd, paths, headings, func(site *analysis.Site, rows func() *table) error { return f.run(cmd, site, rows) })
	}
	return cmd
}

// noiseWindow has no length if none was asked for and the data have no room for one.
func (f *coherenceFlags) noiseWindow(cmd *cobra.Command, site *analysis.Site) analysis.Window {
	length := cmp.Or(f.noiseLength.Duration, f.length.Duration)
	noise := analysis.Window{Start: cmp.Or(f.noiseStart.Time, f.start.Add(-noiseGap-length)), Length: length}
	if f.noiseStart.IsZero() && f.noiseLength.Duration == 0 && site.Covers(f.window()) && !site.Covers(noise) {
		notef(cmd, "%s: the data have no room for noise before the signal; name a window with --noise-start", site.Name)
		return analysis.Window{}
	}
	return noise
}

type coherenceRow struct {
	Site string `json:"site"`
	steeringRow
	BandHz       [2]float64 `json:"band_hz"`
	First        string     `json:"first"`
	Second       string     `json:"second"`
	SeparationKm float64    `json:"separation_km"`
	Signal       float64    `json:"signal_correlation"`
	Noise        *float64   `json:"noise_correlation,omitempty"`
}

func (f *coherenceFlags) run(cmd *cobra.Command, site *analysis.Site, rows func() *table) (err error) {
	signal, noise, bandsHz := f.window(), f.noiseWindow(cmd, site), [][2]float64(f.bands)
	if len(bandsHz) == 0 {
		if bandsHz, err = site.Bands(signal); err != nil {
			return err
		}
	}
	settings := analysis.FKSettings{MaxSlownessSKm: f.maxSlowness.value}
	if !f.steering.complete() {
		if settings.BandHz, err = site.ClearestBand(cmd.Context(), signal, noise, bandsHz); err != nil {
			return err
		}
	}
	slowness, err := f.steering.steer(cmd, site, signal, settings)
	if err != nil {
		return err
	}
	bands, err := site.Coherence(cmd.Context(), signal, noise, slowness, bandsHz)
	if err != nil {
		return err
	}
	panels, steering := make([]chart.Correlations, len(bands)), newSteeringRow(slowness)
	for i, band := range bands {
		panel := &panels[i]
		panel.BandHz = band.BandHz
		for _, p := range band.Pairs {
			row := coherenceRow{site.Name, steering, band.BandHz, p.First, p.Second, sixDigits(p.SeparationKm), sixDigits(p.Signal), measured(p.Noise)}
			rows().row(row, "%s\t%.4g-%.4g\t%s\t%s\t%.3f\t%6.3f\t%s", row.Site, row.BandHz[0], row.BandHz[1],
				row.First, row.Second, row.SeparationKm, row.Signal, measuredCell("%6.3f", row.Noise))
			panel.SeparationKm, panel.Signal, panel.Noise = append(panel.SeparationKm, p.SeparationKm), append(panel.Signal, p.Signal), append(panel.Noise, p.Noise)
		}
	}
	return f.draw(site, func() chart.Figure {
		title := fmt.Sprintf("%s: verticals aligned for %v\nSignal: %g s from %s", site.Name, steering, signal.Length.Seconds(), signal.Start.Format(analysis.TimeLayout))
		if noise.Length > 0 {
			title += fmt.Sprintf("; noise: %g s from %s", noise.Length.Seconds(), noise.Start.Format(analysis.TimeLayout))
		}
		return chart.Coherence(title, panels)
	})
}
