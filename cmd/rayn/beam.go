package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/array"
	"rayn/internal/analysis"
	"rayn/internal/chart"
)

func init() { commands = append(commands, newBeamCommand) }

type beamFlags struct {
	*windowFlags
	steering steeringFlags
	fkStart  timeValue
	fkLength secondsValue
	motions  []array.Motion
	out      string
}

func newBeamCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "beam --start TIME --length SECONDS --band LOW,HIGH PATH...",
		Short: "Form vertical and polarized beams",
		Long: `Delay and sum an array's traces for one plane wave. An FK of the window supplies whichever of
--backazimuth and --slowness is not given. Times are those at the array's centre.`,
		Example: "  rayn beam --inventory stations.xml --start 2020-01-01T00:01:20 --length 40 --band 0.8,3 \\\n" +
			"    --backazimuth 29.5 --slowness 0.125 --plot beam.png --out beam.mseed waveforms/",
		Args: cobra.MinimumNArgs(1),
	}
	f := &beamFlags{windowFlags: addWindowFlags(cmd, "pass band in Hz"), steering: addSteeringFlags(cmd)}
	cmd.Flags().Var(&f.fkStart, "fk-start", "start of the FK's window (default: --start)")
	cmd.Flags().Var(&f.fkLength, "fk-length", "length of the FK's window (default: --length)")
	motions := cmd.Flags().StringSlice("motion", nil, "`list` of Z, P, SV and SH (default: Z, and those that the sensors and the slowness allow)")
	cmd.Flags().StringVar(&f.out, "out", "", "write the beams to a miniSEED `FILE`")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := cmp.Or(f.check(true), f.setMotions(*motions), checkNotInput(f.out, paths)); err != nil {
			return err
		}
		headings := []string{"SITE", "TRACE", "STEERING", "CHANNELS", "RMS", "PEAK", "UNIT", "PEAK TIME", "SEMBLANCE"}
		return f.eachSite(cmd, paths, headings, func(site *analysis.Site, rows func() *table) error { return f.run(cmd, site, rows) })
	}
	return cmd
}

func (f *beamFlags) setMotions(names []string) error {
	known := []array.Motion{array.Vertical, array.P, array.SV, array.SH}
	for _, name := range names {
		i := slices.IndexFunc(known, func(m array.Motion) bool { return strings.EqualFold(m.String(), strings.TrimSpace(name)) })
		if i < 0 {
			return usagef("--motion %q: want Z, P, SV or SH", name)
		}
		if !slices.Contains(f.motions, known[i]) {
			f.motions = append(f.motions, known[i])
		}
	}
	return nil
}

// checkNotInput keeps a slip from replacing a recording by its beams.
func checkNotInput(out string, paths []string) error {
	target, _ := os.Stat(out)
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, target) {
			return usagef("--out %s is also an input", out)
		}
	}
	return nil
}

func (f *beamFlags) run(cmd *cobra.Command, site *analysis.Site, rows func() *table) error {
	fkWindow := analysis.Window{Start: cmp.Or(f.fkStart.Time, f.start.Time), Length: cmp.Or(f.fkLength.Duration, f.length.Duration)}
	// A wave that is wanted only as SH may not show on the verticals at all.
	settings := analysis.FKSettings{BandHz: f.bands[0], MaxSlownessSKm: f.maxSlowness.value, ThreeComponent: slices.Equal(f.motions, []array.Motion{array.SH})}
	slowness, err := f.steering.steer(cmd, site, fkWindow, settings)
	if err != nil {
		return err
	}
	beams, err := site.Beams(cmd.Context(), f.window(), f.bands[0], slowness, f.motions)
	if err != nil {
		return err
	}
	if f.out != "" {
		data, err := beams.MiniSEED()
		if err != nil {
			return err
		}
		if err := os.WriteFile(sitePath(f.out, site.Name, f.siteCount), data, 0o644); err != nil {
			return err
		}
	}
	var traces []chart.Trace
	if beams.Sensor.Channels > 0 {
		printBeam(rows(), beams, beams.Sensor, false)
		traces = append(traces, chart.Trace{Name: "One vertical sensor, " + beams.Sensor.Name, Samples: beams.Sensor.Samples})
	}
	for _, t := range beams.Traces {
		printBeam(rows(), beams, t, true)
		kind := "Polarized beam, " + t.Name
		if t.Name == array.Vertical.String() {
			kind = "Vertical beam"
		}
		traces = append(traces, chart.Trace{Name: fmt.Sprintf("%s (%d channels)", kind, t.Channels), Samples: t.Samples})
	}
	return f.draw(site, func() chart.Figure {
		title := fmt.Sprintf("%s: beams for %v, %s", site.Name, newSteeringRow(slowness), chart.BandLabel(beams.BandHz))
		return chart.Traces(title, beams.Unit, beams.Start, beams.RateHz, traces)
	})
}

type beamRow struct {
	Site string `json:"site"`
	// Beam and ID are for a beam, and Station for the sensor beside it.
	Beam    string    `json:"beam,omitempty"`
	ID      string    `json:"id,omitempty"`
	Station string    `json:"station,omitempty"`
	Time    time.Time `json:"time"`
	steeringRow
	BandHz    [2]float64 `json:"band_hz"`
	Channels  int        `json:"channels"`
	RMS       float64    `json:"rms"`
	Peak      float64    `json:"peak"`
	Unit      string     `json:"unit"`
	PeakTime  time.Time  `json:"peak_time"`
	Semblance *float64   `json:"semblance,omitempty"`
}

func printBeam(out *table, beams *analysis.Beams, t analysis.Trace, isBeam bool) {
	at, peak := t.Peak()
	row := beamRow{
		Site: beams.Site, Station: t.Name, Time: beams.Start, steeringRow: newSteeringRow(beams.Slowness), BandHz: beams.BandHz,
		Channels: t.Channels, RMS: sixDigits(t.RMS()), Peak: sixDigits(peak), Unit: beams.Unit, PeakTime: beams.Time(at),
	}
	if isBeam {
		row.Beam, row.ID, row.Station, row.Semblance = t.Name, beams.ID(t), "", measured(t.Semblance)
	}
	out.row(row, "%s\t%s\t%v\t%d\t%.4g\t%.4g\t%s\t%s\t%s", row.Site, t.Name, row.steeringRow, row.Channels,
		row.RMS, row.Peak, row.Unit, row.PeakTime.Format(analysis.TimeLayout), measuredCell("%.3f", row.Semblance))
}
