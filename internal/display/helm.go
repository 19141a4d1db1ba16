package display

import (
	"math"
	"slices"

	"rayn/array"
	"rayn/beam"
)

const (
	// The beams turn to a pick leadS before its onset, and the sliding FK cannot turn them away for pickS after it.
	leadS, pickS = 1, 8
	// An FK window steers when its F statistic is coherentRatio times the usual one. Steering at every window's peak
	// would gather the noise and make it look like signal.
	coherentRatio = 3
)

// course is where one beam points.
type course struct {
	name    string
	delaysS []float64
	axis    [3]float64
	// polarized is set for a beam that needs the horizontals, even while its axis is upright.
	polarized bool
}

// cue is an order to turn to a wave at a sample.
type cue struct {
	beam.Steering
	at     int64
	picked bool
}

// helm steers an array's beams. They stay on the last arrival until the next.
type helm struct {
	geometry   array.Geometry
	rateHz     float64
	slowestSKm float64

	vertical, p, s course
	cues           []cue // those still to come, in order
	turnedTo       int64
	heldTo         int64 // up to where the last pick keeps the beams

	usualF usual
}

func newHelm(g array.Geometry, rateHz, slowestSKm float64) helm {
	h := helm{geometry: g, rateHz: rateHz, slowestSKm: slowestSKm, turnedTo: math.MinInt64, heldTo: math.MinInt64}
	h.steer(beam.Steering{})
	return h
}

// Pick turns the beams to an arrival whose onset is at an index of the grid. One that has long been shown is ignored.
func (h *helm) Pick(onset int64, s beam.Steering) {
	if onset+int64(pickS*h.rateHz) > h.turnedTo {
		h.add(cue{Steering: s, at: onset - int64(leadS*h.rateHz), picked: true})
	}
}

// Window takes the peak of the sliding FK's window that starts at an index, and turns the beams to it if it stands out.
func (h *helm) Window(start int64, wave array.Estimate) {
	f := wave.FStat()
	if h.usualF.learnt() && f > coherentRatio*h.usualF.value {
		h.add(cue{Steering: beam.Steering{Slowness: wave.Slowness}, at: start})
	}
	h.usualF.add(f)
}

func (h *helm) add(c cue) {
	i := len(h.cues)
	for i > 0 && h.cues[i-1].at > c.at {
		i--
	}
	h.cues = slices.Insert(h.cues, i, c)
}

// turn follows the cues that come before an index.
func (h *helm) turn(to int64) {
	due := 0
	for ; due < len(h.cues) && h.cues[due].at < to; due++ {
		c := h.cues[due]
		if c.picked {
			h.heldTo = c.at + int64((leadS+pickS)*h.rateHz)
		}
		if c.picked || c.at >= h.heldTo {
			h.steer(c.Steering)
		}
	}
	h.cues, h.turnedTo = slices.Delete(h.cues, 0, due), to
}

// steer points the vertical beam at a wave, and the polarized beam of its kind. A P wave also points the S beam to where its S will come.
func (h *helm) steer(s beam.Steering) {
	h.vertical = h.course(s.Slowness, array.Vertical)
	switch slownessSKm := s.Slowness.SKm(); {
	case s.Motion == array.SV, s.Motion == array.SH:
		h.s = h.course(s.Slowness, s.Motion)
	case slownessSKm >= array.SlowestPSKm && s.Motion != array.P:
		h.s = h.course(s.Slowness, array.SH)
	default:
		h.p = h.course(s.Slowness, array.P)
		h.s = h.course(array.From(s.Slowness.BackazimuthDeg(), min(math.Sqrt(3)*slownessSKm, h.slowestSKm)), array.SH)
	}
}

func (h *helm) course(s array.Slowness, m array.Motion) course {
	axes := h.geometry.Axes(s, m)
	if len(axes) == 0 {
		return h.course(s, array.Vertical)
	}
	// Of a slow SV's two axes the last is the radial; the vertical beam has the other.
	return course{
		name: beam.Steering{Slowness: s, Motion: m}.String(), delaysS: h.geometry.DelaysS(s, m), axis: axes[len(axes)-1], polarized: m != array.Vertical,
	}
}
