package noise

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"rayn/internal/dsp"
)

// Report describes a channel's noise. Levels are in dB relative to 1 (m/s²)²/Hz, and NaN where there is none.
type Report struct {
	Channel string
	// PeriodsS rises. Each list of levels has one for each period.
	PeriodsS []float64
	// LatestDB is the newest spectrum, whose segment may be short.
	LatestDB      []float64
	LatestEnd     time.Time
	LatestLengthS float64
	// SensitivityOnly says that its response was taken as flat, for want of stages.
	SensitivityOnly bool

	// Segments counts the full hours between From and To. Without any, the percentiles and the PDF are nil.
	Segments            int
	From, To            time.Time
	P10DB, P50DB, P90DB []float64
	PDF                 *PDF
	// Skipped counts the segments that were given up, for the reasons that occurred.
	Skipped map[string]int
}

// PDF counts segments by period, and then in bins of StepDB from MinDB up. The end bins take what lies beyond them.
type PDF struct {
	MinDB  float64 `json:"min_db"`
	StepDB float64 `json:"step_db"`
	Counts [][]int `json:"counts"`
}

// The bins are ObsPy's.
const pdfMinDB, pdfBins = -200, 150

// Report describes a channel, or says why it has no spectrum.
func (s *Survey) Report(id string) (*Report, error) {
	c, err := s.snapshot(id)
	if err != nil {
		return nil, err
	}
	return c.report(), nil
}

// snapshot returns a copy of a channel that later records do not change.
func (s *Survey) snapshot(id string) (*channel, error) {
	c := s.channels[id]
	switch {
	case c == nil:
		return nil, fmt.Errorf("%s: no spectrum, as there are no data of it at %g to %g samples/s", id, minRateHz, float64(maxRateHz))
	case c.latest() == nil:
		return nil, fmt.Errorf("%s: no spectrum, as %s", id, c.hindrance())
	}
	return &channel{
		id: id, history: c.clone(),
		recent: []spectrum{*c.latest()}, sensitivityOnly: c.sensitivityOnly,
	}, nil
}

func (c *channel) hindrance() string {
	switch r := c.live; {
	case r == nil:
		return "no data have come"
	case r.epoch == nil:
		return "the inventory does not describe it at " + timeOf(r.endNs).Format(time.RFC3339) + ", so there is no response to remove"
	case r.epoch.Response == nil:
		return "the inventory has no response or sensitivity for it"
	case !r.epoch.Response.IsGroundMotion():
		return fmt.Sprintf("its response is to %q, which is not ground motion", r.epoch.Response.InputUnits())
	case len(c.skips) > 0:
		return "it has no usable stretch of data; segments skipped: " + DescribeSkips(c.skipCounts())
	}
	return "there are too few data so far"
}

// DescribeSkips puts a report's Skipped in words.
func DescribeSkips(skipped map[string]int) string {
	var parts []string
	for _, reason := range skipReasons {
		if skipped[reason] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", skipped[reason], strings.ReplaceAll(reason, "_", " ")))
		}
	}
	return strings.Join(parts, ", ")
}

func (c *channel) skipCounts() map[string]int {
	counts := map[string]int{}
	for _, s := range c.skips {
		counts[s.reason]++
	}
	return counts
}

func (c *channel) report() *Report {
	latest := c.latest()
	r := &Report{
		Channel: c.id, LatestEnd: timeOf(latest.endNs), LatestLengthS: float64(latest.endNs-latest.startNs) / 1e9,
		SensitivityOnly: c.sensitivityOnly, Segments: len(c.hours), Skipped: c.skipCounts(),
	}
	// The newest hour sets the periods. Hours at another rate are interpolated to them.
	grid := latest
	if r.Segments > 0 {
		grid = &c.hours[r.Segments-1]
		r.From, r.To, r.PDF = timeOf(c.hours[0].startNs), timeOf(grid.endNs), &PDF{MinDB: pdfMinDB, StepDB: 1}
	}
	var levels []float64
	for i := range grid.centiDB {
		periodS := grid.periodS(i)
		db, ok := latest.at(periodS)
		if !ok {
			db = math.NaN()
		}
		r.PeriodsS, r.LatestDB = append(r.PeriodsS, dsp.Significant(periodS, 8)), append(r.LatestDB, db)
		if r.Segments > 0 {
			levels = levelsAt(levels[:0], c.hours, periodS)
			r.addPeriod(levels)
		}
	}
	return r
}

func (r *Report) addPeriod(levels []float64) {
	slices.Sort(levels)
	at := func(share float64) float64 { return math.Round(100*percentile(levels, share)) / 100 }
	r.P10DB, r.P50DB, r.P90DB = append(r.P10DB, at(0.1)), append(r.P50DB, at(0.5)), append(r.P90DB, at(0.9))
	counts := make([]int, pdfBins)
	for _, db := range levels {
		counts[min(max(int(db-pdfMinDB), 0), pdfBins-1)]++
	}
	r.PDF.Counts = append(r.PDF.Counts, counts)
}
