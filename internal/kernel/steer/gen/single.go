package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	floatShift = 2
	floatBytes = 1 << floatShift
	// A term is a complex64.
	termShift = 3
	termBytes = 1 << termShift
	swapPairs = 0b10110001
)

// cellOf turns a difference of places into its cell, in place, and returns the offset of its weights.
func cellOf(difference reg.GPVirtual, period reg.Register) reg.Register {
	const fractionBits, weightsShift = 10, 4
	build.IMULQ(period, difference)
	offset := copyOf(difference)
	build.SHRL(operand.U8(32-fractionBits-weightsShift), offset.As32())
	build.ANDL(operand.U32((1<<fractionBits-1)<<weightsShift), offset.As32())
	build.SARQ(operand.U8(32), difference)
	return offset
}

func spread() {
	const taps = 4
	begin("spread", "origin *float32, width, period int, places *uint32, n int, a, b *complex64, weights *float32")
	origin, width, period, places := param("origin"), bytesOf("width", floatShift), param("period"), param("places")
	size, b, weights, i := bytesOf("n", termShift), param("b"), param("weights"), copyOf(operand.U32(termBytes))
	build.Label("first")
	a, swapped := broadcast64(indexed(param("a"), i, 1)), build.YMM()
	build.VPERMILPS(operand.U8(swapPairs), a, swapped)
	sweep("second", termBytes, i, func(j reg.Register) {
		ripple := binary(build.VMULPS, swapped, broadcast32(indexed(b, j, 1).Offset(floatBytes)))
		build.VFMSUBADD231PS(broadcast32(indexed(b, j, 1)), a, ripple)

		east, north, across := build.GP64(), build.GP64(), build.YMM()
		build.MOVL(indexed(places, i, 1), east.As32())
		build.SUBL(indexed(places, j, 1), east.As32())
		build.VPMOVZXDQ(indexed(weights, cellOf(east, period), 1), across)
		build.VMOVSLDUP(across, across)
		build.VMULPS(across, ripple, ripple)
		build.LEAQ(indexed(origin, east, termBytes), east)

		build.MOVL(indexed(places, i, 1).Offset(4), north.As32())
		build.SUBL(indexed(places, j, 1).Offset(4), north.As32())
		build.MOVLQSX(north.As32(), north)
		along := indexed(weights, cellOf(north, period), 1)
		build.IMULQ(width, north)
		build.ADDQ(east, north)
		for tap := range taps {
			if tap == 2 {
				build.LEAQ(indexed(north, width, 2), north)
			}
			cells := at(north, 0)
			if tap%2 == 1 {
				cells = indexed(north, width, 1)
			}
			w := broadcast32(along.Offset(tap * floatBytes))
			build.VFMADD213PS(cells, ripple, w)
			build.VMOVUPS(w, cells)
		}
	})
	advance(i, termBytes)
	build.CMPQ(i, size)
	build.JL(operand.LabelRef("first"))
}

// product works on tiles of four rows by as many vectors as the registers hold, and by fewer at the end of a row.
func product() {
	const tileRows = 4
	most := map[string]int{avx2.name: 3, avx512.name: 4}[current.name]
	begin("product", "dst *float32, rows, width int, a *float32, aWidth, stride int, b *float32, inner int")
	dst, tiles, width, a := param("dst"), param("rows"), bytesOf("width", floatShift), param("a")
	down, threeDown, stride := bytesOf("aWidth", floatShift), build.GP64(), bytesOf("stride", floatShift)
	build.LEAQ(indexed(down, down, 2), threeDown)
	build.SHRQ(operand.U8(2), tiles)
	tile := func(vectors int, column, rest reg.Register) {
		build.Label(fmt.Sprint("tile", vectors))
		edges := append(make([]edge, vectors-1), edgeAt(rest, vectors))
		sums, left, b := zeros(tileRows*vectors), copyOf(a), param("b")
		build.ADDQ(column, b)
		repeat(fmt.Sprint("inner", vectors), param("inner"), func() {
			var right []reg.VecVirtual
			for v, e := range edges {
				right = append(right, e.load(at(b, v*current.bytes)))
			}
			for row, from := range []operand.Mem{at(left, 0), indexed(left, down, 1), indexed(left, down, 2), indexed(left, threeDown, 1)} {
				factor := broadcast32(from)
				for v := range vectors {
					build.VFMADD231PS(factor, right[v], sums[row*vectors+v])
				}
			}
			build.ADDQ(stride, left)
			build.ADDQ(width, b)
		})
		to := copyOf(dst)
		for row := range tileRows {
			for v, e := range edges {
				e.store(sums[row*vectors+v], indexed(to, column, 1).Offset(v*current.bytes))
			}
			build.ADDQ(width, to)
		}
		advance(column, vectors*current.bytes)
		build.JMP(operand.LabelRef("columns"))
	}
	repeat("rows", tiles, func() {
		column := build.GP64()
		build.XORQ(column, column)
		build.Label("columns")
		rest := copyOf(width)
		build.SUBQ(column, rest)
		build.JLE(operand.LabelRef("next"))
		for vectors := 1; vectors < most; vectors++ {
			build.CMPQ(rest, operand.U32(vectors*current.bytes))
			build.JLE(operand.LabelRef(fmt.Sprint("tile", vectors)))
		}
		// A tile of one vector is slow, so none is left for last.
		build.CMPQ(rest, operand.U32((most+1)*current.bytes))
		build.JEQ(operand.LabelRef("tile2"))
		for vectors := most; vectors > 0; vectors-- {
			tile(vectors, column, rest)
		}
		build.Label("next")
		build.LEAQ(indexed(dst, width, tileRows), dst)
		build.LEAQ(indexed(a, down, tileRows), a)
	})
}

