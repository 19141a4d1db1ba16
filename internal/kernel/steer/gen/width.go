package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// width is a kind of vector. Widening a kernel leaves each lane's arithmetic as it is, so the results are the same to the bit.
type width struct {
	name     string
	bytes    int
	register func() reg.VecVirtual
}

var (
	avx2   = width{"AVX2", vectorBytes, build.YMM}
	avx512 = width{"AVX512", 2 * vectorBytes, build.ZMM}
	// current is the width of the kernel that is being written.
	current = avx2
)

// edge moves the last of some vectors. A row is a whole number of AVX2 vectors, so it may end halfway through a wider one.
type edge struct{ mask reg.Register }

// edgeAt takes the bytes that are left in the row where those vectors start.
func edgeAt(rest reg.Register, vectors int) edge {
	if current.bytes == vectorBytes {
		return edge{}
	}
	lanes, half, mask := copyOf(operand.U32(0xffff)), copyOf(operand.U32(0xff)), build.K()
	build.CMPQ(rest, operand.U32(vectors*current.bytes))
	build.CMOVQLT(half, lanes)
	build.KMOVW(lanes.As32(), mask)
	return edge{mask}
}

func (e edge) load(from operand.Mem) reg.VecVirtual {
	if e.mask == nil {
		return load(from)
	}
	v := current.register()
	build.VMOVUPS_Z(from, e.mask, v)
	return v
}

func (e edge) store(v reg.VecVirtual, to operand.Mem) {
	if e.mask == nil {
		build.VMOVUPS(v, to)
		return
	}
	build.VMOVUPS(v, e.mask, to)
}
