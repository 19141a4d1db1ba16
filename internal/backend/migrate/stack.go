package migrate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rayn/config"
	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
	"rayn/internal/dsp"
	"rayn/internal/model"
)

// Stack migrates receiver functions of one phase and width through ak135, and stacks them.
// Data that show no boundary, or no data at all, are a result and not an error.
func Stack(ctx context.Context, traces []rf.Trace, s config.MigrationSettings) (*Result, error) {
	return StackThrough(ctx, traces, nil, s)
}

// StackThrough is Stack through a model whose top is the station, or through ak135 if that is nil.
func StackThrough(ctx context.Context, traces []rf.Trace, m *model.Model, s config.MigrationSettings) (*Result, error) {
	steps := int(s.MaxDepthKm/s.StepKm + 1e-6)
	c := newColumn(m, s.StepKm, steps)
	traces, err := gather.Of(traces, 1/c.slices[0].vpKmS)
	if err != nil {
		return nil, err
	}
	if len(traces) == 0 {
		return &Result{Summary: Summary{Verdict: "No boundary is resolved: there is no accepted receiver function with the slowness of a teleseism."}}, nil
	}
	counts := make([]int, steps+1)
	means, err := bootstrap.NewMeans(len(traces), s.Draws, steps+1).Of(func(item int, series []float64) error {
		c.delays(series, traces[item].SlownessSKm)
		for step, delayS := range series {
			if !math.IsNaN(delayS) {
				series[step] = traces[item].At(delayS)
			}
			if !math.IsNaN(series[step]) {
				counts[step]++
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	r := &Result{Summary: Summary{Phase: string(traces[0].Phase), Count: len(traces)}}
	enough := func(count int) bool { return count >= min(s.MinTraces, len(traces)) }
	first := slices.IndexFunc(counts, enough)
	if first < 0 {
		r.Verdict = "No boundary is resolved: the traces do not cover the times of any depth."
		return r, nil
	}
	p := section{MigrationSettings: s, column: c, first: first, middle: traces[len(traces)/2]}
	for step := first; step <= steps && enough(counts[step]); step++ {
		p.means, p.errors = append(p.means, means[step]), append(p.errors, standardError(means[step][1:], counts[step]))
		r.Profile.DepthKm = append(r.Profile.DepthKm, dsp.Significant(float64(step)*s.StepKm, 6))
		r.Profile.Amplitude = append(r.Profile.Amplitude, dsp.Significant(means[step][0], 4))
		r.Profile.Count = append(r.Profile.Count, counts[step])
		if len(traces) > 1 {
			r.Profile.Error = append(r.Profile.Error, dsp.Significant(p.errors[step-first], 3))
		}
	}
	if p.judge(&r.Summary, traces); r.MohoKm != nil {
		through := "the model"
		if m == nil {
			through = "ak135"
		}
		r.Verdict += " Depths rest on " + through + "'s velocities, which the errors take as exact."
	}
	return r, nil
}

// standardError returns the scatter of the draws' means of some values, which falls short by the root of (n-1)/n unless corrected.
func standardError(means []float64, count int) float64 {
	known := slices.DeleteFunc(slices.Clone(means), math.IsNaN)
	if count < 2 || len(known) < 2 {
		return 0
	}
	return stat.StdDev(known, nil) * math.Sqrt(float64(count)/float64(count-1))
}
