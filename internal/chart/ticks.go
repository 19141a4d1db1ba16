package chart

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// roundStep returns the least of 1, 2 or 5 times a power of ten that is no less than x.
func roundStep(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= x*(1-1e-9) {
			return factor * power
		}
	}
	return 10 * power
}

// roundTicks labels the multiples of a step, which is a round one if zero.
type roundTicks struct{ step float64 }

func (r roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	const mostIntervals = 8
	if r.step == 0 {
		r.step = roundStep((high - low) / mostIntervals)
	}
	for i := int(math.Ceil(low/r.step - 1e-9)); float64(i) <= high/r.step+1e-9; i++ {
		value := float64(i) * r.step
		ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: strconv.FormatFloat(value, 'g', 6, 64)})
	}
	return ticks
}

// clockTicks labels an axis of seconds since an origin with round times in UTC.
type clockTicks struct{ origin time.Time }

func (c clockTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	const mostIntervals, daySeconds = 8, 86400
	stepS, layout := (high-low)/mostIntervals, "15:04:05"
	switch {
	case stepS <= 0.5:
		stepS, layout = max(roundStep(stepS), 0.001), "15:04:05.000"
	case stepS > daySeconds/2:
		stepS, layout = daySeconds*math.Ceil(stepS/daySeconds), time.DateOnly
	default:
		for _, round := range []float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200} {
			if round >= stepS {
				stepS = round
				break
			}
		}
		if high-low > daySeconds {
			layout = "01-02 15:04"
		}
	}
	step := time.Duration(math.Round(stepS * 1e9))
	for t := c.origin.Add(time.Duration(low * 1e9)).Truncate(step); t.Sub(c.origin).Seconds() <= high; t = t.Add(step) {
		if at := t.Sub(c.origin).Seconds(); at >= low {
			ticks = append(ticks, plot.Tick{Value: at, Label: t.UTC().Format(layout)})
		}
	}
	return ticks
}

// stackInTime gives plots one axis of time, from an origin for a span, and draws them above each other.
func stackInTime(title string, plots []*plot.Plot, origin time.Time, spanS float64) Figure {
	for _, p := range plots {
		p.X.Min, p.X.Max, p.X.Tick.Marker = 0, spanS, clockTicks{origin}
	}
	plots[len(plots)-1].X.Label.Text = "Time (UTC), from " + origin.UTC().Format(time.DateOnly)
	return Figure{title: title, width: 680, height: 30 + 140*vg.Length(len(plots)), draw: tiled(plots, 1)}
}
