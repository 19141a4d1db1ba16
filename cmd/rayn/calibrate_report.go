package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/internal/analysis"
	"rayn/internal/calibration"
	"rayn/internal/chart"
)

// matchRow is one pick against its origin. The corrected values are there if other events cover its direction.
type matchRow struct {
	Type                    string    `json:"type"`
	Site                    string    `json:"site"`
	Time                    time.Time `json:"time"`
	Pick                    string    `json:"pick"`
	Origin                  string    `json:"origin"`
	Phase                   string    `json:"phase"`
	DistanceKm              float64   `json:"distance_km"`
	TimeResidualS           float64   `json:"time_residual_s"`
	BackazimuthDeg          float64   `json:"backazimuth_deg"`
	SlownessSKm             float64   `json:"slowness_s_km"`
	PredictedBackazimuthDeg float64   `json:"predicted_backazimuth_deg"`
	PredictedSlownessSKm    *float64  `json:"predicted_slowness_s_km,omitempty"`
	HeldOutBackazimuthDeg   *float64  `json:"held_out_backazimuth_deg,omitempty"`
	HeldOutSlownessSKm      *float64  `json:"held_out_slowness_s_km,omitempty"`
}

// calibrationRow sums up one array. The misfits are medians over the picks that other events cover.
type calibrationRow struct {
	Type            string         `json:"type"`
	Site            string         `json:"site"`
	Events          int            `json:"events"`
	Picks           int            `json:"picks"`
	Unused          map[string]int `json:"unused"`
	Tested          int            `json:"tested"`
	BeforeDeg       *float64       `json:"backazimuth_misfit_before_deg,omitempty"`
	AfterDeg        *float64       `json:"backazimuth_misfit_after_deg,omitempty"`
	VectorBeforeSKm *float64       `json:"vector_misfit_before_s_km,omitempty"`
	VectorAfterSKm  *float64       `json:"vector_misfit_after_s_km,omitempty"`
}

func newMatchRow(t calibration.Trial) matchRow {
	row := matchRow{
		Type: "match", Site: t.Pick.Site, Time: t.Pick.Time.UTC(), Pick: t.Pick.ID, Origin: t.Origin.ID, Phase: t.Phase,
		DistanceKm: sixDigits(t.DistanceKm), TimeResidualS: sixDigits(t.LateS), BackazimuthDeg: *t.Pick.BackazimuthDeg,
		SlownessSKm: *t.Pick.SlownessSKm, PredictedBackazimuthDeg: sixDigits(t.Predicted.BackazimuthDeg()),
	}
	if !t.DirectionOnly {
		row.PredictedSlownessSKm = measured(t.Predicted.SKm())
	}
	if t.Covered {
		row.HeldOutBackazimuthDeg, row.HeldOutSlownessSKm = measured(t.Corrected.BackazimuthDeg()), measured(t.Corrected.SKm())
	}
	return row
}

func (r calibrated) summary() calibrationRow {
	before, after, tested := calibration.Score(r.trials)
	row := calibrationRow{Type: "summary", Site: r.table.Site, Events: r.table.Events, Picks: r.table.Picks, Tested: tested, Unused: map[string]int{}}
	for _, reason := range unmatchedReasons(r.left) {
		row.Unused[reason.key] = reason.count
	}
	if tested > 0 {
		row.BeforeDeg, row.AfterDeg = measured(before.BackazimuthDeg), measured(after.BackazimuthDeg)
		row.VectorBeforeSKm, row.VectorAfterSKm = measured(before.VectorSKm), measured(after.VectorSKm)
	}
	return row
}

// verdict says in words whether the corrections help.
func (row calibrationRow) verdict() string {
	if row.Tested == 0 {
		return "No two events share a direction and a slowness, so the corrections are untested."
	}
	return fmt.Sprintf("Leaving each event out (%s), the median misfit goes from %.1f to %.1f degrees and from %.4f to %.4f s/km.",
		calibrateCount(row.Tested, "pick"), *row.BeforeDeg, *row.AfterDeg, *row.VectorBeforeSKm, *row.VectorAfterSKm)
}

func (row calibrationRow) heading() string {
	return fmt.Sprintf("%s: %s from %s", row.Site, calibrateCount(row.Picks, "pick"), calibrateCount(row.Events, "event"))
}

func calibrateCount(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

type unmatchedReason struct {
	key, words string
	count      int
}

func unmatchedReasons(left calibration.Unmatched) []unmatchedReason {
	return []unmatchedReason{
		{"untimely", "at no predicted time", left.Untimely},
		{"wild", "too far from the predicted slowness", left.Wild},
		{"ambiguous", "ambiguous", left.Ambiguous},
		{"repeated", "of an arrival already matched", left.Repeated},
		{"unmeasured", "with no measured direction", left.Unmeasured},
	}
}

func unmatchedText(left calibration.Unmatched) string {
	var parts []string
	for _, reason := range unmatchedReasons(left) {
		if reason.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", reason.count, reason.words))
		}
	}
	return strings.Join(parts, ", ")
}

func printCalibrated(cmd *cobra.Command, results []calibrated) error {
	rows := newTable(cmd, "SITE", "TIME", "PHASE", "DISTANCE (KM)", "LATE (S)", "BACK-AZIMUTH", "PREDICTED", "HELD OUT", "SLOWNESS (S/KM)", "PREDICTED", "HELD OUT")
	for _, r := range results {
		for _, trial := range r.trials {
			m := newMatchRow(trial)
			rows.row(m, "%s\t%s\t%s\t%5.0f\t%+5.1f\t%5.1f\t%5.1f\t%s\t%.4f\t%s\t%s", m.Site, m.Time.Format(analysis.TimeLayout), m.Phase,
				m.DistanceKm, m.TimeResidualS, m.BackazimuthDeg, m.PredictedBackazimuthDeg, measuredCell("%5.1f", m.HeldOutBackazimuthDeg),
				m.SlownessSKm, measuredCell("%.4f", m.PredictedSlownessSKm), measuredCell("%.4f", m.HeldOutSlownessSKm))
		}
	}
	for _, r := range results {
		s, unused := r.summary(), unmatchedText(r.left)
		if unused != "" {
			unused = " Not used: " + unused + "."
		}
		rows.row(s, "\n%s.%s\n%s", s.heading(), unused, s.verdict())
	}
	if err := rows.flush(); err != nil {
		return err
	}
	for _, r := range results {
		if s := r.summary(); s.Tested > 0 && *s.VectorAfterSKm >= *s.VectorBeforeSKm {
			notef(cmd, "warning: the corrections for %s do not help the events left out: it bends waves too little to tell, or needs more events", s.Site)
		}
	}
	return nil
}

func (r calibrated) figure() chart.Figure {
	arrows := make([]chart.Arrow, len(r.trials))
	for i, t := range r.trials {
		arrows[i] = chart.Arrow{From: t.Measured, To: t.Predicted, DirectionOnly: t.DirectionOnly}
	}
	s := r.summary()
	return chart.Calibration(s.heading()+"\n"+s.verdict(), arrows, r.table.Correct)
}
