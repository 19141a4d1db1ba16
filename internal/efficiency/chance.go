package efficiency

import (
	"math"

	"rayn/internal/dsp"
	"rayn/internal/envelope"
)

const (
	// The noise's scatter is measured on scatterParts spans of scatterPartS, as far as they are there.
	scatterParts, scatterPartS = 24, 4
	// medianStep is the median distance between two draws of a normal variable, in standard deviations.
	medianStep = 0.954
)

// beyondChance reports whether the Sn window holds more than noise alone may bring, in the whole band or its high part.
func (h *hearing) beyondChance(elements panel, bandHz [2]float64) bool {
	s := h.settings
	if h.exceedsNoise(elements, envelope.High, bandHz[1]-s.HighHz) && elements.ratio(envelope.High, h.sn, h.beforeSn) >= s.SnCodaRatio {
		return true
	}
	// Low frequencies alone must be as strong as the noise, since a microseism swells for longer than its scatter shows.
	return h.exceedsNoise(elements, h.whole, bandHz[1]-bandHz[0]) && elements.ratio(h.whole, h.sn, h.noise) >= s.MinSNR
}

func (h *hearing) exceedsNoise(elements panel, s envelope.Series, widthHz float64) bool {
	// The log of an RMS over T seconds of bandwidth B has the variance 1/(4BT). Noise is not white, so half the band
	// counts, and elements share it in part, so they count as fewer.
	varianceS := 1 / (2 * widthHz * math.Sqrt(float64(len(elements))))
	// The flank of a microseism is far narrower than that, and all elements share it.
	if scatter := h.scatter(elements, s); scatter*scatter*scatterPartS > varianceS {
		varianceS = scatter * scatter * scatterPartS
	}
	sigma := math.Sqrt(varianceS * (1/h.sn.Seconds() + 1/h.noise.Seconds()))
	return elements.ratio(s, h.sn, h.noise) >= min(math.Exp(h.settings.SnSigmas*sigma), h.settings.SnEfficientSNR)
}

// scatter returns the standard deviation of the log of the noise's RMS over scatterPartS, or NaN.
// It goes by the median step from part to part, which an earlier event hardly moves.
func (h *hearing) scatter(elements panel, s envelope.Series) float64 {
	var steps []float64
	for i := range scatterParts - 1 {
		part := envelope.Span(h.noise[1], -float64(i+1)*scatterPartS, -float64(i)*scatterPartS)
		if ratio := elements.ratio(s, part, envelope.Span(part[0], -scatterPartS, 0)); ratio > 0 {
			steps = append(steps, math.Abs(math.Log(ratio)))
		}
	}
	return dsp.Median(steps) / medianStep
}
