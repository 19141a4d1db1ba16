package steer

import "slices"

const (
	// lanes is the number of float32 in a vector. The kernels below take widths that are multiples of it.
	lanes = 8
	// tileRows divides the rows of a product.
	tileRows = 4
)

func padded(n int) int { return (n + lanes - 1) / lanes * lanes }

func paddedRows(n int) int { return (n + tileRows - 1) / tileRows * tileRows }

// matrix is stored row by row.
type matrix struct {
	values      []float32
	rows, width int
}

func newMatrix(rows, width int) matrix { return matrix{make([]float32, rows*width), rows, width} }

func (m matrix) row(i int) []float32 { return m.values[i*m.width:][:m.width] }

func (m matrix) rowsFrom(first, rows int) matrix {
	return matrix{m.values[first*m.width:][:rows*m.width], rows, m.width}
}

// productPlain sets dst to a times b, where only every stride-th column of a counts, from the first named.
func productPlain(dst, a matrix, first, stride int, b matrix) {
	for i := range dst.rows {
		factors := a.row(i)[first:]
		for column := 0; column < dst.width; column += lanes {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k := range b.rows {
				f, v := factors[k*stride], (*[lanes]float32)(b.values[k*b.width+column:])
				s0, s1, s2, s3 = s0+f*v[0], s1+f*v[1], s2+f*v[2], s3+f*v[3]
				s4, s5, s6, s7 = s4+f*v[4], s5+f*v[5], s6+f*v[6], s7+f*v[7]
			}
			*(*[lanes]float32)(dst.row(i)[column:]) = [lanes]float32{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// butterflyPlain leaves the sums in a and the differences in b.
func butterflyPlain(a, b []float32) {
	for i := range a {
		a[i], b[i] = a[i]+b[i], a[i]-b[i]
	}
}

// rowPeaksPlain fills dst with the highest value of each of the first rows.
func rowPeaksPlain(dst []float32, m matrix) {
	for i := range dst {
		dst[i] = slices.Max(m.row(i))
	}
}
