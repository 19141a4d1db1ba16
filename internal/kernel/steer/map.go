package steer

import "slices"

// Map holds a value for each point of a square grid. Points are numbered from the south-west corner, east fastest.
// The zero value is ready to be filled.
type Map struct {
	half  int
	scale float64
	// The quadrants are the south-west, south-east, north-west and north-east, each counted outward from the centre.
	quadrants [4]matrix
	rowPeaks  []float32
}

func (m *Map) resize(half int) {
	if m.half == half {
		return
	}
	m.half, m.rowPeaks = half, make([]float32, len(m.quadrants)*(half+1))
	for q := range m.quadrants {
		m.quadrants[q] = newMatrix(paddedRows(half+1), padded(half+1))
	}
}

// Row fills dst with a row of the grid, counted from the south.
func (m *Map) Row(dst []float64, row int) {
	west, east, away := m.quadrants[0], m.quadrants[1], m.half-row
	if away <= 0 {
		west, east, away = m.quadrants[2], m.quadrants[3], -away
	}
	for i, v := range west.row(away)[:m.half+1] {
		dst[m.half-i] = m.scale * float64(v)
	}
	for i, v := range east.row(away)[:m.half+1] {
		dst[m.half+i] = m.scale * float64(v)
	}
}

// NearPeak appends, in order, the points whose value falls short of the highest by at most a margin and a share of it.
func (m *Map) NearPeak(dst []int, margin, share float64) []int {
	rows := m.half + 1
	for q, quadrant := range m.quadrants {
		rowPeaks(m.rowPeaks[q*rows:][:rows], quadrant)
	}
	least := slices.Max(m.rowPeaks)*float32(1-share) - float32(margin/m.scale)
	for i, peak := range m.rowPeaks {
		if !(peak >= least) {
			continue
		}
		q, away := i/rows, i%rows
		east, north := 2*(q&1)-1, q&2-1
		for column, v := range m.quadrants[q].row(away)[:rows] {
			if v >= least {
				dst = append(dst, (m.half+north*away)*(2*m.half+1)+m.half+east*column)
			}
		}
	}
	slices.Sort(dst)
	return slices.Compact(dst) // the axes belong to two quadrants
}
