package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const momentsBytes = 4 * singleBytes

// sumBeams mirrors Beams.sumPlain, for some vectors of samples at a time.
func sumBeams(vectors int, three bool) {
	name, components, more := "sumVertical", []string{"up"}, ""
	if three {
		name, components, more = "sumThree", []string{"up", "north", "east"}, ", north, east, headings"
	}
	begin(fmt.Sprint(name, vectors), "func(dst *float32, beams int, offsets *int32, elements, samples int, up"+more+" *float32)")
	dst, beams, offsets, elements, samples := param("dst"), param("beams"), param("offsets"), param("elements"), param("samples")
	var buffers []reg.Register
	for _, component := range components {
		buffers = append(buffers, param(component))
	}
	var headings reg.Register
	if three {
		headings = param("headings")
	}

	build.Label("beam")
	moments, sample := zeroed(4), counter()
	build.Label("samples")
	for _, sums := range sumElements(buffers, vectors, offsets, elements, sample) {
		addProduct(moments[0], sums[0], sums[0])
		if three {
			addRotated(moments, sums, headings)
		}
	}
	repeat("samples", sample, vectors*singles, samples)

	build.VHADDPS(moments[1], moments[0], moments[0])
	build.VHADDPS(moments[3], moments[2], moments[2])
	build.VHADDPS(moments[2], moments[0], moments[0])
	total := upperHalf(moments[0])
	build.VADDPS(total, moments[0].AsX(), total)
	build.VMOVUPS(total, at(dst, 0))

	build.ADDQ(operand.U8(momentsBytes), dst)
	build.LEAQ(element(offsets, elements, 4), offsets)
	if three {
		build.ADDQ(operand.U8(2*singleBytes), headings)
	}
	build.DECQ(beams)
	build.JNZ(operand.LabelRef("beam"))
	end()
}

// sumElements returns the sums by vector, and then by buffer.
func sumElements(buffers []reg.Register, vectors int, offsets, elements, sample reg.Register) (sums [][]reg.VecVirtual) {
	for range vectors {
		sums = append(sums, zeroed(len(buffers)))
	}
	e, offset := counter(), build.GP64()
	build.Label("element")
	build.MOVLQSX(element(offsets, e, 4), offset)
	build.ADDQ(sample, offset)
	for i, buffer := range buffers {
		for v := range vectors {
			build.VADDPS(element(buffer, offset, singleBytes).Offset(v*vectorBytes), sums[v][i], sums[v][i])
		}
	}
	repeat("element", e, 1, elements)
	return sums
}

func addProduct(sum, a, b reg.VecVirtual) { build.VADDPS(result(build.VMULPS, a, b), sum, sum) }

func addRotated(moments, sums []reg.VecVirtual, headings reg.Register) {
	const east, north = 0, singleBytes
	// The heading is read again for each product, as no register is free to keep it.
	times := func(x reg.VecVirtual, part int) reg.VecVirtual {
		return result(build.VMULPS, x, result(build.VBROADCASTSS, at(headings, part)))
	}
	radial := result(build.VADDPS, times(sums[1], north), times(sums[2], east))
	addProduct(moments[1], radial, radial)
	addProduct(moments[3], sums[0], radial)
	side := result(build.VSUBPS, times(sums[1], east), times(sums[2], north))
	addProduct(moments[2], side, side)
}

// mix mirrors Mixes.applyPlain, for a whole number of vectors.
func mix() {
	begin("mix", "func(dst *float32, n int, beams *int32, weights, moments *float32)")
	dst, n, beams, weights, moments, i := param("dst"), param("n"), param("beams"), param("weights"), param("moments"), counter()
	momentsOf := func(k int) operand.Mem {
		beam := build.GP64()
		build.MOVLQSX(element(beams, i, 4).Offset(4*k), beam)
		build.ADDQ(beam, beam)
		return element(moments, beam, momentsBytes/2)
	}
	build.Label("vector")
	// Each holds the four terms of two mixes. Transposing them makes each hold one term of all eight.
	var terms [4]reg.VecVirtual
	for k := range terms {
		m, w := build.YMM(), build.YMM()
		build.VMOVUPS(momentsOf(k), m.AsX())
		build.VINSERTF128(operand.U8(1), momentsOf(k+4), m, m)
		build.VMOVUPS(at(weights, k*momentsBytes), w.AsX())
		build.VINSERTF128(operand.U8(1), at(weights, (k+4)*momentsBytes), w, w)
		terms[k] = result(build.VMULPS, m, w)
	}
	low01, low23 := result(build.VUNPCKLPS, terms[1], terms[0]), result(build.VUNPCKLPS, terms[3], terms[2])
	high01, high23 := result(build.VUNPCKHPS, terms[1], terms[0]), result(build.VUNPCKHPS, terms[3], terms[2])
	sum := result(build.VADDPS, result(build.VUNPCKLPD, low23, low01), result(build.VUNPCKHPD, low23, low01))
	build.VADDPS(result(build.VUNPCKLPD, high23, high01), sum, sum)
	build.VADDPS(result(build.VUNPCKHPD, high23, high01), sum, sum)
	build.VMOVUPS(sum, element(dst, i, singleBytes))
	build.ADDQ(operand.U32(singles*momentsBytes), weights)
	repeat("vector", i, singles, n)
	end()
}

// deal mirrors dealPlain, for whole rounds that fill at least one vector.
func deal() {
	begin("deal", "func(dst *float32, src *float64, scale float64, hands, handLength, rounds int)")
	dst, src, scale := param("dst"), param("src"), spread("scale", build.VBROADCASTSD)
	hands, handLength, last := param("hands"), param("handLength"), param("rounds")
	build.SUBQ(operand.U8(doubles), last)
	stride, round := address(operand.Mem{Base: counter(), Index: hands, Scale: doubleBytes}), counter()
	threeStrides := address(element(stride, stride, 2))

	build.Label("round")
	from, to, hand := build.GP64(), address(element(dst, round, singleBytes)), counter()
	build.MOVQ(round, from)
	build.IMULQ(stride, from)
	build.ADDQ(src, from)
	build.Label("hand")
	x := gather([...]operand.Mem{at(from, 0), element(from, stride, 1), element(from, stride, 2), element(from, threeStrides, 1)})
	narrow := build.XMM()
	build.VCVTPD2PSY(result(build.VMULPD, scale, x), narrow)
	build.VMOVUPS(narrow, at(to, 0))
	build.ADDQ(operand.U8(doubleBytes), from)
	build.LEAQ(element(to, handLength, singleBytes), to)
	repeat("hand", hand, 1, hands)
	repeatOverlapping("round", round, doubles, last)
	end()
}
