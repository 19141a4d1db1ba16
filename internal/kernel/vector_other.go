//go:build !amd64

package kernel

// vector is false where there is no assembly, so the rest of this file is never called.
const vector = false

func (b *Beams) sumVector([]Moments, []float32, []float32, []float32) {}

func mixAVX2(*float32, int, *int32, *float32, *float32)                   {}
func dealAVX2(*float32, *float64, float64, int, int, int)                 {}
func narrowAVX2(*float32, int, *[]float64, int, int, *float64)            {}
func cascade2AVX2(*[4]*float64, *[4]*float64, int, *float64, *[4]float64) {}
func cascade4AVX2(*[4]*float64, *[4]*float64, int, *float64, *[4]float64) {}
func convolve2AVX2(*float64, int, *float64, *float64, int, int)           {}
func convolve4AVX2(*float64, int, *float64, *float64, int, int)           {}
func squares64AVX2(*float64, int) float64                                 { return 0 }
func squares32AVX2(*float32, int) float64                                 { return 0 }
func firstAboveAVX2(*float64, *float32, int, float64) int                 { return 0 }

func advanceAVX2(*float64, *float32, int, int, *float32, *[3]int, int, float32, float32, float64) {}
