package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The fields of a stage, each a vector.
const (
	b0 = iota
	b1
	b2
	a1
	a2
	s1
	s2
	stageFields
)

// faintest is that of package kernel.
const faintest = 1e-200

// cascade mirrors Cascades.RunLane in all lanes, for some stages. Their states stay in registers.
func cascade(count int) {
	begin(fmt.Sprint("cascade", count), "func(dst, src *[4]*float64, n int, stages *float64, offsets *[4]float64)")
	n, stages, offsets, i := param("n"), param("stages"), result(build.VMOVUPD, at(param("offsets"), 0)), counter()
	dst, src := samplesAt(param("dst"), i), samplesAt(param("src"), i)
	field := func(stage, f int) operand.Mem { return at(stages, (stage*stageFields+f)*vectorBytes) }
	states := make([][2]reg.VecVirtual, count)
	for k := range states {
		states[k] = [2]reg.VecVirtual{result(build.VMOVUPD, field(k, s1)), result(build.VMOVUPD, field(k, s2))}
	}

	build.Label("sample")
	x := result(build.VSUBPD, offsets, gather(src))
	for k, s := range states {
		times := func(f int, v reg.VecVirtual) reg.VecVirtual { return result(build.VMULPD, field(k, f), v) }
		y := result(build.VADDPD, s[0], times(b0, x))
		build.VADDPD(s[1], result(build.VSUBPD, times(a1, y), times(b1, x)), s[0])
		build.VSUBPD(times(a2, y), times(b2, x), s[1])
		x = y
	}
	upper := upperHalf(x)
	build.VMOVHPD(upper, dst[3])
	build.VMOVLPD(upper, dst[2])
	build.VMOVHPD(x.AsX(), dst[1])
	build.VMOVLPD(x.AsX(), dst[0])
	repeat("sample", i, 1, n)

	unsigned, least := constant(math.MaxInt64), constant(math.Float64bits(faintest))
	for k, state := range states {
		for j, s := range state {
			awake := result(build.VCMPPD, notLess, least, result(build.VANDPD, unsigned, s))
			build.VMOVUPD(result(build.VANDPD, awake, s), field(k, s1+j))
		}
	}
	end()
}

// samplesAt returns the i-th sample of each trace in an array of pointers.
func samplesAt(pointers, i reg.Register) (samples [doubles]operand.Mem) {
	for lane := range samples {
		trace := build.GP64()
		build.MOVQ(at(pointers, lane*8), trace)
		samples[lane] = element(trace, i, doubleBytes)
	}
	return samples
}

func constant(bits uint64) reg.VecVirtual {
	r, v := build.GP64(), build.YMM()
	build.MOVQ(operand.U64(bits), r)
	build.VMOVQ(r, v.AsX())
	build.VBROADCASTSD(v.AsX(), v)
	return v
}

// convolve mirrors convolvePlain, for some vectors of results at a time. There must be that many.
func convolve(vectors int) {
	begin(fmt.Sprint("convolve", vectors), "func(dst *float64, n int, x, taps *float64, count, spacing int)")
	dst, last, x, taps, count, spacing, i := param("dst"), param("n"), param("x"), param("taps"), param("count"), param("spacing"), counter()
	build.SUBQ(operand.U8(vectors*doubles), last)
	build.Label("results")
	sums, from, k := zeroed(vectors), address(element(x, i, doubleBytes)), counter()
	build.Label("tap")
	tap := build.YMM()
	build.VBROADCASTSD(element(taps, k, doubleBytes), tap)
	for v, sum := range sums {
		build.VADDPD(result(build.VMULPD, at(from, v*vectorBytes), tap), sum, sum)
	}
	build.LEAQ(element(from, spacing, doubleBytes), from)
	repeat("tap", k, 1, count)
	for v, sum := range sums {
		build.VMOVUPD(sum, element(dst, i, doubleBytes).Offset(v*vectorBytes))
	}
	repeatOverlapping("results", i, vectors*doubles, last)
	end()
}
