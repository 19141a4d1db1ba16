package dsp

import "math"

// Significant rounds x to some significant digits. Zero, NaN and infinities stay as they are.
func Significant(x float64, digits int) float64 {
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return x
	}
	// Only whole powers of ten are exact, so the result is the float that prints with those digits.
	shift := digits - 1 - int(math.Floor(math.Log10(math.Abs(x))))
	if shift < 0 {
		return math.Round(x/math.Pow10(-shift)) * math.Pow10(-shift)
	}
	return math.Round(x*math.Pow10(shift)) / math.Pow10(shift)
}

// Nearest is int64(math.Round(x)), several times faster. It adds the greatest number under a half, since a half would round
// that number itself up.
func Nearest(x float64) int64 {
	const underHalf = 0.5 - 0x1p-54
	if x < 0 {
		return int64(x - underHalf)
	}
	return int64(x + underHalf)
}
