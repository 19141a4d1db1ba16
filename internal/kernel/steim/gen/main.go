// Command gen writes the assembly of package steim.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	frameWords, firstDataWord = 16, 3
	// A Layout's size, and the places of its fields.
	layoutShift, downAt, countAt = 7, 32, 64
	lastLane                     = 0xFF
)

// main gives each word a vector. All eight sums are stored, and the next word overwrites those beyond its count.
func main() {
	build.TEXT("decodeAVX2", build.NOSPLIT, "func(samples *float64, count int, frame *byte, frames int, layouts *uint32, x int32) (n, lastCount int)")
	build.Pragma("noescape")
	var p [5]reg.Register
	for i, name := range []string{"samples", "count", "frame", "frames", "layouts"} {
		p[i] = build.Load(build.Param(name), build.GP64())
	}
	samples, count, frame, frames, layouts := p[0], p[1], p[2], p[3], p[4]
	n, found, codes, x := build.GP64(), build.GP64(), build.GP32(), build.XMM()
	build.VMOVD(build.Load(build.Param("x"), build.GP32()), x)
	build.VPBROADCASTD(x, x)
	build.XORQ(n, n)
	bigEndian := func(word int, to reg.Register) {
		build.MOVL(operand.Mem{Base: frame, Disp: 4 * word}, to)
		build.BSWAPL(to)
	}
	bigEndian(0, codes)
	build.JMP(operand.LabelRef("data"))

	build.Label("frame")
	bigEndian(0, codes)
	for word := 1; word < frameWords; word++ {
		if word == firstDataWord {
			build.Label("data")
		}
		w, code, diffs := build.GP32(), build.GP64(), build.YMM()
		bigEndian(word, w)
		build.VMOVD(w, diffs.AsX())
		build.MOVL(codes, code.As32())
		build.ROLL(operand.U8((2*word+4)%32), code.As32())
		build.ANDL(operand.U8(0b1100), code.As32())
		build.SHRL(operand.U8(30), w)
		build.ORL(w, code.As32())
		build.SHLL(operand.U8(layoutShift), code.As32())
		layout := operand.Mem{Base: layouts, Index: code, Scale: 1}
		build.MOVQ(layout.Offset(countAt), found)
		build.TESTQ(found, found)
		build.JS(operand.LabelRef("done"))

		build.VPBROADCASTD(diffs.AsX(), diffs)
		build.VPSLLVD(layout, diffs, diffs)
		build.VPSRAVD(layout.Offset(downAt), diffs, diffs)
		integrate(diffs, x, operand.Mem{Base: samples, Index: n, Scale: 8})
		build.ADDQ(found, n)
		build.CMPQ(n, count)
		build.JGE(operand.LabelRef("done"))
	}
	build.ADDQ(operand.U8(4*frameWords), frame)
	build.DECQ(frames)
	build.JNZ(operand.LabelRef("frame"))

	build.Label("done")
	build.Store(n, build.ReturnIndex(0))
	build.Store(found, build.ReturnIndex(1))
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

// integrate stores the running sums of eight differences, from x on, and leaves the last in every lane of x.
func integrate(diffs, x reg.VecVirtual, to operand.Mem) {
	shifted, upper, wide := build.YMM(), build.XMM(), build.YMM()
	for _, bytes := range []int{4, 8} {
		build.VPSLLDQ(operand.U8(bytes), diffs, shifted)
		build.VPADDD(shifted, diffs, diffs)
	}
	build.VEXTRACTI128(operand.U8(1), diffs, upper)
	for i, half := range []reg.Register{diffs.AsX(), upper} {
		build.VPADDD(half, x, x)
		build.VCVTDQ2PD(x, wide)
		build.VMOVUPD(wide, to.Offset(32*i))
		build.VPSHUFD(operand.U8(lastLane), x, x)
	}
}
