package noise

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"rayn/internal/inventory"
	"rayn/telemetry"
)

const (
	stepsPerOctave = 8
	// mostPlans bounds the FFT plans that are kept, however many odd rates turn up.
	mostPlans = 32
)

// spectrum is the acceleration noise of one segment, at periods that rise from the Nyquist period in eighths of an octave.
type spectrum struct {
	startNs, endNs int64
	rateHz         float64
	centiDB        []int16
}

func (s *spectrum) periodS(i int) float64 { return 2 / s.rateHz * math.Exp2(float64(i)/stepsPerOctave) }

func (s *spectrum) isHour() bool { return s.endNs-s.startNs > hourNs/2 }

// at returns the level in dB at a period, or false if the spectrum does not reach it.
func (s *spectrum) at(periodS float64) (float64, bool) {
	const rounding = 1e-6
	place, last := stepsPerOctave*math.Log2(periodS*s.rateHz/2), len(s.centiDB)-1
	if !(place > -rounding && place < float64(last)+rounding) {
		return 0, false
	}
	i := int(place + rounding)
	low, high := float64(s.centiDB[i]), float64(s.centiDB[min(i+1, last)])
	return math.Round(low+(high-low)*(place-float64(i))) / 100, true
}

// levelsAt appends the levels of those spectra that reach a period.
func levelsAt(dst []float64, spectra []spectrum, periodS float64) []float64 {
	for i := range spectra {
		if db, ok := spectra[i].at(periodS); ok {
			dst = append(dst, db)
		}
	}
	return dst
}

// percentile interpolates between sorted values as NumPy does, with the least at 0 and the greatest at 1.
func percentile(sorted []float64, share float64) float64 {
	n := float64(len(sorted))
	// gonum puts the least at 1/n.
	return stat.Quantile((1+share*(n-1))/n, stat.LinInterp, sorted, nil)
}

// windowFor returns the length of Welch's windows in a segment: the greatest power of two in a quarter of it.
func windowFor(segmentSamples int) int { return 1 << (bits.Len(uint(segmentSamples/4)) - 1) }

// shape says which plan a spectrum needs.
type shape struct {
	rateHz float64
	window int
}

// hop is the distance between windows, which overlap by three quarters.
func (s shape) hop() int { return s.window / 4 }

// workshop holds the plans and the scratch space that all channels share.
type workshop struct {
	plans   map[shape]*telemetry.PSD
	scratch []float64
	// unpacked counts the reads of tapes, with which all heavy work begins.
	unpacked uint64
}

func (w *workshop) plan(s shape) *telemetry.PSD {
	if w.plans[s] == nil {
		if len(w.plans) >= mostPlans {
			clear(w.plans)
		}
		w.plans[s], _ = telemetry.NewPSD(s.rateHz, s.window) // the limits on rates keep every shape valid
	}
	return w.plans[s]
}

// unpack returns some samples of a tape, which are valid until the next call.
func (w *workshop) unpack(t *tape, from, count int) []float64 {
	if len(w.scratch) < count {
		w.scratch = make([]float64, count)
	}
	t.read(w.scratch[:count], from)
	w.unpacked++
	return w.scratch[:count]
}

// gainDB returns a response in counts per m/s², smoothed as a spectrum is.
func gainDB(plan *telemetry.PSD, response *inventory.Response) []float64 {
	// Relative to the greatest gain, the squares fit single precision whatever the unit.
	gains, greatest := plan.FrequenciesHz(), 0.0
	for i, hz := range gains {
		if gains[i] = cmplx.Abs(response.At(hz)) / (2 * math.Pi * hz); !finite(gains[i]) {
			gains[i] = 0
		}
		greatest = max(greatest, gains[i])
	}
	squares := make([]float32, len(gains))
	for i, gain := range gains {
		// A filter may have an exact zero, most often at the Nyquist frequency.
		squares[i] = max(float32(gain/greatest*gain/greatest), math.SmallestNonzeroFloat32)
	}
	levels := plan.Smooth(squares, 1)
	for i := range levels {
		levels[i] += 20 * math.Log10(greatest)
	}
	return levels
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
