package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/model"
)

func init() { commands = append(commands, newInvertCommand) }

func newInvertCommand() *cobra.Command {
	joint, grid, dispersion := newInvertJointCommand(), newInvertGridCommand(), newInvertDispersionCommand()
	cmd := &cobra.Command{
		Use:     "invert",
		Short:   "Find the layers under a station from receiver functions and dispersion",
		Example: strings.Join([]string{joint.Example, grid.Example, dispersion.Example}, "\n"),
	}
	cmd.AddCommand(joint, grid, dispersion)
	return cmd
}

// invertFlags are what every inversion takes.
type invertFlags struct {
	config, out string
	flat        bool
	vpVs        float64
	plot        *plotValue
}

func addInvertFlags(cmd *cobra.Command) *invertFlags {
	f := &invertFlags{plot: addPlotFlag(cmd)}
	cmd.Flags().StringVar(&f.config, "config", "", "configuration `FILE` in YAML; the other flags override its backend.invert")
	cmd.Flags().StringVar(&f.out, "out", "", "write the model to this CSV `FILE`, which --model reads")
	cmd.Flags().BoolVar(&f.flat, "flat", false, "take the earth for flat, as for synthetics that did")
	cmd.Flags().Float64Var(&f.vpVs, "vp-vs", 0, "the crust's Vp/Vs `RATIO`, unless a starting model has a crust (default: H-kappa's if that is resolved, or else 1.75)")
	return f
}

// settings returns the configuration with the flags applied, and after them those of one command.
func (f *invertFlags) settings(cmd *cobra.Command, apply func(*config.InversionSettings)) (*config.BackendSettings, error) {
	cfg, err := loadConfig(f.config)
	if err != nil {
		return nil, err
	}
	s := &cfg.Backend.Invert
	if cmd.Flags().Changed("flat") {
		s.Spherical = !f.flat
	}
	if cmd.Flags().Changed("vp-vs") {
		s.VpVs = f.vpVs
	}
	apply(s)
	if err := cfg.Validate(); err != nil {
		return nil, usagef("%w", err)
	}
	return &cfg.Backend, nil
}

// crust returns the traces' H-kappa stack if it is resolved and --vp-vs has not been given, or else nil.
func (f *invertFlags) crust(cmd *cobra.Command, traces []rf.Trace, s config.HKSettings) (*hk.Summary, error) {
	if cmd.Flags().Changed("vp-vs") {
		return nil, nil
	}
	r, err := hk.Stack(cmd.Context(), rf.Select(traces, earth.P, 0), s)
	if err != nil || !r.Resolved {
		return nil, err
	}
	notef(cmd, "H-kappa gives a crust of %.1f km and a Vp/Vs of %g", r.HKm, r.VpVs)
	return &r.Summary, nil
}

// checkOut refuses to write the model over a file that the command reads.
func (f *invertFlags) checkOut(inputs ...string) error {
	out, err := os.Stat(f.out)
	for _, path := range append(inputs, f.config) {
		if in, errIn := os.Stat(path); err == nil && errIn == nil && os.SameFile(in, out) {
			return usagef("--out %s is also an input: choose another name", f.out)
		}
	}
	return nil
}

// save writes the model if --out asks for it. The spread has a value or nil for each layer.
func (f *invertFlags) save(m forward.Medium, spreadHeading string, spread []*float64) error {
	if f.out == "" {
		return nil
	}
	text := []byte("thickness_km,vp_km_s,vs_km_s,rho_g_cm3," + spreadHeading + "\n")
	for i, l := range m {
		if text = fmt.Appendf(text, "%g,%g,%g,%g,", l.ThicknessKm, l.VpKmS, l.VsKmS, l.RhoGCm3); spread[i] != nil {
			text = fmt.Append(text, *spread[i])
		}
		text = append(text, '\n')
	}
	return os.WriteFile(f.out, text, 0o644)
}

// curveFlags are what the inversions of dispersion take.
type curveFlags struct {
	model, kind string
}

func addCurveFlags(cmd *cobra.Command) *curveFlags {
	f := new(curveFlags)
	cmd.Flags().StringVar(&f.model, "model", "", "CSV `FILE` of the starting model (default: a 40 km crust over a mantle of 4.5 km/s)")
	cmd.Flags().StringVar(&f.kind, "kind", "rayleigh-group", "the `KIND` of velocities that the file does not name: rayleigh or love, and phase or group")
	return f
}

// load returns no velocities if path is empty, and no start without --model.
func (f *curveFlags) load(cmd *cobra.Command, path string) (velocities []invert.Velocity, start forward.Medium, err error) {
	kind, err := invert.ParseKind(f.kind)
	if err != nil {
		return nil, nil, usagef("--kind: %w", err)
	}
	if path != "" {
		if velocities, err = invert.ReadVelocities(path, kind, func(note string) { notef(cmd, "%s", note) }); err != nil {
			return nil, nil, err
		}
	}
	if f.model == "" {
		return velocities, nil, nil
	}
	m, err := model.Load(f.model)
	if err != nil {
		return nil, nil, err
	}
	return velocities, forward.FromModel(m), nil
}
