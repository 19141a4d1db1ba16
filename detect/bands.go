package detect

const (
	// A neighbouring band joins the signal's when it has gained bandShare as much power over its noise, or coreShare
	// for the narrower band used in FK. Whatever the best band's gain, ampleGain is enough and leastGain is needed.
	bandShare, coreShare = 0.25, 0.5
	ampleGain, leastGain = 100, 2
)

// widen joins to band at those neighbours whose gains are comparable. A gain is a power ratio less one.
func widen(gains []float64, at int, share float64, hz func(int) [2]float64) [2]float64 {
	least := share * gains[at]
	if share < coreShare {
		least = min(least, ampleGain)
	}
	bandHz := hz(at)
	for _, direction := range []int{-1, 1} {
		for i := at + direction; i >= 0 && i < len(gains) && gains[i] > max(least, leastGain); i += direction {
			bandHz = [2]float64{min(bandHz[0], hz(i)[0]), max(bandHz[1], hz(i)[1])}
		}
	}
	return bandHz
}
