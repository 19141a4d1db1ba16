package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/origin"
)

func init() { commands = append(commands, newRFCommand) }

func newRFCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rf --origins FILE --out DIR PATH...",
		Short: "Make receiver functions from teleseismic records",
		Long: `Make a receiver function of each earthquake in range at each three-component station, judge it, and
write it as SAC. The top level of DIR gets the accepted radial P traces of the first Gaussian width.
Other widths, S, transverse and rejected traces go in subfolders.`,
		Example: "  rayn rf --origins events.xml --inventory stations.xml --out rf/ --plot rf.png waveforms/\n" +
			"  rayn rf --origins events.csv --phase P,S --out rf/ sac/",
		Args: cobra.MinimumNArgs(1),
	}
	flags, plot := addRFFlags(cmd), addPlotFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		job, err := flags.open(cmd, paths)
		if err != nil {
			return err
		}
		// The folder of a run that was cut short must hold no outliers either.
		if err := errors.Join(job.run(), job.rejectOutliers()); err != nil {
			return err
		}
		job.notePassed()
		if len(job.rows) == 0 {
			return errors.New("no earthquake in range has any data")
		}
		if err := job.print(); err != nil || *plot == "" {
			return err
		}
		return job.plot(string(*plot))
	}
	return cmd
}

type rfRow struct {
	OriginTime     time.Time   `json:"origin_time"`
	Site           string      `json:"site"`
	Phase          earth.Phase `json:"phase"`
	Magnitude      *float64    `json:"magnitude,omitempty"`
	DistanceDeg    float64     `json:"distance_deg"`
	BackazimuthDeg float64     `json:"backazimuth_deg"`
	SlownessSKm    float64     `json:"slowness_s_km"`
	Onset          time.Time   `json:"onset"`
	Channels       []string    `json:"channels,omitempty"`
	IncidenceDeg   *float64    `json:"incidence_deg,omitempty"`
	SNR            *float64    `json:"snr,omitempty"`
	FitPercent     *float64    `json:"fit_percent,omitempty"`
	Accepted       bool        `json:"accepted"`
	Reason         string      `json:"reason,omitempty"`
	File           string      `json:"file,omitempty"`

	// An accepted row keeps as much of its first width as is compared and drawn.
	trace, transverse rf.Trace
}

func (j *rfJob) run() error {
	bar := newProgress(j.cmd, len(j.origins), "earthquakes")
	defer bar.clear()
	for i, o := range j.origins {
		for _, phase := range j.phases {
			if err := j.receive(o, phase); errors.Is(err, context.Canceled) {
				return fmt.Errorf("interrupted after %d of %d earthquakes; their traces are kept, and another run completes the folder", i, len(j.origins))
			} else if err != nil {
				return err
			}
		}
		bar.set(i + 1)
	}
	return nil
}

// receive makes one phase of one earthquake at every station.
func (j *rfJob) receive(o origin.Origin, phase earth.Phase) error {
	var arrivals []rf.Arrival
	for _, station := range j.stations {
		a, err := rf.Predict(o, station, j.place(station, o), phase, j.settings)
		if unsuitable, passed := errors.AsType[*rf.Unsuitable](err); passed {
			j.pass(phase, unsuitable.Why)
			dropped, err := j.folder.Drop(station, phase, o.Time)
			if j.dropped += dropped; err != nil {
				return err
			}
			continue
		}
		arrivals = append(arrivals, a)
	}
	records, err := j.read(arrivals)
	if err != nil {
		return err
	}
	for _, a := range arrivals {
		if len(records[a.Station]) == 0 {
			j.pass(phase, "without data")
			continue
		}
		sensor, outcome := j.compute(records[a.Station], a)
		row := &rfRow{
			OriginTime: o.Time.UTC(), Site: a.Station, Phase: phase, Magnitude: o.Magnitude, DistanceDeg: a.DistanceDeg,
			BackazimuthDeg: a.BackazimuthDeg, SlownessSKm: a.SlownessSKm, Onset: a.Onset, IncidenceDeg: outcome.IncidenceDeg,
			SNR: outcome.SNR, FitPercent: outcome.FitPercent, Accepted: outcome.Accepted, Reason: outcome.Reason,
		}
		if len(outcome.Traces) > 0 {
			row.Channels, row.Onset = sensor.IDs(), outcome.Traces[0].Onset
		}
		if row.File, err = j.folder.Save(sensor, a, outcome); err != nil {
			return err
		}
		if keptS := [2]float64{min(rfPlotS[0], j.settings.CompareS[0]), max(rfPlotS[1], j.settings.CompareS[1])}; outcome.Accepted {
			if row.trace = outcome.Traces[0].Cut(keptS); len(outcome.Transverse) > 0 {
				row.transverse = outcome.Transverse[0].Cut(rfPlotS)
			}
		}
		j.rows = append(j.rows, row)
	}
	return nil
}

