package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/array"
	"rayn/internal/analysis"
	"rayn/internal/chart"
	"rayn/message"
)

// maxSlownessSKm is beyond the speed of sound in air.
const maxSlownessSKm = 20

// secondsValue is a flag that holds a length of time: seconds, or a number with a unit, such as 2m.
type secondsValue struct{ time.Duration }

func (v *secondsValue) Set(text string) error {
	const longest = 366 * 24 * time.Hour
	d, err := time.ParseDuration(text)
	if seconds, numberErr := strconv.ParseFloat(text, 64); numberErr == nil {
		d, err = analysis.Seconds(min(seconds, 2*longest.Seconds())), nil
	}
	if err != nil || d < time.Millisecond || d > longest {
		return fmt.Errorf("want seconds, from 0.001 to %.0f", longest.Seconds())
	}
	v.Duration = d
	return nil
}

func (v *secondsValue) String() string { return strconv.FormatFloat(v.Seconds(), 'g', -1, 64) }
func (*secondsValue) Type() string     { return "seconds" }

// bandsValue is a flag that gains a pass band each time it is given.
type bandsValue [][2]float64

func (v *bandsValue) Set(text string) error {
	const lowestHz, highestHz, narrowest = 0.001, 1e5, 1.01
	if !strings.ContainsAny(text, ", ") {
		text = strings.Replace(text, "-", ",", 1)
	}
	hz, err := parseFrequencies(text)
	if err != nil || len(hz) != 2 || hz[0] < lowestHz || hz[1] < narrowest*hz[0] || hz[1] > highestHz {
		return fmt.Errorf("want LOW,HIGH in Hz, such as 1,3, with LOW at least %g and HIGH at least 1%% above it", lowestHz)
	}
	*v = append(*v, [2]float64(hz))
	return nil
}

func (v *bandsValue) String() string { return strings.Trim(fmt.Sprint(*v), "[]") }
func (*bandsValue) Type() string     { return "LOW,HIGH" }

// rangeValue is a flag that holds a number between two bounds.
type rangeValue struct {
	value, low, high float64
	given            bool
}

func (v *rangeValue) Set(text string) error {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(x >= v.low && x <= v.high) {
		return fmt.Errorf("want a number from %g to %g", v.low, v.high)
	}
	v.value, v.given = x, true
	return nil
}

func (v *rangeValue) String() string { return strconv.FormatFloat(v.value, 'g', -1, 64) }
func (*rangeValue) Type() string     { return "number" }

func addRangeFlag(cmd *cobra.Command, name string, low, high float64, usage string) *rangeValue {
	v := &rangeValue{low: low, high: high}
	cmd.Flags().Var(v, name, usage)
	return v
}

func addMaxSlownessFlag(cmd *cobra.Command) *rangeValue {
	return addRangeFlag(cmd, "max-slowness", 0.001, maxSlownessSKm, "how far slowness is searched, in s/km (default: the array's setting, 0.4)")
}

// plotValue is the flag that names a figure's file.
type plotValue string

func (v *plotValue) Set(path string) error {
	*v = plotValue(path)
	return chart.CheckPath(path)
}

func (v *plotValue) String() string { return string(*v) }
func (*plotValue) Type() string     { return "FILE" }

func addPlotFlag(cmd *cobra.Command) *plotValue {
	v := new(plotValue)
	cmd.Flags().Var(v, "plot", "draw the result in a .png or .svg file")
	return v
}

// sitePath adds a site's name to a file's when several sites each write one.
func sitePath(path, site string, sites int) string {
	if sites == 1 {
		return path
	}
	return strings.TrimSuffix(path, filepath.Ext(path)) + "-" + site + filepath.Ext(path)
}

// windowFlags are what the commands that analyse a window of an array's data share.
type windowFlags struct {
	sites       *siteFlags
	start       timeValue
	length      secondsValue
	bands       bandsValue
	maxSlowness *rangeValue
	plot        *plotValue
	siteCount   int
}

func addWindowFlags(cmd *cobra.Command, bandUsage string) *windowFlags {
	f := &windowFlags{sites: addSiteFlags(cmd), maxSlowness: addMaxSlownessFlag(cmd), plot: addPlotFlag(cmd)}
	cmd.Flags().Var(&f.start, "start", "start of the window, in UTC unless it has a zone")
	cmd.Flags().Var(&f.length, "length", "length of the window")
	cmd.Flags().Var(&f.bands, "band", bandUsage)
	return f
}

