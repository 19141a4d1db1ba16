package bootstrap

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Means averages series of one length, over all of them and over each draw. It keeps sums and not the series,
// so its size hardly depends on their number. A missing sample is NaN, and is left out.
type Means struct {
	counts [][]uint16
	// sums has a row for each sample, and a column for the whole set and then for each draw.
	// lacks is like it, with the number of series that lack the sample. Its rows are nil until one does.
	sums, lacks [][]float64
	weights     []float64
}

// NewMeans prepares for a number of series.
func NewMeans(items, draws, length int) *Means {
	m := &Means{counts: Counts(items, draws), sums: make([][]float64, length), lacks: make([][]float64, length), weights: make([]float64, 1+draws)}
	for i := range m.sums {
		m.sums[i] = make([]float64, 1+draws)
	}
	return m
}

// Of returns the means of the series that fill writes, item by item. They are indexed by sample, and then by 0 for
// the whole set and from 1 for the draws, and last until the next call. Every call uses the same draws.
// It stops at fill's first error.
func (m *Means) Of(fill func(item int, series []float64) error) ([][]float64, error) {
	for i := range m.sums {
		clear(m.sums[i])
		clear(m.lacks[i])
	}
	series := make([]float64, len(m.sums))
	for item, counts := range m.counts {
		if err := fill(item, series); err != nil {
			return nil, err
		}
		m.weights[0] = 1
		for draw, count := range counts {
			m.weights[1+draw] = float64(count)
		}
		m.add(series)
	}
	for i, row := range m.sums {
		for j := range row {
			present := float64(len(m.counts))
			if m.lacks[i] != nil {
				present -= m.lacks[i][j]
			}
			row[j] /= present // NaN if none is
		}
	}
	return m.sums, nil
}

func (m *Means) add(series []float64) {
	for i, v := range series {
		if !math.IsNaN(v) {
			floats.AddScaled(m.sums[i], v, m.weights)
			continue
		}
		if m.lacks[i] == nil {
			m.lacks[i] = make([]float64, len(m.weights))
		}
		floats.Add(m.lacks[i], m.weights)
	}
}
