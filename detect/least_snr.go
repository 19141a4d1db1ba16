package detect

import "math"

// LeastSNR returns the amplitude over the noise at which a lasting signal triggers a beam of one of the bands,
// once the background is known. The amplitude includes the noise, as a detection's SNR does.
func (a *Array) LeastSNR(band int) float64 {
	return math.Sqrt(a.bands[band].groups[0].thresholds[long])
}
