package kernel

import "golang.org/x/sys/cpu"

func (b *Beams) sumVector(dst []Moments, up, north, east []float32) bool {
	switch {
	case !cpu.X86.HasAVX2:
		return false
	case north == nil:
		sumVerticalAVX2(&dst[0][0], len(dst), &b.Offsets[0], b.Elements, b.Samples, &up[0])
	default:
		sumThreeAVX2(&dst[0][0], len(dst), &b.Offsets[0], b.Elements, b.Samples, &up[0], &north[0], &east[0], &b.Headings[0][0])
	}
	return true
}
