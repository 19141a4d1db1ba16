package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"rayn/internal/backend/forward"
	"rayn/internal/chart"
	"rayn/internal/earth"
)

const (
	maxForwardSamples = 1_000_000
	// perDegreeFrom is a slowness past which the user may have meant s/degree.
	perDegreeFrom = 1
)

func newForwardReceiverCommand() *cobra.Command {
	var (
		ray   forward.Ray
		phase string
		endS  float64
	)
	cmd := &cobra.Command{
		Use:   "rf --model FILE --slowness P --gauss A",
		Short: "Print a synthetic receiver function",
		Long: `Print the receiver function of a plane wave, with all its multiples and the direct wave at time zero.
That of P is radial over vertical. That of S is L over Q, reversed in time and sign, so that a Moho
is positive at a positive time. A spike of size A is a pulse of area A.`,
		Example: "  rayn forward rf --model crust.csv --slowness 0.06 --gauss 2.5 --plot rf.png",
		Args:    cobra.NoArgs,
	}
	flags := addForwardFlags(cmd)
	cmd.Flags().StringVar(&phase, "phase", "P", "the incident wave, `P` or S")
	cmd.Flags().Float64Var(&ray.SlownessSKm, "slowness", 0, "its horizontal slowness in `s/km`, such as 0.06 for P or 0.1 for S")
	cmd.Flags().Float64Var(&ray.Gauss, "gauss", 0, "width `a` of the filter exp(-w²/4a²) (default 2.5 for P, 1 for S)")
	cmd.Flags().Float64Var(&ray.StartS, "start", -10, "time of the first sample, in `seconds`")
	cmd.Flags().Float64Var(&endS, "end", 110, "time of the last sample, in `seconds`")
	cmd.Flags().Float64Var(&ray.StepS, "step", 0.05, "`seconds` between samples")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ray.Phase, ray.Spherical = earth.Phase(strings.ToUpper(phase)), flags.spherical
		if err := completeRay(cmd, &ray, endS); err != nil {
			return err
		}
		m, err := flags.load(cmd)
		if err != nil {
			return err
		}
		samples, err := forward.Receiver(m, ray)
		if err != nil && ray.SlownessSKm > perDegreeFrom {
			return usagef("%w; %g s/degree would be %.4f s/km", err, ray.SlownessSKm, ray.SlownessSKm/earth.KmPerDeg)
		}
		if err != nil {
			return err
		}
		if err := printForwardReceiver(cmd, ray, samples); err != nil || *flags.plot == "" {
			return err
		}
		title := fmt.Sprintf("%s receiver function of %s, %s\nSlowness %g s/km, Gaussian %g",
			ray.Phase, filepath.Base(flags.model), flags.shape(), ray.SlownessSKm, ray.Gauss)
		return chart.ForwardReceiver(title, uniformLayers(m), ray.StartS, ray.StepS, samples).Save(string(*flags.plot))
	}
	return cmd
}

// completeRay fills in what follows from the flags, and checks them.
func completeRay(cmd *cobra.Command, ray *forward.Ray, endS float64) error {
	if !cmd.Flags().Changed("gauss") {
		if ray.Gauss = 2.5; ray.Phase == earth.S {
			ray.Gauss = 1
		}
	}
	steps := math.Floor((endS-ray.StartS)/ray.StepS + 1e-6)
	switch {
	case !cmd.Flags().Changed("slowness"):
		return usagef("--slowness must give the wave's horizontal slowness in s/km, such as 0.06")
	case !(ray.StepS > 0):
		return usagef("--step must be a positive number of seconds")
	case !(endS >= ray.StartS):
		return usagef("--end %g must not be before --start %g", endS, ray.StartS)
	case !(steps < maxForwardSamples):
		return usagef("--start, --end and --step make more than the limit of %d samples", maxForwardSamples)
	}
	ray.Count = int(steps) + 1
	if err := ray.Check(); err != nil {
		return usageError{err}
	}
	return nil
}

type forwardReceiverRow struct {
	TimeS     float64 `json:"time_s"`
	Amplitude float64 `json:"amplitude"`
}

func printForwardReceiver(cmd *cobra.Command, ray forward.Ray, samples []float64) error {
	// Adding zero turns -0 into 0.
	round := func(x, per float64) float64 { return math.Round(x*per)/per + 0 }
	out := newTable(cmd, "TIME (S)", "AMPLITUDE")
	for i, v := range samples {
		row := forwardReceiverRow{round(ray.StartS+float64(i)*ray.StepS, 1e9), round(v, 1e6)}
		out.row(row, "%g\t% .6f", row.TimeS, row.Amplitude)
	}
	return out.flush()
}
