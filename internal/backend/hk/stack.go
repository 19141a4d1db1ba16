package hk

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"rayn/config"
	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
	"rayn/internal/dsp"
	"rayn/internal/earth"
)

// Times returns the delays of Ps, PpPs and PpSs after a P of some slowness, for one layer over a half-space.
func Times(hKm, vpVs, vpKmS, slownessSKm float64) [3]float64 {
	qp, qs := gather.Vertical(vpKmS, slownessSKm), gather.Vertical(vpKmS/vpVs, slownessSKm)
	return [3]float64{hKm * (qs - qp), hKm * (qs + qp), 2 * hKm * qs}
}

// signs holds the polarity of each phase from a boundary that is faster below.
var signs = [3]float64{1, 1, -1}

// Stack finds the crust that best explains P receiver functions of one width, and judges it.
// Data that resolve no Moho, or no data at all, are a result and not an error.
func Stack(ctx context.Context, traces []rf.Trace, s config.HKSettings) (*Result, error) {
	given := len(traces)
	traces, err := gather.Of(traces, 1/s.VpKmS)
	if err != nil {
		return nil, err
	}
	r := &Result{Summary: Summary{Count: len(traces), VpKmS: s.VpKmS}}
	switch {
	case given == 0:
		return r.judged("there is no accepted P receiver function"), nil
	case len(traces) == 0:
		return r.judged(fmt.Sprintf("no receiver function has both finite samples that vary and a slowness under %.3f s/km", 1/s.VpKmS)), nil
	case traces[0].Phase != earth.P:
		return nil, fmt.Errorf("an H-kappa stack needs P receiver functions, not %s", traces[0].Phase)
	}
	g := newGrid(traces, s)
	peaks, err := g.search(ctx, traces)
	if err != nil {
		return nil, err
	}
	peak := peaks[0]
	if !(peak.height > 0) {
		return r.judged("the stack has no positive peak at the times that the traces cover"), nil
	}
	r.HKm, r.VpVs, r.Surface = g.hKm[peak.column], g.vpVs[peak.row], g.thinned(peak.height)
	if len(traces) > 1 {
		for _, p := range peaks[1:] {
			r.Draws = append(r.Draws, [2]float64{g.hKm[p.column], g.vpVs[p.row]})
		}
		r.setErrors(s)
	}
	return r.judged(doubts(r, g, peak, traces)...), nil
}

func (r *Result) setErrors(s config.HKSettings) {
	var all, near [2][]float64
	for _, draw := range r.Draws {
		for i, v := range draw {
			all[i] = append(all[i], v)
			if r.sameAs(draw[0], draw[1], s) {
				near[i] = append(near[i], v)
			}
		}
	}
	// Draws that all fall on one node still leave the peak anywhere within half a step of it.
	r.HErrorKm = new(dsp.Significant(max(bootstrap.Error(all[0]), s.HStepKm/2), 2))
	r.VpVsError = new(dsp.Significant(max(bootstrap.Error(all[1]), s.VpVsStep/2), 2))
	// A few draws at another peak would hide the trade-off along this one's ridge.
	if len(near[0]) > 2 && stat.StdDev(near[0], nil) > s.HStepKm/1000 && stat.StdDev(near[1], nil) > s.VpVsStep/1000 {
		r.Correlation = new(scalar.Round(stat.Correlation(near[0], near[1], nil), 2))
	}
}

// sameAs reports whether a crust is near enough to the peak's to be the same answer.
func (r *Summary) sameAs(hKm, vpVs float64, s config.HKSettings) bool {
	const slack = 1e-9
	return math.Abs(hKm-r.HKm) <= r.HKm*s.SameHPercent/100+slack && math.Abs(vpVs-r.VpVs) <= s.SameVpVs+slack
}
