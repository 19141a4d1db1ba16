package stream

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rayn/internal/dsp"
	"rayn/seedlink/mseed"
)

const (
	// rateTolerance is the relative difference under which two rates are one. It is libmseed's.
	rateTolerance = 1e-4
	// joinSamples is how far a record may start from the end of the one before and still continue it.
	joinSamples = 0.5
	// longAgoNs and farOffNs lie on either side of every Datable time, yet near enough for any difference to fit an int64.
	longAgoNs, farOffNs = int64(-25e17), int64(6e18)
)

// piece is the part of a record that has not been used yet. Times are nanoseconds since 1970.
type piece struct {
	startNs int64
	rateHz  float64
	samples []float64
}

func pieceOf(rec mseed.Record) piece {
	return piece{rec.Start.UnixNano(), rec.RateHz, rec.Samples}
}

// nominalHz returns the whole rate that a measured rate wobbles about, if there is one.
func nominalHz(rateHz float64) float64 {
	if whole := math.Round(rateHz); sameRate(whole, rateHz) {
		return whole
	}
	return rateHz
}

func sameRate(a, b float64) bool { return math.Abs(a-b) <= rateTolerance*b }

func spanNs(samples, rateHz float64) int64 { return dsp.Nearest(samples * 1e9 / rateHz) }

func timeOf(ns int64) time.Time { return time.Unix(0, ns).UTC() }

func (p piece) endNs() int64 { return p.startNs + spanNs(float64(len(p.samples)), p.rateHz) }

// samplesTo returns how many sample intervals lie between the piece's start and a time.
func (p piece) samplesTo(ns int64) float64 { return float64(ns-p.startNs) * p.rateHz / 1e9 }

// startsAt reports whether the piece continues what ends at a time.
func (p piece) startsAt(ns int64) bool { return math.Abs(p.samplesTo(ns)) <= joinSamples }

func (p piece) from(i int) piece {
	return piece{p.startNs + spanNs(float64(i), p.rateHz), p.rateHz, p.samples[i:]}
}

// comparePieces orders pieces by start. Of two that start together the longer comes first and wins,
// then the one with the lesser samples, so that the order of arrival does not matter.
func comparePieces(a, b piece) int {
	if c := cmp.Or(cmp.Compare(a.startNs, b.startNs), cmp.Compare(len(b.samples), len(a.samples))); c != 0 {
		return c
	}
	return slices.Compare(a.samples, b.samples)
}

// overlap reports whether two pieces share any time, and if so whether they differ there.
func overlap(a, b piece) (shared, differ bool) {
	if a.startNs > b.startNs {
		a, b = b, a
	}
	offset := math.Round(a.samplesTo(b.startNs))
	if offset >= float64(len(a.samples)) {
		return false, false
	}
	rest := a.samples[int(offset):]
	n := min(len(rest), len(b.samples))
	return true, !sameRate(a.rateHz, b.rateHz) || slices.Compare(rest[:n], b.samples[:n]) != 0
}
