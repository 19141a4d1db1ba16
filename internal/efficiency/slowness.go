package efficiency

import (
	"math"

	"rayn/internal/dsp"
	"rayn/internal/envelope"
)

// kind is what an array makes of a wave.
type kind int

const (
	unsure        kind = iota
	shear              // S from the event's direction
	compressional      // P from that direction
	foreign            // anything from elsewhere
)

// doubtSigmas is the number of standard errors by which a wave must miss the S sector to be something else.
const doubtSigmas = 2

func (h *hearing) kindOf(w envelope.Slowness) kind {
	s := h.settings
	offDeg := math.Abs(math.Remainder(w.BackazimuthDeg-h.path.BackazimuthDeg, 360))
	switch {
	case offDeg > s.BackazimuthDeg+doubtSigmas*w.BackazimuthErrorDeg:
		return foreign
	case w.SKm < s.SSlownessSKm[0]-doubtSigmas*w.ErrorSKm:
		return compressional
	case offDeg <= s.BackazimuthDeg && w.SKm >= s.SSlownessSKm[0] && w.SKm <= s.SSlownessSKm[1]:
		return shear
	}
	return unsure
}

// content says what an array's FK and picks find in a window, and the slowness if that is S.
//
// One S wave confirms a phase. To speak against it, coherent waves of another kind must bring most of the window's
// power, so an array that is too wide or too small to measure S is unsure, as a single station is.
func (h *hearing) content(elements panel, w envelope.Window) (_ kind, slownessSKm float64) {
	if !h.ledger.Array() {
		return unsure, math.NaN()
	}
	var slownesses []float64
	var power [foreign + 1]float64
	total := 0.0
	for _, wave := range h.ledger.Waves(w, h.asOf) {
		snr := elements.ratio(h.whole, wave.Window, h.noise)
		if !(snr > 1) {
			continue
		}
		total += snr*snr - 1
		if wave.FStat < h.settings.MinFStat {
			continue
		}
		if k := h.kindOf(wave.Slowness); k == shear {
			slownesses = append(slownesses, wave.SKm)
		} else if wave.Semblance > h.settings.VetoSemblance {
			power[k] += snr*snr - 1
		}
	}
	for _, pick := range h.ledger.Picks(envelope.Window{envelope.After(w[0], -onsetS), w[1]}, h.asOf) {
		if h.kindOf(pick.Slowness) == shear {
			slownesses = append(slownesses, pick.SKm)
		}
	}
	switch {
	case power[foreign] > total/2:
		return foreign, math.NaN()
	case len(slownesses) > 0:
		return shear, figure(dsp.Median(slownesses))
	case power[compressional] > total/2:
		return compressional, math.NaN()
	}
	return unsure, math.NaN()
}