func (f *windowFlags) window() analysis.Window {
	return analysis.Window{Start: f.start.Time, Length: f.length.Duration}
}

func (f *windowFlags) check(oneBand bool) error {
	switch {
	case f.start.IsZero() || f.length.Duration == 0:
		return usagef("--start and --length must give the window")
	case oneBand && len(f.bands) != 1:
		return usagef("--band must be given once, as LOW,HIGH in Hz")
	}
	return nil
}

// eachSite runs a job on every array that has data, and prints the rows so far even if one fails.
func (f *windowFlags) eachSite(cmd *cobra.Command, paths, headings []string, job func(*analysis.Site, func() *table) error) error {
	in, err := openInput(cmd, f.sites, paths)
	if err != nil {
		return err
	}
	sites, err := analysis.Sites(in.cfg, in.inv, in.set, in.log)
	if err != nil {
		return err
	}
	f.siteCount = len(sites)
	var out *table // made for the first row, so that a failure prints no bare heading
	rows := func() *table {
		if out == nil {
			out = newTable(cmd, headings...)
		}
		return out
	}
	for _, site := range sites {
		if jobErr := job(site, rows); jobErr != nil && len(sites) > 1 {
			err = errors.Join(err, fmt.Errorf("%s: %w", site.Name, jobErr))
		} else if jobErr != nil {
			err = jobErr
		}
	}
	if out != nil {
		err = errors.Join(err, out.flush())
	}
	return err
}

// draw saves a site's figure if one was asked for.
func (f *windowFlags) draw(site *analysis.Site, figure func() chart.Figure) error {
	if *f.plot == "" {
		return nil
	}
	return figure().Save(sitePath(string(*f.plot), site.Name, f.siteCount))
}

// steeringFlags give a slowness, or the part of one that an FK is not to measure.
type steeringFlags struct{ backazimuth, slowness *rangeValue }

func addSteeringFlags(cmd *cobra.Command) steeringFlags {
	return steeringFlags{
		addRangeFlag(cmd, "backazimuth", -360, 360, "direction to the source, in degrees clockwise from north (default: by FK)"),
		addRangeFlag(cmd, "slowness", 0, maxSlownessSKm, "horizontal slowness in s/km (default: by FK)"),
	}
}

func (f steeringFlags) complete() bool {
	return f.slowness.given && (f.backazimuth.given || f.slowness.value == 0)
}

// steer returns the slowness given, with whatever is left open taken from the FK of a window.
func (f steeringFlags) steer(cmd *cobra.Command, site *analysis.Site, w analysis.Window, o analysis.FKSettings) (array.Slowness, error) {
	backazimuthDeg, slownessSKm := f.backazimuth.value, f.slowness.value
	if !f.complete() {
		peak, err := site.FK(cmd.Context(), w, o)
		if err != nil {
			return array.Slowness{}, err
		}
		notef(cmd, "%s: FK in %s finds %s", site.Name, chart.BandLabel(o.BandHz), describePeak(peak))
		notePeakOnEdge(cmd, site, peak)
		if !f.backazimuth.given {
			backazimuthDeg = peak.Slowness.BackazimuthDeg()
		}
		if !f.slowness.given {
			slownessSKm = peak.Slowness.SKm()
		}
	}
	return array.From(backazimuthDeg, slownessSKm), nil
}

// steeringRow is the part of a row that says how traces were aligned.
type steeringRow struct {
	BackazimuthDeg *float64 `json:"backazimuth_deg,omitempty"`
	SlownessSKm    float64  `json:"slowness_s_km"`
}

func newSteeringRow(s array.Slowness) steeringRow {
	row := steeringRow{SlownessSKm: sixDigits(s.SKm())}
	if s.SKm() > 0 {
		row.BackazimuthDeg = new(math.Mod(math.Round(s.BackazimuthDeg()*100)/100, 360))
	}
	return row
}

func (r steeringRow) String() string {
	if r.BackazimuthDeg == nil {
		return "zero slowness"
	}
	return fmt.Sprintf("%.1f° at %.4g s/km", *r.BackazimuthDeg, r.SlownessSKm)
}

// sixDigits spares JSON the digits that mean nothing.
func sixDigits(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64)
	return x
}

// measured returns an optional field, which is left out if x is not a number.
func measured(x float64) *float64 { return message.Known(sixDigits(x)) }

func measuredCell(format string, x *float64) string {
	if x == nil {
		return "-"
	}
	return fmt.Sprintf(format, *x)
}
