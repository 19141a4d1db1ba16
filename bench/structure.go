package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/backend/forward"
	"rayn/internal/model"
)

// batch is the CPU time for which a short call is repeated, to make one run.
const batch = 300 * time.Millisecond

// contest is one job of the back end, for rayn and for a peer.
type contest struct {
	title, peer, python string
	// hint says how to supply the peer.
	hint  string
	job   map[string]any
	ours  func() ([]float64, error)
	agree func(ours, theirs []float64) (summary string, ok bool)
}

func (b *bench) compareStructure(ctx context.Context, peers string) error {
	m, err := model.Load(b.model)
	if err != nil {
		return err
	}
	medium := forward.FromModel(m)
	fmt.Printf("\nThe back end, on the %d layers of %s. CPU time of one call, with rayn's garbage collection.\n",
		len(medium), cmp.Or(b.model, "Harrat Lunayyir (name another model with -model)"))
	deconvolution, err := b.deconvolution(medium)
	if err != nil {
		return err
	}
	for _, c := range []contest{deconvolution, b.dispersion(medium), b.synthetic(medium)} {
		err = errors.Join(err, b.hold(ctx, c, peers))
	}
	return err
}

func (b *bench) hold(ctx context.Context, c contest, peers string) error {
	ours, cpu, err := b.timeCall(c.ours)
	if err != nil {
		return err
	}
	fmt.Printf("%s\n  rayn    %7.2f ms\n", c.title, cpu.Seconds()*1e3)
	var theirs struct {
		Absent string    `json:"absent"`
		CPUS   float64   `json:"cpu_s"`
		Values []float64 `json:"values"`
	}
	c.job["runs"], c.job["batch_s"] = b.runs, batch.Seconds()
	job, _ := json.Marshal(c.job)
	path := filepath.Join(peers, c.peer+".json")
	if err := os.WriteFile(path, job, 0o644); err != nil {
		return err
	}
	if _, _, err := execute(ctx, c.python, "-c", "import numpy"); err != nil {
		theirs.Absent = err.Error()
	} else if output, _, err := execute(ctx, c.python, filepath.Join(peers, "structure.py"), c.peer, path); err != nil {
		return err
	} else if err := json.Unmarshal(output, &theirs); err != nil {
		return err
	}
	if theirs.Absent != "" {
		fmt.Printf("  %s is NOT available, so nothing is compared. %s (%s)\n", c.peer, c.hint, theirs.Absent)
		return ctx.Err()
	}
	fmt.Printf("  %-7s %7.2f ms: rayn is %.1f times as fast\n", c.peer, theirs.CPUS*1e3, theirs.CPUS/cpu.Seconds())
	if len(theirs.Values) != len(ours) {
		return fmt.Errorf("%s gave %d values of %d", c.peer, len(theirs.Values), len(ours))
	}
	summary, ok := c.agree(ours, theirs.Values)
	if fmt.Printf("  %s\n", summary); !ok {
		return fmt.Errorf("rayn and %s disagree: %s", c.peer, summary)
	}
	return nil
}

func (b *bench) timeCall(call func() ([]float64, error)) (values []float64, cpu time.Duration, err error) {
	debug.FreeOSMemory()
	times := make([]time.Duration, b.runs)
	for i := range times {
		before, calls := ownCPU(), 0
		for ; ownCPU()-before < batch; calls++ {
			if values, err = call(); err != nil {
				return nil, 0, err
			}
		}
		times[i] = (ownCPU() - before) / time.Duration(calls)
	}
	return values, median(times), nil
}

// tracesAgree wants a correlation, and no difference above a share of the peak.
func tracesAgree(leastCorrelation, share float64) func(ours, theirs []float64) (string, bool) {
	return func(ours, theirs []float64) (string, bool) {
		correlation, miss := stat.Correlation(ours, theirs, nil), floats.Distance(ours, theirs, math.Inf(1))/floats.Norm(theirs, math.Inf(1))
		return fmt.Sprintf("the traces correlate at %.5f, and differ by at most %.2f%% of the peak", correlation, 100*miss),
			correlation >= leastCorrelation && miss <= share
	}
}

func velocitiesAgree(ours, theirs []float64) (string, bool) {
	const toleranceKmS = 0.002
	missKmS := floats.Distance(ours, theirs, math.Inf(1))
	return fmt.Sprintf("the velocities differ by at most %.4f km/s", missKmS), missKmS <= toleranceKmS
}
