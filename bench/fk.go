package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"rayn/array"
)

const (
	// ObsPy's windows start in noise, and run on through the teleseism and its coda.
	peerLead         = 75 * time.Second
	leastPeerWindows = 30
	// peerMargin is what ObsPy's filters get on each side of its windows.
	peerMargin = 60 * time.Second
	// signalSemblance parts the windows that hold a wave from those of noise.
	signalSemblance = 0.5
)

// obsPy describes an installation. Its version is empty if there is none.
type obsPy struct {
	Version  string `json:"version"`
	Libmseed string `json:"libmseed"`
	script   string
}

func (b *bench) findObsPy(ctx context.Context, script string) obsPy {
	found := obsPy{script: script}
	output, _, err := execute(ctx, b.python, script)
	if err == nil {
		err = json.Unmarshal(output, &found)
	}
	if err != nil {
		fmt.Printf("ObsPy is NOT available, so rayn is timed alone and no peak is checked. Name its Python with -python. (%v)\n", err)
	}
	return found
}

// peak is one window's result. Rayn leaves out a direction that it cannot tell.
type peak struct {
	Time           time.Time `json:"time"`
	BackazimuthDeg *float64  `json:"backazimuth_deg"`
	SlownessSKm    float64   `json:"slowness_s_km"`
	Semblance      float64   `json:"semblance"`
}

// agrees allows for ObsPy's stopping at a grid point, which is under a step from the peak.
func (p peak) agrees(q peak) bool {
	const semblanceTolerance = 0.02
	missSKm := math.Abs(p.SlownessSKm - q.SlownessSKm)
	if p.BackazimuthDeg != nil && q.BackazimuthDeg != nil {
		missSKm = array.From(*p.BackazimuthDeg, p.SlownessSKm).Minus(array.From(*q.BackazimuthDeg, q.SlownessSKm)).SKm()
	}
	return missSKm <= stepSKm && math.Abs(p.Semblance-q.Semblance) <= semblanceTolerance
}

// compareFK returns ObsPy's CPU time for a window, or zero.
func (b *bench) compareFK(ctx context.Context, r recording, obspy obsPy) (time.Duration, error) {
	output, cpu, err := b.timeRayn(ctx, r, "fk", "--start", start.Format(time.RFC3339), "--end", start.Add(b.duration).Format(time.RFC3339),
		"--length", fmt.Sprint(windowS), "--step", "1", "--band", fmt.Sprint(lowHz, ",", highHz),
		"--max-slowness", fmt.Sprint(maxSlownessSKm), "--slowness-step", fmt.Sprint(stepSKm))
	if err != nil {
		return 0, err
	}
	ours := map[int64]peak{}
	for line := range bytes.Lines(output) {
		var p peak
		if err := json.Unmarshal(line, &p); err != nil {
			return 0, err
		}
		ours[p.Time.Unix()] = p
	}
	if len(ours) != b.windows() {
		return 0, fmt.Errorf("rayn fk gave %d windows of %d", len(ours), b.windows())
	}
	window := cpu / time.Duration(len(ours))
	fmt.Printf("%2d elements  rayn fk  %8.3f ms a window  (the whole command: %.2f s for %d windows)\n", r.elements, window.Seconds()*1e3, cpu.Seconds(), len(ours))
	if obspy.Version == "" {
		return 0, nil
	}

	job, _ := json.Marshal(map[string]any{
		"folder": r.dir, "start": start.Add(peerLead), "windows": b.peerWindows, "window_s": windowS, "margin_s": peerMargin.Seconds(),
		"band_hz": [2]float64{lowHz, highHz}, "max_slowness_s_km": maxSlownessSKm, "step_s_km": stepSKm,
	})
	var theirs struct {
		WindowS float64 `json:"cpu_s_per_window"`
		Peaks   []peak  `json:"peaks"`
	}
	if output, _, err = execute(ctx, b.python, obspy.script, string(job)); err != nil {
		return 0, err
	}
	if err := json.Unmarshal(output, &theirs); err != nil {
		return 0, err
	}
	fmt.Printf("             ObsPy    %8.3f ms a window  (%s, array_processing alone, %d windows)\n", theirs.WindowS*1e3, obspy.Version, len(theirs.Peaks))
	fmt.Printf("             rayn is %.0f times as fast\n", theirs.WindowS/window.Seconds())
	summary, err := checkPeaks(ours, theirs.Peaks)
	fmt.Printf("             %s\n", summary)
	return time.Duration(theirs.WindowS * float64(time.Second)), err
}

func (b *bench) windows() int { return int(b.duration/time.Second) - windowS + 1 }

// checkPeaks wants every wave to agree, and nine in ten windows of noise, where two peaks can be all but level.
func checkPeaks(ours map[int64]peak, theirs []peak) (summary string, err error) {
	var waves, noise struct{ agreed, all int }
	for _, p := range theirs {
		kind := &noise
		if p.Semblance >= signalSemblance {
			kind = &waves
		}
		if q, found := ours[p.Time.Unix()]; found && p.agrees(q) {
			kind.agreed++
		}
		kind.all++
	}
	summary = fmt.Sprintf("the peaks agree within a grid step in %d of %d windows with a wave, and %d of %d of noise", waves.agreed, waves.all, noise.agreed, noise.all)
	if waves.all == 0 || waves.agreed < waves.all || 10*noise.agreed < 9*noise.all {
		return summary, fmt.Errorf("rayn and ObsPy disagree: %s", summary)
	}
	return summary, nil
}

func (b *bench) timeReplay(ctx context.Context, r recording, obspyWindow time.Duration) error {
	output, cpu, err := b.timeRayn(ctx, r, "replay")
	if err != nil {
		return err
	}
	fmt.Printf("\nrayn replay of %v, %d elements: %.2f s of CPU, %d messages\n", b.duration, r.elements, cpu.Seconds(), bytes.Count(output, []byte("\n")))
	if whole := obspyWindow * time.Duration(b.windows()); whole > 0 {
		fmt.Printf("That is 1/%.0f of the %.0f s that ObsPy's FK alone would take.\n", whole.Seconds()/cpu.Seconds(), whole.Seconds())
	}
	return nil
}
