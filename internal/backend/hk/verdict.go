package hk

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
)

const (
	// phaseSigmas is how many standard errors Ps, and the multiples together, must each stand above zero.
	phaseSigmas = 2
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
	direct := directPulse(traces)
	switch {
	case direct.reversed:
		doubt("the direct pulse is negative, so the sensor may be reversed")
	case direct.delayS > g.MaxDirectDelayS:
		doubt("the first pulse peaks %.1f s late, as it does on sediments, which one layer cannot stand for", direct.delayS)
	}
	if g.onEdge(peak) {
		doubt("the peak is on the edge of the grid")
	}
	if len(traces) > 1 {
		reasons = append(reasons, weakPhases(r, g, traces, direct.height)...)
	}
	if rival := g.rival(&r.Summary, traces[0].Gauss); rival.height >= peak.height*g.RivalPercent/100 {
		doubt("a rival at %.1f km and Vp/Vs %.2f has %.0f%% of the peak's height", g.hKm[rival.column], g.vpVs[rival.row], 100*rival.height/peak.height)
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

// weakPhases says whether noise could have made the peak, or else which phases it lacks.
// One phase alone makes a ridge, on which noise picks the highest point.
func weakPhases(r *Result, g *grid, traces []rf.Trace, directHeight float64) (reasons []string) {
	phases := measure(traces, &r.Summary)
	if sigmas := weighted(phases[:], g.Weights[:]).sigmas(); sigmas < g.MinSigmas {
		return []string{fmt.Sprintf("the peak is only %.1f standard errors high, which noise can reach", math.Floor(10*sigmas)/10)}
	}
	ps, multiples := phases[0], weighted(phases[1:], g.Weights[1:])
	if ps.sigmas() < phaseSigmas || ps.height < leastPs*directHeight {
		reasons = append(reasons, "no Ps stands out at the peak's time")
	}
	if multiples.sigmas() < phaseSigmas || multiples.height < leastMultiples*ps.height {
		reasons = append(reasons, "no multiples stand out, so H trades off freely against Vp/Vs")
	}
	return reasons
}

// onEdge reports whether the stack may go on rising beyond what was tried. A ridge crosses the rows at a slant,
// so its highest node may be a row short of the last.
func (g *grid) onEdge(n node) bool {
	return !g.tried(n.row-2, n.column) || !g.tried(n.row+2, n.column) || !g.tried(n.row, n.column-2) || !g.tried(n.row, n.column+2)
}

// rival returns the highest node that is another answer than the peak. The peak's own flanks, which reach far
// for a thin crust or a long pulse, are none: a rival reads at least one phase from another pulse.
func (g *grid) rival(peak *Summary, gauss float64) (best node) {
	own := Times(peak.HKm, peak.VpVs, g.VpKmS, g.slownessSKm)
	for row, values := range g.values {
		for column, v := range values {
			if !(float64(v) > best.height) || peak.sameAs(g.hKm[column], g.vpVs[row], g.HKSettings) {
				continue
			}
			times := Times(g.hKm[column], g.vpVs[row], g.VpKmS, g.slownessSKm)
			if floats.Distance(times[:], own[:], math.Inf(1)) > gather.PulseS(gauss)/2 {
				best = node{row, column, float64(v)}
			}
		}
	}
	return best
}