func butterfly() {
	begin("butterfly", "a, b *float32, n int")
	a, b := param("a"), param("b")
	sweep("vector", vectorBytes, bytesOf("n", floatShift), func(offset reg.Register) {
		x, y := load(indexed(a, offset, 1)), load(indexed(b, offset, 1))
		build.VMOVUPS(binary(build.VADDPS, x, y), indexed(a, offset, 1))
		build.VMOVUPS(binary(build.VSUBPS, x, y), indexed(b, offset, 1))
	})
}

func rowPeaks() {
	begin("rowPeaks", "dst *float32, rows int, values *float32, width int")
	dst, values, width := param("dst"), param("values"), bytesOf("width", floatShift)
	repeat("row", param("rows"), func() {
		peak, other := load(at(values, 0)), build.XMM()
		sweep("vector", vectorBytes, width, func(offset reg.Register) { build.VMAXPS(indexed(values, offset, 1), peak, peak) })
		build.VEXTRACTF128(operand.U8(1), peak, other)
		build.VMAXPS(other, peak.AsX(), peak.AsX())
		for _, shuffle := range []uint8{0b01001110, swapPairs} {
			build.VPERMILPS(operand.U8(shuffle), peak.AsX(), other)
			build.VMAXPS(other, peak.AsX(), peak.AsX())
		}
		build.VMOVSS(peak.AsX(), at(dst, 0))
		advance(dst, floatBytes)
		build.ADDQ(width, values)
	})
}

func caponRow() {
	const rank = 3
	begin("caponRow", "west, east *float32, width int, factors *float32, basis, weights, north *complex64, n int, terms *float32")
	width, weights, north, basis := bytesOf("width", floatShift), param("weights"), param("north"), param("basis")
	size, terms := bytesOf("n", termShift), param("terms")
	columns := current
	current = avx2 // one element's terms fill such a vector
	sweep("weight", termBytes, size, func(e reg.Register) {
		v, w := load(indexed(basis, e, vectorBytes/termBytes)), build.YMM()
		build.VPERMILPS(operand.U8(swapPairs), v, w)
		build.VMULPS(broadcast32(indexed(north, e, 1).Offset(floatBytes)), w, w)
		build.VFMADDSUB231PS(broadcast32(indexed(north, e, 1)), v, w)
		build.VMOVUPS(w, indexed(weights, e, vectorBytes/termBytes))
	})
	current = columns
	sweep("columns", current.bytes, width, func(column reg.Register) {
		rest := copyOf(width)
		build.SUBQ(column, rest)
		end := edgeAt(rest, 1)
		sums, factors, weight := zeros(4*rank), param("factors"), copyOf(weights)
		build.ADDQ(column, factors)
		repeat("element", param("n"), func() {
			cos, sin := end.load(at(factors, 0)), end.load(indexed(factors, width, 1))
			for part := range 2 * rank {
				w := broadcast32(at(weight, part*floatBytes))
				build.VFMADD231PS(w, cos, sums[2*part])
				build.VFMADD231PS(w, sin, sums[2*part+1])
			}
			advance(weight, vectorBytes)
			build.LEAQ(indexed(factors, width, 2), factors)
		})
		toWest, toEast := broadcast32(at(terms, floatBytes)), broadcast32(at(terms, floatBytes))
		takeSquare := func(from, v reg.VecVirtual) { build.VFNMADD231PS(v, v, from) }
		for k := range rank {
			reCos, reSin, imCos, imSin := sums[4*k], sums[4*k+1], sums[4*k+2], sums[4*k+3]
			takeSquare(toWest, binary(build.VADDPS, reCos, imSin))
			takeSquare(toWest, binary(build.VSUBPS, imCos, reSin))
			takeSquare(toEast, binary(build.VSUBPS, reCos, imSin))
			takeSquare(toEast, binary(build.VADDPS, imCos, reSin))
		}
		gain, floor := broadcast32(at(terms, 0)), broadcast32(at(terms, 2*floatBytes))
		for side, remainder := range []reg.VecVirtual{toWest, toEast} {
			power := indexed(param([]string{"west", "east"}[side]), column, 1)
			end.store(binary(build.VADDPS, binary(build.VDIVPS, gain, binary(build.VMAXPS, remainder, floor)), end.load(power)), power)
		}
	})
}
