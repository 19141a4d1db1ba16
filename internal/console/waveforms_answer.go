package console

import (
	"math"
	"strconv"
	"time"

	"rayn/array"
	"rayn/internal/analysis"
	"rayn/internal/display"
	"rayn/internal/dsp"
	"rayn/message"
)

// A screen shows three digits of a trace. A curve needs more, to keep its minimum in place.
const traceDigits, curveDigits = 3, 6

type waveformAnswer struct {
	Site           string          `json:"site"`
	Start          time.Time       `json:"start"`
	RateHz         float64         `json:"rate_hz"`
	Unit           string          `json:"unit"`
	BandHz         [2]float64      `json:"band_hz"`
	BackazimuthDeg *float64        `json:"backazimuth_deg,omitempty"`
	SlownessSKm    *float64        `json:"slowness_s_km,omitempty"`
	Motion         string          `json:"motion,omitempty"`
	Traces         []waveformTrace `json:"traces"`
	AIC            *waveformAIC    `json:"aic,omitempty"`
	FK             *waveformFK     `json:"fk,omitempty"`
	Notes          []string        `json:"notes,omitempty"`
}

type waveformTrace struct {
	Role     string          `json:"role"`
	Name     string          `json:"name"`
	Channels int             `json:"channels"`
	Samples  waveformSamples `json:"samples"`
}

type waveformAIC struct {
	Trace   string          `json:"trace"`
	Start   time.Time       `json:"start"`
	RateHz  float64         `json:"rate_hz"`
	Values  waveformSamples `json:"values"`
	Minimum time.Time       `json:"minimum"`
}

type waveformFK struct {
	Start          time.Time           `json:"start"`
	WindowS        float64             `json:"window_s"`
	BandHz         [2]float64          `json:"band_hz"`
	Motion         string              `json:"motion"`
	BackazimuthDeg *float64            `json:"backazimuth_deg,omitempty"`
	SlownessSKm    *float64            `json:"slowness_s_km"`
	Semblance      float64             `json:"semblance"`
	Map            message.SlownessMap `json:"map"`
}

// waveformSamples is a JSON array, in which a missing sample is null.
type waveformSamples []byte

func (s waveformSamples) MarshalJSON() ([]byte, error) { return s, nil }

func encodeSamples(samples []float64, digits int) waveformSamples {
	text := append(make([]byte, 0, len(samples)*(digits+3)+2), '[')
	for i, x := range samples {
		if i > 0 {
			text = append(text, ',')
		}
		if x = dsp.Significant(x, digits); math.IsNaN(x) || math.IsInf(x, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, x, 'g', curveDigits, 64)
		}
	}
	return append(text, ']')
}

func newWaveformAnswer(site string, v *analysis.View) *waveformAnswer {
	a := &waveformAnswer{
		Site: site, Start: v.Start.UTC().Round(time.Microsecond), RateHz: v.RateHz, Unit: v.Unit, BandHz: waveformBand(v.BandHz),
		Traces: []waveformTrace{}, Notes: v.Notes,
	}
	if v.Slowness != nil {
		a.BackazimuthDeg, a.SlownessSKm = waveformDirection(*v.Slowness)
	}
	if v.Motion != nil {
		a.Motion = v.Motion.String()
	}
	for _, t := range v.Traces {
		a.Traces = append(a.Traces, waveformTrace{t.Role, t.Name, t.Channels, encodeSamples(t.Samples, traceDigits)})
	}
	if c := v.AIC; c != nil {
		a.AIC = &waveformAIC{c.Trace, c.Start.UTC().Round(time.Microsecond), c.RateHz, encodeSamples(c.Values, curveDigits), c.Minimum.UTC().Round(100 * time.Microsecond)}
	}
	if fk := v.FK; fk != nil {
		a.FK = &waveformFK{
			Start: fk.Start.UTC().Round(time.Microsecond), WindowS: dsp.Significant(fk.WindowS, 4), BandHz: waveformBand(fk.BandHz),
			Motion: fk.Motion.String(), Semblance: dsp.Significant(fk.Semblance, 4), Map: display.Map(fk.Grid),
		}
		a.FK.BackazimuthDeg, a.FK.SlownessSKm = waveformDirection(fk.Slowness)
	}
	return a
}

func waveformBand(hz [2]float64) [2]float64 {
	return [2]float64{dsp.Significant(hz[0], 4), dsp.Significant(hz[1], 4)}
}

// waveformDirection leaves out the back-azimuth of zero slowness.
func waveformDirection(s array.Slowness) (backazimuthDeg, slownessSKm *float64) {
	if s.SKm() > 0 {
		backazimuthDeg = new(math.Mod(math.Round(s.BackazimuthDeg()*100)/100, 360))
	}
	return backazimuthDeg, new(dsp.Significant(s.SKm(), 4))
}
