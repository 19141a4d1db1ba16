package main

import (
	"testing"
	"time"
)

func TestPeaksMustAgree(t *testing.T) {
	// The first window holds a wave, and the other ten hold noise.
	windows := func() (peaks []peak) {
		for i := range 11 {
			peaks = append(peaks, peak{start.Add(time.Duration(i) * time.Second), new(359.0), 0.1, 0.2})
		}
		peaks[0].Semblance = 0.9
		return peaks
	}
	ours := map[int64]peak{}
	for _, p := range windows() {
		ours[p.Time.Unix()] = p
	}
	for name, c := range map[string]struct {
		change func([]peak)
		agree  bool
	}{
		"within a step, across north": {func(p []peak) { p[0].BackazimuthDeg = new(2.0) }, true},
		"one window of noise":         {func(p []peak) { p[1].SlownessSKm = 0.3 }, true},
		"two windows of noise":        {func(p []peak) { p[1].SlownessSKm, p[2].SlownessSKm = 0.3, 0.3 }, false},
		"the wave's direction":        {func(p []peak) { p[0].BackazimuthDeg = new(5.0) }, false},
		"the wave's semblance":        {func(p []peak) { p[0].Semblance = 0.8 }, false},
		"a window that rayn lacks":    {func(p []peak) { p[0].Time = start.Add(time.Hour) }, false},
		"no wave":                     {func(p []peak) { p[0] = p[1] }, false},
	} {
		theirs := windows()
		c.change(theirs)
		if summary, err := checkPeaks(ours, theirs); (err == nil) != c.agree {
			t.Errorf("%s: %s, %v", name, summary, err)
		}
	}
}