func (j *rfJob) pass(phase earth.Phase, why string) {
	if j.passed[phase] == nil {
		j.passed[phase] = map[string]int{}
	}
	j.passed[phase][why]++
}

func (j *rfJob) notePassed() {
	what := "earthquakes"
	if len(j.stations) > 1 {
		what = "pairs of an earthquake and a station"
	}
	for _, phase := range j.phases {
		var counts []string
		for _, why := range slices.Sorted(maps.Keys(j.passed[phase])) {
			counts = append(counts, fmt.Sprintf("%d %s", j.passed[phase][why], why))
		}
		if len(counts) > 0 {
			notef(j.cmd, "passed over for %s, of %d %s: %s", phase, len(j.origins)*len(j.stations), what, strings.Join(counts, ", "))
		}
	}
	if j.dropped > 0 {
		notef(j.cmd, "removed %d files that an earlier run made of earthquakes that are now passed over", j.dropped)
	}
}

// accepted returns the accepted rows of one station and phase.
func (j *rfJob) accepted(station string, phase earth.Phase) (rows []*rfRow) {
	for _, row := range j.rows {
		if row.Accepted && row.Site == station && row.Phase == phase {
			rows = append(rows, row)
		}
	}
	return rows
}

func (j *rfJob) rejectOutliers() (err error) {
	for _, station := range j.stations {
		for _, phase := range j.phases {
			rows := j.accepted(station, phase)
			traces := make([]rf.Trace, len(rows))
			for i, row := range rows {
				traces[i] = row.trace
			}
			for i, reason := range rf.Outliers(traces, j.settings) {
				if reason == "" {
					continue
				}
				rows[i].Accepted, rows[i].Reason = false, reason
				if rows[i].File, err = j.folder.Reject(rows[i].File); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (j *rfJob) print() error {
	slices.SortStableFunc(j.rows, func(a, b *rfRow) int { return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Phase, b.Phase)) })
	out := newTable(j.cmd, "ORIGIN TIME", "SITE", "PHASE", "MAG", "DISTANCE (°)", "BACK-AZIMUTH (°)", "SLOWNESS (S/KM)", "SNR", "FIT (%)", "VERDICT")
	known := func(v *float64) string {
		if v == nil {
			return "-"
		}
		return fmt.Sprintf("%.1f", *v)
	}
	accepted := 0
	for _, r := range j.rows {
		verdict := "rejected: " + r.Reason
		if r.Accepted {
			verdict, accepted = "accepted", accepted+1
		}
		out.row(r, "%s\t%s\t%s\t%s\t%.1f\t%.1f\t%.4f\t%s\t%s\t%s", r.OriginTime.Format(time.RFC3339), r.Site, r.Phase, known(r.Magnitude),
			r.DistanceDeg, r.BackazimuthDeg, r.SlownessSKm, known(r.SNR), known(r.FitPercent), verdict)
	}
	if err := out.flush(); err != nil {
		return err
	}
	notef(j.cmd, "%d of %d accepted", accepted, len(j.rows))
	return nil
}
