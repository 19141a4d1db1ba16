package detect

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
)

// clearMotion is the size, in noise RMS, that a first swing needs to be read.
const clearMotion = 4

// firstMotion returns the sign of the first swing after an onset, or 0 if that swing does not stand clear of the noise
// between from and the onset, or comes more than latest samples after it.
func firstMotion(trace []float64, from, onset, latest int) int {
	if onset-from < 2 {
		return 0
	}
	noise := math.Sqrt(dsp.Power(trace[from:onset]))
	// A swing of under half the clear size is taken for noise; one between that and clear may be the true first motion.
	doubtful := 0.0
	for _, v := range trace[onset:min(onset+latest, len(trace))] {
		switch {
		case v*doubtful < 0:
			return 0
		case math.Abs(v) > clearMotion*noise:
			return int(math.Copysign(1, v))
		case math.Abs(v) > 0.6*clearMotion*noise:
			doubtful = v
		}
	}
	return 0
}

// largestSwing returns half the largest step from one half cycle's extreme to the next, and twice the time between them,
// which is how analysts read amplitude and period. Both are NaN if the trace does not swing.
func largestSwing(trace []float64) (amplitude, periodSamples float64) {
	amplitude, periodSamples = math.NaN(), math.NaN()
	previous, extreme := -1, -1
	for i := 1; i+1 < len(trace); i++ {
		v := trace[i]
		if (v-trace[i-1])*v <= 0 || (v-trace[i+1])*v < 0 {
			continue
		}
		switch {
		case extreme >= 0 && v*trace[extreme] < 0:
			previous, extreme = extreme, i
		case extreme < 0 || math.Abs(v) > math.Abs(trace[extreme]):
			extreme = i
		}
		if previous >= 0 && !(math.Abs(trace[extreme]-trace[previous])/2 <= amplitude) {
			amplitude = math.Abs(trace[extreme]-trace[previous]) / 2
			periodSamples = 2 * (vertex(trace, extreme) - vertex(trace, previous))
		}
	}
	return amplitude, periodSamples
}

// vertex returns the place of the parabola's extreme through a sample and its neighbours.
func vertex(x []float64, i int) float64 {
	return float64(i) + (x[i-1]-x[i+1])/(2*(x[i-1]-2*x[i]+x[i+1]))
}

// isGlitch reports whether what happens in a trace is one spike or one step: nearly all of the change in its slope falls
// within a few samples of the recording. The ground, seen through an anti-alias filter, goes on ringing for longer.
// Width is the number of the trace's samples that a single recorded one spreads over.
func isGlitch(trace []float64, width int) bool {
	const share = 0.95
	if len(trace) < 4*width+8 {
		return false
	}
	energy, total := differences(trace), 0.0
	for i, d := range energy {
		energy[i], total = d*d, total+d*d
	}
	peak := slices.Index(energy, slices.Max(energy))
	if peak < 0 {
		return false
	}
	near := 0.0
	for _, e := range energy[max(0, peak-width):min(peak+width+1, len(energy))] {
		near += e
	}
	if !(near > total/4) {
		return false
	}
	// The median of a squared Gaussian is 0.455 of its mean.
	background := dsp.Median(energy) / 0.455
	return near-background*float64(2*width+1) > share*(total-background*float64(len(energy)))
}

func differences(x []float64) []float64 {
	return floats.SubTo(make([]float64, len(x)-1), x[1:], x[:len(x)-1])
}

// pick reads from the waveform all that a pick says of an onset. First motion is read for a P only.
func (s *onsetSearch) pick(o onset, d Detection, phase string) Pick {
	p := Pick{
		Detection: d, Revision: 1, Phase: phase, BandHz: s.bandHz, Channels: len(s.traces), Amplitude: math.NaN(), PeriodS: math.NaN(),
		TimeS: (float64(s.start) + o.place) / s.rateHz, ErrorS: o.errorSamples / s.rateHz,
	}
	at, end := s.index(o)-s.start, len(s.traces[0])
	room := dsp.Borrow()
	defer room.Return()
	banded := room.Filtered(s.traces, dsp.BandPass(4, s.bandHz, s.rateHz))
	p.SNR = math.Sqrt(loudest(banded, at, end, int(max(1, 2/s.bandHz[0])*s.rateHz/2)) / dsp.SummedPower(banded, s.from, at))
	// Half an octave more on each side leaves the signal's own amplitude nearly whole.
	for _, trace := range room.Filtered(s.traces, dsp.BandPass(4, [2]float64{s.bandHz[0] / math.Sqrt2, s.bandHz[1] * math.Sqrt2}, s.rateHz)) {
		if amplitude, period := largestSwing(trace[at:]); amplitude > p.Amplitude || math.IsNaN(p.Amplitude) {
			p.Amplitude, p.PeriodS = amplitude, period/s.rateHz
		}
	}
	if phase == "P" {
		p.Polarity = firstMotion(o.shaped[0], s.from, at, int(s.rateHz/math.Sqrt(s.bandHz[0]*s.bandHz[1]))+2)
	}
	return p
}

// loudest returns the greatest power in a window of some length between two indices, or their power if they are closer than that.
func loudest(traces [][]float64, from, to, length int) float64 {
	most := dsp.SummedPower(traces, from, to)
	for at := from; at+length <= to; at += max(1, length/4) {
		most = max(most, dsp.SummedPower(traces, at, at+length))
	}
	return most
}
