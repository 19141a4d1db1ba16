package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
	"rayn/internal/pipeline"
)

// Pair is the likeness of two elements' verticals in one band. A correlation that could not be measured is NaN.
type Pair struct {
	First, Second string
	SeparationKm  float64
	Signal, Noise float64
}

// BandCoherence holds every pair in one band, by separation.
type BandCoherence struct {
	BandHz [2]float64
	Pairs  []Pair
}

// Bands returns the bands in which the daemon would watch the array during a window.
func (s *Site) Bands(w Window) ([][2]float64, error) {
	if err := s.checkCovers(w); err != nil {
		return nil, err
	}
	layout, err := s.layout(w.Start)
	if err != nil {
		return nil, err
	}
	var bandsHz [][2]float64
	for _, band := range beam.Design(layout.Geometry, s.RateHz, s.MaxSlownessSKm, s.BandsHz...) {
		bandsHz = append(bandsHz, band.Hz)
	}
	if len(bandsHz) == 0 {
		return nil, fmt.Errorf("no detection band fits %g samples/s: name one with --band", s.RateHz)
	}
	return bandsHz, nil
}

// ClearestBand returns the band in which the median element's signal stands highest above its noise.
func (s *Site) ClearestBand(ctx context.Context, signal, noise Window, bandsHz [][2]float64) ([2]float64, error) {
	if len(bandsHz) == 1 || noise.Length == 0 {
		return bandsHz[0], nil
	}
	var powers [2][]float64 // by band
	for i, w := range []Window{signal, noise} {
		err := s.eachBand(ctx, w, array.Slowness{}, bandsHz, func(_ *pipeline.Recording, _ int, traces [][]float64) {
			var whole []float64
			for _, trace := range traces {
				if dsp.Whole(trace) {
					whole = append(whole, dsp.Power(trace))
				}
			}
			powers[i] = append(powers[i], dsp.Median(whole))
		})
		if err != nil {
			return [2]float64{}, err
		}
	}
	best, bestRatio := bandsHz[0], 0.0
	for i, hz := range bandsHz {
		if ratio := powers[0][i] / powers[1][i]; ratio > bestRatio {
			best, bestRatio = hz, ratio
		}
	}
	return best, nil
}

// Coherence correlates the verticals in both windows, aligned for one slowness. A noise window of no length is left out.
func (s *Site) Coherence(ctx context.Context, signal, noise Window, slowness array.Slowness, bandsHz [][2]float64) ([]BandCoherence, error) {
	bands := make([]BandCoherence, len(bandsHz))
	err := s.eachBand(ctx, signal, slowness, bandsHz, func(r *pipeline.Recording, i int, traces [][]float64) {
		bands[i].BandHz = bandsHz[i]
		for _, p := range r.Geometry.Coherence(traces) {
			bands[i].Pairs = append(bands[i].Pairs, Pair{r.Stations[p.First], r.Stations[p.Second], p.SeparationKm, p.Correlation, math.NaN()})
		}
		slices.SortStableFunc(bands[i].Pairs, func(a, b Pair) int { return cmp.Compare(a.SeparationKm, b.SeparationKm) })
	})
	if err != nil {
		return nil, err
	}
	if len(bands[0].Pairs) == 0 {
		return nil, fmt.Errorf("no two elements have a live vertical with no gap from %v, once they are aligned", signal)
	}
	if noise.Length == 0 {
		return bands, nil
	}
	return bands, s.eachBand(ctx, noise, slowness, bandsHz, func(r *pipeline.Recording, i int, traces [][]float64) {
		places := map[[2]string]int{}
		for j, p := range bands[i].Pairs {
			places[[2]string{p.First, p.Second}] = j
		}
		for _, p := range r.Geometry.Coherence(traces) {
			if j, ok := places[[2]string{r.Stations[p.First], r.Stations[p.Second]}]; ok {
				bands[i].Pairs[j].Noise = p.Correlation
			}
		}
	})
}

// eachBand visits a window's verticals, band-passed and aligned.
func (s *Site) eachBand(ctx context.Context, w Window, slowness array.Slowness, bandsHz [][2]float64, visit func(r *pipeline.Recording, band int, traces [][]float64)) error {
	for _, hz := range bandsHz {
		if err := s.Check(w, hz); err != nil {
			return err
		}
	}
	r, err := s.steerable(ctx, w, slowness, bandsHz...)
	if err != nil {
		return err
	}
	var filtered []array.Components
	for i, hz := range bandsHz {
		filtered = bandPass(filtered, r, hz, 1)
		aligned := beam.Align(r.Geometry, filtered, r.RateHz, beam.Steering{Slowness: slowness}, r.Index(w.Start), sampleCount(w, r.RateHz))
		visit(r, i, beam.Project(aligned, [3]float64{1, 0, 0}))
	}
	return nil
}
