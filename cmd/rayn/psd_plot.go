package main

import (
	"fmt"
	"strings"
	"time"

	"rayn/internal/chart"
	"rayn/internal/dsp"
	"rayn/internal/noise"
)

// mostNoisePanels is the number of channels up to which each has a panel. Beyond it, like channels share one.
const mostNoisePanels = 9

func noiseFigure(reports []*noise.Report) chart.Figure {
	var keys []string
	groups := map[string][]*noise.Report{}
	from, to := reports[0].LatestEnd, reports[0].LatestEnd
	for _, r := range reports {
		key := r.Channel
		if len(reports) > mostNoisePanels {
			key = fmt.Sprintf("%s at %.4g samples/s", r.Channel[strings.LastIndex(r.Channel, ".")+1:], 2/r.PeriodsS[0])
		}
		if groups[key] == nil {
			keys = append(keys, key)
		}
		groups[key] = append(groups[key], r)
		first, last := r.From, r.To
		if r.Segments == 0 {
			first, last = r.LatestEnd.Add(-time.Duration(r.LatestLengthS*float64(time.Second))), r.LatestEnd
		}
		if first.Before(from) {
			from = first
		}
		if last.After(to) {
			to = last
		}
	}
	var panels []chart.NoisePanel
	for _, key := range keys {
		panels = append(panels, noisePanel(key, groups[key]))
	}
	const layout = "2006-01-02 15:04"
	return chart.Noise(fmt.Sprintf("Noise from %s to %s UTC", from.Format(layout), to.Format(layout)), panels)
}

// noisePanel pools channels of one rate.
func noisePanel(name string, reports []*noise.Report) (panel chart.NoisePanel) {
	segments := 0
	for _, r := range reports {
		if len(r.PeriodsS) > len(panel.PeriodsS) {
			panel.PeriodsS = r.PeriodsS
		}
		if r.Segments == 0 {
			panel.Shorts = append(panel.Shorts, r.LatestDB)
			continue
		}
		segments, panel.Medians = segments+r.Segments, append(panel.Medians, r.P50DB)
		panel.MinDB, panel.StepDB = r.PDF.MinDB, r.PDF.StepDB
		for i, counts := range r.PDF.Counts {
			if i == len(panel.Counts) {
				panel.Counts = append(panel.Counts, make([]int, len(counts)))
			}
			for bin, count := range counts {
				panel.Counts[i][bin] += count
			}
		}
	}
	switch r := reports[0]; {
	case len(reports) > 1:
		panel.Title, panel.Labels = fmt.Sprintf("%s, channels: %d, segments: %d", name, len(reports), segments), oddChannels(reports)
	case segments == 0:
		panel.Title = fmt.Sprintf("%s, one segment of %.0f s", r.Channel, r.LatestLengthS)
	default:
		panel.Title, panel.Bounds = fmt.Sprintf("%s, segments: %d", r.Channel, segments), [][]float64{r.P10DB, r.P90DB}
	}
	return panel
}

// oddChannels names the channel that stands furthest above the median of the others, and the one furthest below.
func oddChannels(reports []*noise.Report) (labels []chart.NoiseLabel) {
	const oddDB = 10
	curve := func(r *noise.Report) []float64 {
		if r.Segments == 0 {
			return r.LatestDB
		}
		return r.P50DB
	}
	var medians []float64
	for i := 0; ; i++ {
		var levels []float64
		for _, r := range reports {
			if i < len(r.PeriodsS) {
				levels = append(levels, curve(r)[i])
			}
		}
		if len(levels) < 3 {
			break
		}
		medians = append(medians, dsp.Median(levels))
	}
	for _, sign := range []float64{1, -1} {
		label, most := chart.NoiseLabel{}, float64(oddDB)
		for _, r := range reports {
			for i, db := range curve(r)[:min(len(r.PeriodsS), len(medians))] {
				if by := sign * (db - medians[i]); by > most {
					label, most = chart.NoiseLabel{Text: r.Channel, PeriodS: r.PeriodsS[i], DB: db, Below: sign < 0}, by
				}
			}
		}
		if label.Text != "" {
			labels = append(labels, label)
		}
	}
	return labels
}
