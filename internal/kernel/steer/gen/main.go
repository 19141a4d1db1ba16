// Command gen writes the assembly of package steer. Each kernel mirrors the plain function of the same name.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vectorBytes = 32

func main() {
	write(avx2, taper, pack, respond, combine, phasors, sumBeam, spread, product, butterfly, rowPeaks, caponRow)
	// These two are bound by their arithmetic, so wider vectors pay.
	write(avx512, product, caponRow)
	build.Generate()
}

func write(w width, kernels ...func()) {
	current = w
	for _, kernel := range kernels {
		kernel()
		build.VZEROUPPER()
		build.RET()
	}
}

func begin(name, parameters string) {
	build.TEXT(name+current.name, build.NOSPLIT, "func("+parameters+")")
	build.Pragma("noescape")
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// bytesOf loads a count of things that take 2^shift bytes each.
func bytesOf(name string, shift int) reg.Register {
	r := param(name)
	build.SHLQ(operand.U8(shift), r)
	return r
}

func copyOf(r operand.Op) reg.GPVirtual {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func at(base reg.Register, bytes int) operand.Mem { return operand.Mem{Base: base, Disp: bytes} }

func indexed(base, index reg.Register, scale uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale}
}

func advance(r reg.Register, bytes int) { build.ADDQ(operand.U32(bytes), r) }

// repeat runs a body count times, at least once, and uses up the count.
func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

// sweep runs a body at least once, with an offset that rises from zero by step while it is under limit.
func sweep(label string, step int, limit reg.Register, body func(offset reg.Register)) {
	offset := build.GP64()
	build.XORQ(offset, offset)
	build.Label(label)
	body(offset)
	advance(offset, step)
	build.CMPQ(offset, limit)
	build.JL(operand.LabelRef(label))
}

// binary gives an instruction a new register for its result. The operands are in reading order.
func binary(instruction func(...operand.Op), left reg.VecVirtual, right operand.Op) reg.VecVirtual {
	v := current.register()
	instruction(right, left, v)
	return v
}

func load(from operand.Mem) reg.VecVirtual {
	v := current.register()
	build.VMOVUPS(from, v)
	return v
}

func broadcast32(from operand.Op) reg.VecVirtual {
	v := current.register()
	build.VBROADCASTSS(from, v)
	return v
}

func broadcast64(from operand.Op) reg.VecVirtual {
	v := current.register()
	build.VBROADCASTSD(from, v)
	return v
}

func zeros(n int) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, n)
	for i := range vectors {
		vectors[i] = current.register()
		build.VXORPS(vectors[i], vectors[i], vectors[i])
	}
	return vectors
}
