package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"rayn/internal/backend/rf"
	"rayn/internal/chart"
	"rayn/internal/earth"
)

// rfPlotS is the part of a trace that is drawn.
var rfPlotS = [2]float64{-5, 30}

// Past this many traces, a row is the mean of a bin of back-azimuth.
const rfMostRows, rfBinDeg = 36, 10

// plot draws each station's accepted traces of the first width.
func (j *rfJob) plot(path string) error {
	for _, station := range j.stations {
		var gathers []chart.ReceiverGather
		for _, phase := range j.phases {
			var traces, transverse []rf.Trace
			for _, row := range j.accepted(station, phase) {
				traces, transverse = append(traces, row.trace), append(transverse, row.transverse)
			}
			switch {
			case len(traces) == 0:
			case phase == earth.P:
				gathers = append(gathers, rfGather("Radial P", traces, 0.2), rfGather("Transverse P", transverse, 0.2))
			default:
				gathers = append(gathers, rfGather("S, reversed", traces, 0.2))
			}
		}
		if len(gathers) == 0 {
			notef(j.cmd, "%s has no accepted trace to draw", station)
			continue
		}
		name := strings.NewReplacer("/", "_", `\`, "_").Replace(station)
		if err := chart.ReceiverGathers("Receiver functions at "+station, gathers).Save(sitePath(path, name, len(j.stations))); err != nil {
			return err
		}
	}
	return nil
}

// rfGather lays traces out by back-azimuth, so that a spike of some amplitude reaches the next row.
func rfGather(title string, traces []rf.Trace, amplitude float64) chart.ReceiverGather {
	slices.SortStableFunc(traces, func(a, b rf.Trace) int { return cmp.Compare(a.BackazimuthDeg, b.BackazimuthDeg) })
	g := chart.ReceiverGather{
		Title:  fmt.Sprintf("%s, a = %g, n = %d", title, traces[0].Gauss, len(traces)),
		StartS: rfPlotS[0], StepS: traces[0].StepS, Height: amplitude * traces[0].Gauss / math.SqrtPi,
	}
	mean := func(some []rf.Trace) chart.ReceiverRow {
		row := chart.ReceiverRow{Samples: make([]float64, int((rfPlotS[1]-rfPlotS[0])/g.StepS)+1)}
		for _, t := range some {
			row.BackazimuthDeg += t.BackazimuthDeg / float64(len(some))
			for i := range row.Samples {
				if v := t.At(g.StartS + float64(i)*g.StepS); !math.IsNaN(v) {
					row.Samples[i] += v / float64(len(some))
				}
			}
		}
		return row
	}
	g.Mean = mean(traces).Samples
	bin := func(i int) int { return int(traces[i].BackazimuthDeg / rfBinDeg) }
	for from, to := 0, 1; from < len(traces); from, to = to, to+1 {
		for len(traces) > rfMostRows && to < len(traces) && bin(to) == bin(from) {
			to++
		}
		g.Rows = append(g.Rows, mean(traces[from:to]))
	}
	return g
}
