//go:build !amd64

package kernel

func (b *Beams) sumVector([]Moments, []float32, []float32, []float32) bool { return false }
