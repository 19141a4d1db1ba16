// Command gen writes the assembly of package kernel. Each function mirrors the plain twin that its comment names.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// A vector holds this many singles or doubles.
	singles, doubles = 8, 4

	singleBytes, doubleBytes, vectorBytes = 4, 8, 32
)

// The predicates of VCMPPS and VCMPPD. Those with "not" are true of NaN.
const (
	less           operand.U8 = 1
	notLess        operand.U8 = 5
	notLessOrEqual operand.U8 = 6
)

func main() {
	for vectors := 1; vectors <= 3; vectors++ {
		sumBeams(vectors, false)
		sumBeams(vectors, true)
	}
	mix()
	deal()
	cascade(2)
	cascade(4)
	convolve(2)
	convolve(4)
	narrow()
	squares(doubleBytes)
	squares(singleBytes)
	advance()
	firstAbove()
	build.Generate()
}

func begin(name, signature string) {
	build.TEXT(name+"AVX2", build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// spread returns a vector that has a floating-point parameter in every lane.
func spread(name string, broadcast func(...operand.Op)) reg.VecVirtual {
	address, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := build.YMM()
	broadcast(address.Addr, v)
	return v
}

func counter() reg.Register {
	r := build.GP64()
	build.XORQ(r, r)
	return r
}

// repeat steps an index, and goes back to a label while it is under a limit.
func repeat(label string, index reg.Register, step int, limit reg.Register) {
	build.ADDQ(operand.U8(step), index)
	build.CMPQ(index, limit)
	build.JL(operand.LabelRef(label))
}

// repeatOverlapping is repeat for a loop that may do some work twice: its last turn is moved back to start at last.
func repeatOverlapping(label string, index reg.Register, step int, last reg.Register) {
	build.CMPQ(index, last)
	build.JEQ(operand.LabelRef(label + "Done"))
	build.ADDQ(operand.U8(step), index)
	build.CMPQ(index, last)
	build.CMOVQGT(last, index)
	build.JMP(operand.LabelRef(label))
	build.Label(label + "Done")
}

func at(base reg.Register, bytes int) operand.Mem { return operand.Mem{Base: base, Disp: bytes} }

func element(base, index reg.Register, size uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: size}
}

func address(m operand.Mem) reg.Register {
	r := build.GP64()
	build.LEAQ(m, r)
	return r
}

func zeroed(n int) []reg.VecVirtual {
	registers := make([]reg.VecVirtual, n)
	for i := range registers {
		registers[i] = build.YMM()
		build.VXORPS(registers[i], registers[i], registers[i])
	}
	return registers
}

// result runs an instruction whose last operand is a new vector, and returns that.
func result(instruction func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	v := build.YMM()
	instruction(append(operands, v)...)
	return v
}

// gather returns the vector of four doubles that lie apart.
func gather(places [doubles]operand.Mem) reg.VecVirtual {
	v, upper := build.YMM(), build.XMM()
	for i, half := range []reg.Register{v.AsX(), upper} {
		build.VMOVSD(places[2*i], half)
		build.VMOVHPD(places[2*i+1], half, half)
	}
	build.VINSERTF128(operand.U8(1), upper, v, v)
	return v
}

func upperHalf(v reg.VecVirtual) reg.VecVirtual {
	upper := build.XMM()
	build.VEXTRACTF128(operand.U8(1), v, upper)
	return upper
}
