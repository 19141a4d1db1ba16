package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"rayn/internal/backend/gather"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/rf"
	"rayn/internal/chart"
)

// mostHKRows is the number of traces up to which each has a row. Beyond it, neighbours in slowness are averaged.
const mostHKRows = 30

func saveHKPlot(cmd *cobra.Command, path string, r *hk.Result, traces []rf.Trace) error {
	if r.HKm == 0 {
		notef(cmd, "there is no stack to plot")
		return nil
	}
	traces, err := gather.Of(traces, 1/r.VpKmS)
	if err != nil {
		return err
	}
	title, verdict := describeReceivers(traces), "unresolved: the peak is not to be taken for the Moho"
	perRow := (len(traces)-1)/mostHKRows + 1
	if perRow > 1 {
		title += fmt.Sprintf(", averaged %d to a row", perRow)
	}
	if r.Resolved {
		verdict = "resolved"
	}
	title += fmt.Sprintf("\nH %.1f km and Vp/Vs %.3f at Vp %g km/s, %s", r.HKm, r.VpVs, r.VpKmS, verdict)
	endS := max(1.25*hk.Times(r.HKm, r.VpVs, r.VpKmS, 0)[2], 30)
	var rows []chart.HKTrace
	for group := range slices.Chunk(traces, perRow) {
		rows = append(rows, hkRow(&r.Summary, group, endS))
	}
	surface := chart.HKSurface{HKm: r.Surface.HKm, VpVs: r.Surface.VpVs, Values: r.Surface.Values, Peak: [2]float64{r.HKm, r.VpVs}, Draws: r.Draws}
	return chart.HK(title, surface, rows).Save(path)
}

func hkRow(r *hk.Summary, traces []rf.Trace, endS float64) chart.HKTrace {
	row := chart.HKTrace{StartS: -3, StepS: 0.05}
	for _, t := range traces {
		row.SlownessSKm += t.SlownessSKm / float64(len(traces))
	}
	row.TimesS = hk.Times(r.HKm, r.VpVs, r.VpKmS, row.SlownessSKm)
	for i := range int((endS - row.StartS) / row.StepS) {
		row.Samples = append(row.Samples, gather.Mean(traces, row.StartS+float64(i)*row.StepS))
	}
	return row
}
