package envelope

import (
	"math"
	"time"
)

// Window is a span of time: its start and its end.
type Window [2]time.Time

// Span returns the window between two offsets from a time, in seconds.
func Span(t time.Time, fromS, toS float64) Window { return Window{After(t, fromS), After(t, toS)} }

// After returns the time some seconds after another, to the millisecond.
func After(t time.Time, seconds float64) time.Time {
	return t.Add(time.Duration(math.Round(seconds*1000)) * time.Millisecond)
}

// Seconds returns the window's length, which is negative if it ends before it starts.
func (w Window) Seconds() float64 { return w[1].Sub(w[0]).Seconds() }

// Holds reports whether a time lies in the window.
func (w Window) Holds(t time.Time) bool { return !t.Before(w[0]) && t.Before(w[1]) }

// Trace is the history of one station or element, as far as it was known at some time.
type Trace struct {
	book *book
	asOf time.Time
}

// Reading is one series over one window.
type Reading struct {
	// RMS and Peak are those of the bins that are there, and NaN if none is.
	// A bin on the window's edge counts by its share in the RMS, and wholly in the peak.
	RMS, Peak float64
	// Share is the part of the window that is there, from 0 to 1.
	Share float64
	// Gap is set if data follow missing ones. Without it, whatever is missing is at the window's end.
	Gap     bool
	Clipped bool
}

// Read measures a series over a window.
func (t Trace) Read(s Series, w Window) Reading {
	var r Reading
	var present time.Duration
	energy, missed := 0.0, false
	for bin := binAt(w[0]); w[0].Before(w[1]) && binStart(bin).Before(w[1]); bin++ {
		start, end := binStart(bin), binStart(bin+1)
		p, row := t.book.find(bin)
		if p == nil || end.Add(time.Duration(p.get(row, delayField))*delayStep).After(t.asOf) || p.level(row, s) == 0 {
			missed = true
			continue
		}
		inside := Bin - max(w[0].Sub(start), 0) - max(end.Sub(w[1]), 0)
		amplitude := p.level(row, s).amplitude()
		present, energy = present+inside, energy+inside.Seconds()*amplitude*amplitude
		r.Peak, r.Gap, r.Clipped = max(r.Peak, amplitude), r.Gap || missed, r.Clipped || p.get(row, clippedField)&(1<<s.component()) != 0
	}
	if present == 0 {
		return Reading{RMS: math.NaN(), Peak: math.NaN()}
	}
	r.RMS, r.Share = math.Sqrt(energy/present.Seconds()), present.Seconds()/w.Seconds()
	return r
}

// Extremes returns the least and the greatest RMS over the whole parts of a window that last some seconds,
// or NaN if there is none.
func (t Trace) Extremes(s Series, w Window, seconds float64) (weakest, strongest float64) {
	weakest, strongest = math.NaN(), math.NaN()
	for start, length := w[0], min(After(w[0], seconds).Sub(w[0]), w[1].Sub(w[0])); !start.Add(length).After(w[1]); start = start.Add(Bin) {
		r := t.Read(s, Window{start, start.Add(length)})
		if r.Share == 1 && !(r.RMS >= weakest) {
			weakest = r.RMS
		}
		if r.Share == 1 && !(r.RMS <= strongest) {
			strongest = r.RMS
		}
	}
	return weakest, strongest
}

// Bands returns the bands in use at the start of a window, or when data first come in it.
func (t Trace) Bands(w Window) (Bands, bool) {
	for bin := binAt(w[0]); bin <= min(binAt(w[1]), binAt(t.asOf)); bin++ {
		if p, row := t.book.find(bin); p != nil && p.filled(row) {
			return *p.bands, true
		}
	}
	return Bands{}, false
}
