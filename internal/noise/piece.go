package noise

import (
	"math"
	"time"

	"rayn/internal/dsp"
)

const (
	// joinSamples is how far a record may start from the end of the one before and still continue it.
	joinSamples = 0.5
	// rateTolerance is the relative difference under which two rates give the same spectrum.
	rateTolerance = 1e-3
)

// piece is a record's samples.
type piece struct {
	startNs int64
	rateHz  float64
	samples []float64
}

func (p piece) ns(index int) int64 { return p.startNs + spanNs(index, p.rateHz) }
func (p piece) endNs() int64       { return p.ns(len(p.samples)) }
func (p piece) from(i int) piece   { return piece{p.ns(i), p.rateHz, p.samples[i:]} }
func (p piece) upTo(i int) piece   { return piece{p.startNs, p.rateHz, p.samples[:i]} }

// samplesTo returns how many sample intervals lie between the piece's start and a time.
func (p piece) samplesTo(ns int64) float64 { return float64(ns-p.startNs) / 1e9 * p.rateHz }

func spanNs(samples int, rateHz float64) int64 {
	return int64(math.Round(float64(samples) * 1e9 / rateHz))
}

func timeOf(ns int64) time.Time { return time.Unix(0, ns).UTC() }

// nominalHz returns the round rate about which a digitizer's wobbles.
func nominalHz(rateHz float64) float64 {
	if round := dsp.Significant(rateHz, 3); math.Abs(round-rateHz) <= rateTolerance/2*round {
		return round
	}
	return dsp.Significant(rateHz, 5)
}
