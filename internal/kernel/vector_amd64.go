package kernel

import "golang.org/x/sys/cpu"

// vector chooses the assembly over the plain twins.
var vector = cpu.X86.HasAVX2

// sumVector takes as many vectors of a beam at once as divide it, up to the three that the registers can hold.
func (b *Beams) sumVector(dst []Moments, up, north, east []float32) {
	vertical, three := sumVertical1AVX2, sumThree1AVX2
	switch {
	case b.Samples%(3*Lanes) == 0:
		vertical, three = sumVertical3AVX2, sumThree3AVX2
	case b.Samples%(2*Lanes) == 0:
		vertical, three = sumVertical2AVX2, sumThree2AVX2
	}
	if north == nil {
		vertical(&dst[0][0], len(dst), &b.Offsets[0], b.Elements, b.Samples, &up[0])
		return
	}
	three(&dst[0][0], len(dst), &b.Offsets[0], b.Elements, b.Samples, &up[0], &north[0], &east[0], &b.Headings[0][0])
}
