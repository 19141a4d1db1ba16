package kernel

import "math"

// CascadeLanes is the number of filters that run side by side.
const CascadeLanes = doubles

// faintest is the state under which a filter is at rest. One that rings down in silence would otherwise end among the
// denormal numbers, and stay there, where many processors are a hundred times slower.
const faintest = 1e-200

// Biquad is one second-order section of a recursive filter, which is run in transposed direct form II.
type Biquad struct{ B0, B1, B2, A1, A2 float64 }

// Step filters one sample, given the section's state, and returns the new state too.
func (q *Biquad) Step(x, s1, s2 float64) (y, next1, next2 float64) {
	y = float64(q.B0*x) + s1
	return y, float64(q.B1*x) - float64(q.A1*y) + s2, float64(q.B2*x) - float64(q.A2*y)
}

// Rest returns a filter's state, or zero if it has all but died away.
func Rest(state float64) float64 {
	if math.Abs(state) < faintest {
		return 0
	}
	return state
}

// stage is one section of every lane. The assembly depends on the order of its fields.
type stage struct{ b0, b1, b2, a1, a2, s1, s2 [CascadeLanes]float64 }

// Cascades is up to CascadeLanes recursive filters, each with its own sections and its own samples.
type Cascades struct {
	stages  []stage // an even number
	offsets [CascadeLanes]float64
}

// Set gives a lane its sections. Where it has fewer than another lane, the samples pass through unchanged.
func (c *Cascades) Set(lane int, sections []Biquad) {
	for len(c.stages) < len(sections) || len(c.stages)%2 != 0 {
		c.stages = append(c.stages, stage{b0: [CascadeLanes]float64{1, 1, 1, 1}})
	}
	for i := range c.stages {
		s, q := &c.stages[i], Biquad{B0: 1}
		if i < len(sections) {
			q = sections[i]
		}
		s.b0[lane], s.b1[lane], s.b2[lane], s.a1[lane], s.a2[lane] = q.B0, q.B1, q.B2, q.A1, q.A2
	}
}

// Clear puts a lane at rest, and has an offset taken off its samples from now on.
func (c *Cascades) Clear(lane int, offset float64) {
	c.offsets[lane] = offset
	for i := range c.stages {
		c.stages[i].s1[lane], c.stages[i].s2[lane] = 0, 0
	}
}

// Run filters the next samples of the first lanes, one for each of src. All traces have one length.
// A lane's dst may be its own src.
func (c *Cascades) Run(dst, src [][]float64) {
	n := len(src[0])
	if !vector || n == 0 {
		for lane, x := range src {
			c.RunLane(lane, dst[lane], x)
		}
		return
	}
	// A lane that is not in use repeats the last one's places, and is stored first.
	var to, from [CascadeLanes]*float64
	for lane := range to {
		i := min(lane, len(src)-1)
		if len(dst[i]) != n || len(src[i]) != n {
			panic("kernel: the traces differ in length")
		}
		to[lane], from[lane] = &dst[i][0], &src[i][0]
	}
	var none [CascadeLanes]float64
	for stages, input, offsets := c.stages, &from, &c.offsets; len(stages) > 0; input, offsets = &to, &none {
		if len(stages) < 4 {
			cascade2AVX2(&to, input, n, &stages[0].b0[0], offsets)
			return
		}
		cascade4AVX2(&to, input, n, &stages[0].b0[0], offsets)
		stages = stages[4:]
	}
}

// RunLane is Run for one lane, and its plain twin.
func (c *Cascades) RunLane(lane int, dst, src []float64) {
	dst = dst[:len(src)]
	for k, offset := 0, c.offsets[lane]; k < len(c.stages); k, offset, src = k+2, 0, dst {
		s, t := &c.stages[k], &c.stages[k+1]
		pair := [2]Biquad{s.lane(lane), t.lane(lane)}
		state := [2][2]float64{{s.s1[lane], s.s2[lane]}, {t.s1[lane], t.s2[lane]}}
		RunPair(dst, src, offset, &pair, &state)
		s.s1[lane], s.s2[lane], t.s1[lane], t.s2[lane] = state[0][0], state[0][1], state[1][0], state[1][1]
	}
}

func (s *stage) lane(i int) Biquad { return Biquad{s.b0[i], s.b1[i], s.b2[i], s.a1[i], s.a2[i]} }

// RunPair filters src, less an offset, through two sections into dst, which may be src.
// A section must wait for its own last sample, so two take no longer than one.
func RunPair(dst, src []float64, offset float64, pair *[2]Biquad, state *[2][2]float64) {
	s1, s2, t1, t2 := state[0][0], state[0][1], state[1][0], state[1][1]
	dst = dst[:len(src)]
	for i, x := range src {
		x, s1, s2 = pair[0].Step(x-offset, s1, s2)
		dst[i], t1, t2 = pair[1].Step(x, t1, t2)
	}
	*state = [2][2]float64{{Rest(s1), Rest(s2)}, {Rest(t1), Rest(t2)}}
}
