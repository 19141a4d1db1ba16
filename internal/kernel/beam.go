package kernel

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
	if !vector || len(dst) == 0 {
		b.sumPlain(dst, up, north, east)
		return
	}
	b.sumVector(dst, up, north, east)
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

// Mixes turns moments into the powers of motions. Each power is a weighted sum of one beam's moments.
type Mixes struct {
	beams   []int32
	weights []Moments
	needed  int // moments
}

// Add appends the mix of a beam's moments.
func (m *Mixes) Add(beam int, weights Moments) {
	m.beams, m.weights, m.needed = append(m.beams, int32(beam)), append(m.weights, weights), max(m.needed, beam+1)
}

// Apply fills dst, which has a place for every mix.
func (m *Mixes) Apply(dst []float32, moments []Moments) {
	if len(dst) != len(m.beams) || len(moments) < m.needed {
		panic("kernel: buffers do not fit the mixes")
	}
	done := inVectors(len(dst), Lanes)
	if done > 0 {
		mixAVX2(&dst[0], done, &m.beams[0], &m.weights[0][0], &moments[0][0])
	}
	m.applyPlain(dst, moments, done)
}

func (m *Mixes) applyPlain(dst []float32, moments []Moments, from int) {
	for i := from; i < len(dst); i++ {
		w, x := &m.weights[i], &moments[m.beams[i]]
		dst[i] = float32(w[0]*x[0]) + float32(w[1]*x[1]) + float32(w[2]*x[2]) + float32(w[3]*x[3])
	}
}

// Deal scales src and deals it out in turn to some hands, which lie handLength apart in dst.
func Deal(dst []float32, src []float64, scale float64, hands, handLength int) {
	rounds := len(src) / hands
	if len(dst) < hands*handLength || len(src) > hands*handLength {
		panic("kernel: the samples do not fit the hands")
	}
	if !vector || rounds < doubles {
		rounds = 0
	} else {
		dealAVX2(&dst[0], &src[0], scale, hands, handLength, rounds)
	}
	dealPlain(dst[rounds:], src[rounds*hands:], scale, hands, handLength)
}

func dealPlain(dst []float32, src []float64, scale float64, hands, handLength int) {
	for hand := range min(hands, len(src)) {
		for i, j := hand, hand*handLength; i < len(src); i, j = i+hands, j+1 {
			dst[j] = float32(scale * src[i])
		}
	}
}
