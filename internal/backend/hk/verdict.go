package hk

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
)

const (
	// psSigmas and multipleSigmas are how many standard errors Ps, and the multiples together, must stand above zero.
	// Along the ridge of Ps the multiples have some twenty pulse widths in which to find noise, whose highest is about 2.
	psSigmas, multipleSigmas = 2, 3
	// leastPs is the least height of Ps, as a share of the direct pulse's. It takes a step of about 5% in Vs, and a Moho's is over 10%.
	leastPs = 0.07
	// leastMultiples is the least height of the multiples, as a share of Ps. From a sharp, flat boundary they are about as high as it.
	leastMultiples = 0.15
)

// judged sets the verdict, from the reasons against a Moho.
func (r *Result) judged(reasons ...string) *Result {
	if r.Resolved = len(reasons) == 0; r.Resolved {
		r.Verdict = "The Moho is resolved: one peak stands out, with Ps and its multiples."
	} else {
		r.Verdict = "The Moho is unresolved: " + strings.Join(reasons, "; ") + "."
	}
	return r
}

// doubts returns the reasons not to take a peak for the Moho, with causes before their symptoms.
func doubts(r *Result, g *grid, peak node, traces []rf.Trace) (reasons []string) {
	doubt := func(format string, args ...any) { reasons = append(reasons, fmt.Sprintf(format, args...)) }
	if len(traces) < g.MinTraces {
		doubt("it takes %d receiver functions, not %d", g.MinTraces, len(traces))
	}
	directHeight, fault := gather.Direct(traces, g.MaxDirectDelayS)
	if fault != "" {
		doubt("%s", fault)
	}
	if g.onEdge(peak) {
		doubt("the peak is on the edge of the grid")
	}
	if len(traces) == 1 {
		return reasons // there is no scatter to judge by
	}
	phases := measure(traces, &r.Summary)
	reasons = append(reasons, g.weak(phases, directHeight)...)
	rival, deeper := g.rivals(&r.Summary, peak.height, phases[0].height, traces[0].Gauss)
	below := Summary{HKm: g.hKm[deeper.column], VpVs: g.vpVs[deeper.row], VpKmS: g.VpKmS}
	switch {
	case rival.height >= g.RivalPercent/100:
		doubt("a rival at %.1f km and Vp/Vs %.2f stands %.0f%% as high as the peak", g.hKm[rival.column], g.vpVs[rival.row], 100*rival.height)
	case deeper.height >= g.DeeperPercent/100 && len(g.weak(measure(traces, &below), directHeight)) == 0:
		doubt("a deeper boundary at %.1f km has its own Ps and multiples, so the peak may lie within the crust", below.HKm)
	}
	near := 0
	for _, draw := range r.Draws {
		if r.sameAs(draw[0], draw[1], g.HKSettings) {
			near++
		}
	}
	if float64(near) < bootstrap.OneSigma*float64(len(r.Draws)) {
		doubt("only %d%% of the bootstrap's draws fall near the peak", 100*near/len(r.Draws))
	}
	return reasons
}

// weak says whether noise could have made the peak, or else which phases it lacks.
// One phase alone makes a ridge, on which noise picks the highest point.
func (g *grid) weak(phases [3]pulse, directHeight float64) (reasons []string) {
	if sigmas := weighted(phases[:], g.Weights[:]).sigmas(); sigmas < g.MinSigmas {
		return []string{fmt.Sprintf("the peak is only %.1f standard errors high, which noise can reach", math.Floor(10*sigmas)/10)}
	}
	ps, multiples := phases[0], weighted(phases[1:], g.Weights[1:])
	if ps.sigmas() < psSigmas || ps.height < leastPs*directHeight {
		reasons = append(reasons, "no Ps stands out at the peak's time")
	}
	if multiples.sigmas() < multipleSigmas || multiples.height < leastMultiples*ps.height {
		reasons = append(reasons, "no multiples stand out, so H trades off freely against Vp/Vs")
	}
	return reasons
}

// onEdge reports whether the stack may go on rising beyond what was tried. A ridge crosses the rows at a slant,
// so its highest node may be a row short of the last.
func (g *grid) onEdge(n node) bool {
	return !g.tried(n.row-2, n.column) || !g.tried(n.row+2, n.column) || !g.tried(n.row, n.column-2) || !g.tried(n.row, n.column+2)
}

// rivals returns the highest node that is another answer than the peak, and the highest that is a deeper boundary, with
// heights as shares of the peak's. The peak's own flanks, which reach far for a thin crust or a long pulse, are neither:
// a rival reads at least one phase from another pulse, and a second boundary all three.
func (g *grid) rivals(peak *Summary, peakHeight, psHeight, gauss float64) (rival, deeper node) {
	own, pulseS := Times(peak.HKm, peak.VpVs, g.VpKmS, g.slownessSKm), gather.PulseS(gauss)
	shared := func(timeS float64) bool {
		return slices.ContainsFunc(own[:], func(ownS float64) bool { return math.Abs(timeS-ownS) < pulseS })
	}
	for row, values := range g.values {
		perKm := Times(1, g.vpVs[row], g.VpKmS, g.slownessSKm)
		for column, v := range values {
			hKm := g.hKm[column]
			if !(v > 0) || peak.sameAs(hKm, g.vpVs[row], g.HKSettings) {
				continue
			}
			times := [3]float64{hKm * perKm[0], hKm * perKm[1], hKm * perKm[2]}
			// The whole ridge of Ps has that phase's part of the peak, however large its weight, so there only the rest counts.
			common := 0.0
			if part := g.Weights[0] * psHeight; math.Abs(times[0]-own[0]) < pulseS && part > 0 && part < peakHeight {
				common = part
			}
			n := node{row, column, (float64(v) - common) / (peakHeight - common)}
			if n.height > rival.height && max(math.Abs(times[0]-own[0]), math.Abs(times[1]-own[1]), math.Abs(times[2]-own[2])) > pulseS/2 {
				rival = n
			}
			if n.height > deeper.height && times[0] > own[0] && times[1] > own[1] && !slices.ContainsFunc(times[:], shared) {
				deeper = n
			}
		}
	}
	return rival, deeper
}
