package migrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/config"
	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
	"rayn/internal/dsp"
	"rayn/internal/earth"
)

// section is a stack in depth, in which boundaries are sought. Its slices run by depth, from step first down.
type section struct {
	config.MigrationSettings
	column column
	first  int
	// means holds the mean of all the traces and then that of each draw.
	means  [][]float64
	errors []float64
	// middle is the trace of median slowness, and delaysS its times.
	middle  rf.Trace
	delaysS []float64
}

func (p *section) depthKm(i int) float64 { return float64(p.first+i) * p.StepKm }

// judge sets the boundaries that stand out, and the verdict.
func (p *section) judge(r *Summary, traces []rf.Trace) {
	if r.Count < p.MinTraces {
		r.Verdict = fmt.Sprintf("No boundary is resolved: it takes %d receiver functions, not %d.", p.MinTraces, r.Count)
		return
	}
	if p.middle.Phase == earth.P {
		if _, fault := gather.Direct(traces, p.MaxDirectDelayS); fault != "" {
			r.Verdict = "No boundary is resolved: " + fault + "."
			return
		}
	}
	p.setDelays()
	mohos := p.peaks(1, func(i int) bool {
		return p.depthKm(i) >= p.MohoKm[0] && p.depthKm(i) <= p.MohoKm[1] && p.means[i][0] > p.MohoSigmas*p.noise(i)
	})
	if len(mohos) == 0 {
		r.Verdict = fmt.Sprintf("No boundary is resolved: no positive peak from %g to %g km is %g standard errors high.", p.MohoKm[0], p.MohoKm[1], p.MohoSigmas)
		return
	}
	r.MohoKm, r.MohoErrorKm = p.locate(1, mohos)
	r.Verdict = fmt.Sprintf("The Moho is at %.1f km", *r.MohoKm)
	if p.middle.Phase != earth.S {
		r.Verdict += ". The base of the lithosphere needs S receiver functions: in P ones, the crust's multiples pass for it."
		return
	}
	bases := p.peaks(-1, func(i int) bool { return p.couldBeLidBase(i, mohos[0]) })
	if len(bases) == 0 {
		r.Verdict += fmt.Sprintf(". The base of the lithosphere is unresolved: no negative peak stands out from the noise "+
			"and the Moho's side lobe down to %.0f km.", p.depthKm(len(p.means)-1))
		return
	}
	r.LidBaseKm, r.LidBaseErrorKm = p.locate(-1, bases)
	r.Verdict += fmt.Sprintf(", and the base of the lithosphere at %.0f km.", *r.LidBaseKm)
	if len(bases) > 1 {
		r.Verdict += fmt.Sprintf(" A weaker negative peak stands out at %.0f km.", p.depthKm(bases[1]))
	}
}

func (p *section) setDelays() {
	p.delaysS = make([]float64, p.first+len(p.means))
	p.column.delays(p.delaysS, p.middle.SlownessSKm)
	p.delaysS = p.delaysS[p.first:]
	// Under the depth at which the median trace's P turns, the others' delays grow by about as much a step as before.
	for i := 2; i < len(p.delaysS); i++ {
		if math.IsNaN(p.delaysS[i]) {
			p.delaysS[i] = 2*p.delaysS[i-1] - p.delaysS[i-2]
		}
	}
}

// couldBeLidBase reports whether a negative peak is large and clear of the Moho. Filters and deconvolution have no phase,
// so they give the Moho's pulse like side lobes before and after: only what exceeds the lobe as far above the Moho counts.
func (p *section) couldBeLidBase(i, moho int) bool {
	gapS := p.delaysS[i] - p.delaysS[moho]
	if !(gapS >= gather.PulseS(p.middle.Gauss)) {
		return false
	}
	size, lobe := -p.means[i][0], 0.0
	if mirrorS := p.delaysS[moho] - gapS; mirrorS >= p.delaysS[0] {
		mirror, _ := slices.BinarySearch(p.delaysS, mirrorS)
		lobe = max(-p.means[mirror][0], 0)
	}
	// A mirror that is itself noise must not cost a peak its significance, so the two tests are apart.
	return size > p.LidSigmas*p.noise(i) && size-lobe > max(p.noise(i), p.means[moho][0]*p.MinLidPercent/100)
}

// noise returns the standard error at a depth. A few traces can agree at one depth by chance, so it is no less than the
// root mean square over some pulse widths around.
func (p *section) noise(i int) float64 {
	const sidePulses = 3
	pulseS, sum, count := gather.PulseS(p.middle.Gauss), p.errors[i]*p.errors[i], 1.0
	for j, e := range p.errors {
		if j != i && math.Abs(p.delaysS[j]-p.delaysS[i]) <= sidePulses*pulseS && p.delaysS[j] > pulseS {
			sum, count = sum+e*e, count+1
		}
	}
	return max(p.errors[i], math.Sqrt(sum/count))
}

// peaks returns the peaks of one sign that pass a test, largest first.
func (p *section) peaks(sign float64, pass func(i int) bool) (found []int) {
	for i := 1; i < len(p.means)-1; i++ {
		if v := sign * p.means[i][0]; v > sign*p.means[i-1][0] && v >= sign*p.means[i+1][0] && pass(i) {
			found = append(found, i)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return cmp.Compare(sign*p.means[b][0], sign*p.means[a][0]) })
	return found
}

// locate returns the depth of the first of some peaks, and its error. Each draw may choose among the flanks of them all,
// so a close rival widens the error.
func (p *section) locate(sign float64, peaks []int) (depthKm, errorKm *float64) {
	var flanks []int
	for _, peak := range peaks {
		flanks = append(flanks, peak)
		for _, way := range []int{-1, 1} {
			for i := peak + way; i > 0 && i < len(p.means)-1 && sign*p.means[i][0] > 0 && sign*p.means[i][0] <= sign*p.means[i-way][0]; i += way {
				flanks = append(flanks, i)
			}
		}
	}
	depthsKm := make([]float64, 1+p.Draws)
	for draw := range depthsKm {
		best := peaks[0]
		for _, i := range flanks {
			if sign*p.means[i][draw] > sign*p.means[best][draw] {
				best = i
			}
		}
		// The top of a parabola through three depths.
		above, at, below := p.means[best-1][draw], p.means[best][draw], p.means[best+1][draw]
		depthsKm[draw] = p.depthKm(best)
		if shift := (above - below) / (2 * (above - 2*at + below)); math.Abs(shift) <= 0.5 {
			depthsKm[draw] += shift * p.StepKm
		}
	}
	return new(scalar.Round(depthsKm[0], 1)), new(max(dsp.Significant(bootstrap.Error(depthsKm[1:]), 2), 0.1))
}
