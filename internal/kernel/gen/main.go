// Command gen writes the assembly of package kernel.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes      = 8
	floatBytes = 4
)

func main() {
	const common = "dst *float32, beams int, offsets *int32, elements, samples int, up"
	sumBeams("sumVerticalAVX2", "func("+common+" *float32)", "up")
	sumBeams("sumThreeAVX2", "func("+common+", north, east, headings *float32)", "up", "north", "east")
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func zeroed(n int) []reg.VecVirtual {
	registers := make([]reg.VecVirtual, n)
	for i := range registers {
		registers[i] = build.YMM()
		build.VXORPS(registers[i], registers[i], registers[i])
	}
	return registers
}

func product(a, b reg.VecVirtual) reg.VecVirtual {
	p := build.YMM()
	build.VMULPS(a, b, p)
	return p
}

// sumBeams mirrors Beams.sumPlain for the named components.
func sumBeams(name, signature string, components ...string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
	dst, beams, offsets, elements, samples := param("dst"), param("beams"), param("offsets"), param("elements"), param("samples")
	var buffers []reg.Register
	for _, component := range components {
		buffers = append(buffers, param(component))
	}
	var headings reg.Register
	if len(components) > 1 {
		headings = param("headings")
	}

	build.Label("beam")
	moments, at := zeroed(4), build.GP64()
	build.XORQ(at, at)
	build.Label("lanes")
	sums := sumElements(buffers, offsets, elements, at)
	build.VADDPS(product(sums[0], sums[0]), moments[0], moments[0])
	if headings != nil {
		addRotated(moments, sums, headings)
	}
	build.ADDQ(operand.U8(lanes), at)
	build.CMPQ(at, samples)
	build.JL(operand.LabelRef("lanes"))

	build.VHADDPS(moments[1], moments[0], moments[0])
	build.VHADDPS(moments[3], moments[2], moments[2])
	build.VHADDPS(moments[2], moments[0], moments[0])
	upper := build.XMM()
	build.VEXTRACTF128(operand.U8(1), moments[0], upper)
	build.VADDPS(upper, moments[0].AsX(), upper)
	build.VMOVUPS(upper, operand.Mem{Base: dst})

	build.ADDQ(operand.U8(4*floatBytes), dst)
	build.LEAQ(operand.Mem{Base: offsets, Index: elements, Scale: 4}, offsets)
	if headings != nil {
		build.ADDQ(operand.U8(2*floatBytes), headings)
	}
	build.DECQ(beams)
	build.JNZ(operand.LabelRef("beam"))
	build.VZEROUPPER()
	build.RET()
}

func sumElements(buffers []reg.Register, offsets, elements, at reg.Register) []reg.VecVirtual {
	sums, element, offset := zeroed(len(buffers)), build.GP64(), build.GP64()
	build.XORQ(element, element)
	build.Label("element")
	build.MOVLQSX(operand.Mem{Base: offsets, Index: element, Scale: 4}, offset)
	build.ADDQ(at, offset)
	for i, buffer := range buffers {
		build.VADDPS(operand.Mem{Base: buffer, Index: offset, Scale: floatBytes}, sums[i], sums[i])
	}
	build.INCQ(element)
	build.CMPQ(element, elements)
	build.JL(operand.LabelRef("element"))
	return sums
}

func addRotated(moments, sums []reg.VecVirtual, headings reg.Register) {
	east, north, radial, side := build.YMM(), build.YMM(), build.YMM(), build.YMM()
	build.VBROADCASTSS(operand.Mem{Base: headings}, east)
	build.VBROADCASTSS(operand.Mem{Base: headings, Disp: floatBytes}, north)
	build.VADDPS(product(sums[1], north), product(sums[2], east), radial)
	build.VSUBPS(product(sums[1], east), product(sums[2], north), side)
	build.VADDPS(product(radial, radial), moments[1], moments[1])
	build.VADDPS(product(side, side), moments[2], moments[2])
	build.VADDPS(product(sums[0], radial), moments[3], moments[3])
}
