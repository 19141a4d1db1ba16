package kernel

// Convolve sets dst[i] to the sum of taps[k] * x[i+first+k*spacing]. The spacing may be negative, and dst must lie apart from x.
func Convolve(dst, x []float64, first int, taps []float64, spacing int) {
	if len(dst) == 0 {
		return
	}
	if last := first + (len(taps)-1)*spacing; len(taps) == 0 || min(first, last) < 0 || max(first, last)+len(dst) > len(x) {
		panic("kernel: the taps reach outside the samples")
	}
	switch {
	case !vector || len(dst) < 2*doubles:
		convolvePlain(dst, x, first, taps, spacing)
	case len(dst) < 4*doubles:
		convolve2AVX2(&dst[0], len(dst), &x[first], &taps[0], len(taps), spacing)
	default:
		convolve4AVX2(&dst[0], len(dst), &x[first], &taps[0], len(taps), spacing)
	}
}

func convolvePlain(dst, x []float64, first int, taps []float64, spacing int) {
	for i := range dst {
		sum := 0.0
		for k, tap := range taps {
			sum += float64(tap * x[i+first+k*spacing])
		}
		dst[i] = sum
	}
}

// Squares returns the sum of the squares of x.
func Squares(x []float64) float64 {
	if !vector || len(x) == 0 {
		return squaresPlain(x)
	}
	return squares64AVX2(&x[0], len(x))
}

// Squares32 is Squares for single precision. The sum is in double.
func Squares32(x []float32) float64 {
	if !vector || len(x) == 0 {
		return squaresPlain(x)
	}
	return squares32AVX2(&x[0], len(x))
}

func squaresPlain[T float32 | float64](x []T) float64 {
	square := func(v T) float64 { return float64(float64(v) * float64(v)) }
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for ; len(x) >= 2*doubles; x = x[2*doubles:] {
		s0, s1, s2, s3 = s0+square(x[0]), s1+square(x[1]), s2+square(x[2]), s3+square(x[3])
		s4, s5, s6, s7 = s4+square(x[4]), s5+square(x[5]), s6+square(x[6]), s7+square(x[7])
	}
	sum := ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7))
	for _, v := range x {
		sum += square(v)
	}
	return sum
}

// Narrow stores rows of n samples as singles, a stride apart in dst, and gives the Squares of each.
func Narrow(dst []float32, stride int, rows [][]float64, n int, squares []float64) {
	for _, row := range rows {
		if len(row) != n {
			panic("kernel: the rows differ in length")
		}
	}
	if !vector || n == 0 || len(rows) == 0 {
		narrowPlain(dst, stride, rows, squares)
		return
	}
	if stride < n || len(dst) < (len(rows)-1)*stride+n || len(squares) < len(rows) {
		panic("kernel: the rows do not fit")
	}
	narrowAVX2(&dst[0], stride, &rows[0], len(rows), n, &squares[0])
}

func narrowPlain(dst []float32, stride int, rows [][]float64, squares []float64) {
	for r, row := range rows {
		for i, v := range row {
			dst[r*stride+i] = float32(v)
		}
		squares[r] = squaresPlain(row)
	}
}
