package steim

import "golang.org/x/sys/cpu"

func decode(samples []float64, count int, frames []byte, layouts *Layouts, x int32) (n int, defined bool) {
	if !cpu.X86.HasAVX2 {
		return decodePlain(samples, count, frames, layouts, x)
	}
	n, last := decodeAVX2(&samples[0], count, &frames[0], len(frames)/FrameBytes, &layouts[0].up[0], x)
	return n, last >= 0
}
