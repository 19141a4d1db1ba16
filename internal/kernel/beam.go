// Package kernel holds the inner loops that have vector versions. Each has a plain twin that serves other
// processors, and that adds in the same order, so that results do not depend on the machine.
package kernel

//go:generate go run ./gen -out beam_amd64.s -stubs stubs_amd64.go -pkg kernel

// Lanes is the number of samples that are summed together.
const Lanes = 8

// Moments holds the sums of squares of the up, radial and transverse beams, and the sum of up times radial.
type Moments [4]float32

// Beams is a set of delay-and-sum beams over one work buffer for each component.
type Beams struct {
	// Offsets holds, for each beam and then each of its Elements, where that element's samples start in a buffer.
	Offsets  []int32
	Elements int
	// Headings holds each beam's direction of travel as a unit vector, east then north.
	Headings [][2]float32
	// Samples is the length of a beam, a multiple of Lanes.
	Samples int
	// BufferLength is at least the greatest offset plus Samples.
	BufferLength int
}

// Sum fills dst, which has a place for every beam. With no north and east buffers only the first moment is formed.
func (b *Beams) Sum(dst []Moments, up, north, east []float32) {
	if len(dst) != len(b.Headings) || len(up) != b.BufferLength || north != nil && (len(north) != len(up) || len(east) != len(up)) {
		panic("kernel: buffers do not fit the beams")
	}
	if len(dst) > 0 && !b.sumVector(dst, up, north, east) {
		b.sumPlain(dst, up, north, east)
	}
}

func (b *Beams) sumPlain(dst []Moments, up, north, east []float32) {
	for i, heading := range b.Headings {
		offsets := b.Offsets[i*b.Elements:][:b.Elements]
		var sums [4][Lanes]float32
		for at := 0; at < b.Samples; at += Lanes {
			u := sumLanes(up[at:], offsets)
			var n, e [Lanes]float32
			if north != nil {
				n, e = sumLanes(north[at:], offsets), sumLanes(east[at:], offsets)
			}
			for l := range Lanes {
				// The conversions keep a compiler from fusing the multiplications, which would round differently.
				radial := float32(n[l]*heading[1]) + float32(e[l]*heading[0])
				side := float32(e[l]*heading[1]) - float32(n[l]*heading[0])
				sums[0][l] += float32(u[l] * u[l])
				sums[1][l] += float32(radial * radial)
				sums[2][l] += float32(side * side)
				sums[3][l] += float32(u[l] * radial)
			}
		}
		for m, s := range sums {
			dst[i][m] = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
		}
	}
}

// sumLanes adds the runs of samples that start at the offsets. The sums are named one by one to keep them in registers.
func sumLanes(buffer []float32, offsets []int32) [Lanes]float32 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float32
	for _, offset := range offsets {
		x := (*[Lanes]float32)(buffer[offset:])
		s0, s1, s2, s3, s4, s5, s6, s7 = s0+x[0], s1+x[1], s2+x[2], s3+x[3], s4+x[4], s5+x[5], s6+x[6], s7+x[7]
	}
	return [Lanes]float32{s0, s1, s2, s3, s4, s5, s6, s7}
}
