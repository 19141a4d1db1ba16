package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/internal/backend/forward"
	"rayn/internal/chart"
	"rayn/internal/dsp"
)

const maxForwardPeriods = 10000

func newForwardDispersionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dispersion --model FILE --periods LIST",
		Short: "Print the phase and group velocities of Rayleigh and Love waves",
		Long: `Print the phase and group velocities of the fundamental Rayleigh and Love modes, in km/s.
A wave that the model does not trap at some period is left out there.`,
		Example: "  rayn forward dispersion --model crust.csv --periods 5,10,20,40,80 --plot dispersion.png",
		Args:    cobra.NoArgs,
	}
	flags := addForwardFlags(cmd)
	lists := cmd.Flags().StringArray("periods", nil, "`list` of periods in seconds, separated by commas")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		periodsS, err := parseForwardPeriods(strings.Join(*lists, ","), flags.spherical)
		if err != nil {
			return err
		}
		m, err := flags.load(cmd)
		if err != nil {
			return err
		}
		rayleigh, err := forwardCurve(cmd, m, forward.Rayleigh, "Rayleigh", periodsS, flags.spherical)
		if err != nil {
			return err
		}
		love, err := forwardCurve(cmd, m, forward.Love, "Love", periodsS, flags.spherical)
		if err != nil {
			return err
		}
		if slices.Max(rayleigh.PhaseKmS) == 0 && slices.Max(love.PhaseKmS) == 0 {
			return errors.New("the model traps no surface wave at these periods: are its layers listed from the surface down?")
		}
		if err := printForwardCurves(cmd, periodsS, rayleigh, love); err != nil || *flags.plot == "" {
			return err
		}
		title := fmt.Sprintf("Fundamental modes of %s, %s", filepath.Base(flags.model), flags.shape())
		return chart.ForwardDispersion(title, uniformLayers(m), periodsS, []chart.ModeCurve{rayleigh, love}).Save(string(*flags.plot))
	}
	return cmd
}

func parseForwardPeriods(list string, spherical bool) ([]float64, error) {
	periodsS, err := parseMeasures(list, "s", "number of seconds")
	if err != nil {
		return nil, usagef("--periods: %w", err)
	}
	if len(periodsS) == 0 || len(periodsS) > maxForwardPeriods {
		return nil, usagef("--periods must list from 1 to %d periods, such as 5,10,20", maxForwardPeriods)
	}
	if err := forward.CheckPeriods(periodsS, spherical); err != nil {
		return nil, usagef("--periods: %w", err)
	}
	return periodsS, nil
}

// forwardCurve notes the periods at which there is no such wave, and gives zeros for them.
func forwardCurve(cmd *cobra.Command, m forward.Medium, wave forward.Wave, name string, periodsS []float64, spherical bool) (chart.ModeCurve, error) {
	const digits = 6
	curve, disperse := chart.ModeCurve{Name: name}, forward.Dispersion
	if spherical {
		disperse = forward.SphericalDispersion
	}
	speeds, err := disperse(m, wave, periodsS)
	if err != nil && !errors.Is(err, forward.ErrNoMode) {
		return curve, err
	}
	var missingS []float64
	for i, s := range speeds {
		curve.PhaseKmS = append(curve.PhaseKmS, dsp.Significant(s.PhaseKmS, digits))
		curve.GroupKmS = append(curve.GroupKmS, dsp.Significant(s.GroupKmS, digits))
		if s.PhaseKmS == 0 {
			missingS = append(missingS, periodsS[i])
		}
	}
	if len(missingS) > 0 {
		notef(cmd, "no %s wave at %d of %d periods, from %g to %g s: it would be no slower than S in the half-space",
			name, len(missingS), len(periodsS), slices.Min(missingS), slices.Max(missingS))
	}
	return curve, nil
}

type forwardDispersionRow struct {
	PeriodS       float64 `json:"period_s"`
	RayleighPhase float64 `json:"rayleigh_phase,omitempty"`
	RayleighGroup float64 `json:"rayleigh_group,omitempty"`
	LovePhase     float64 `json:"love_phase,omitempty"`
	LoveGroup     float64 `json:"love_group,omitempty"`
}

func printForwardCurves(cmd *cobra.Command, periodsS []float64, rayleigh, love chart.ModeCurve) error {
	cell := func(kmS float64) string {
		if kmS == 0 {
			return "-"
		}
		return fmt.Sprintf("%.4f", kmS)
	}
	out := newTable(cmd, "PERIOD (S)", "RAYLEIGH PHASE (KM/S)", "RAYLEIGH GROUP", "LOVE PHASE", "LOVE GROUP")
	for i, periodS := range periodsS {
		r := forwardDispersionRow{periodS, rayleigh.PhaseKmS[i], rayleigh.GroupKmS[i], love.PhaseKmS[i], love.GroupKmS[i]}
		out.row(r, "%g\t%s\t%s\t%s\t%s", periodS, cell(r.RayleighPhase), cell(r.RayleighGroup), cell(r.LovePhase), cell(r.LoveGroup))
	}
	return out.flush()
}
