package main

import (
	"slices"

	"github.com/spf13/cobra"

	"rayn/internal/backend/forward"
	"rayn/internal/chart"
	"rayn/internal/model"
)

func init() { commands = append(commands, newForwardCommand) }

func newForwardCommand() *cobra.Command {
	dispersion, receiver := newForwardDispersionCommand(), newForwardReceiverCommand()
	cmd := &cobra.Command{
		Use:     "forward",
		Short:   "Predict the dispersion or the receiver function of a layered model",
		Example: dispersion.Example + "\n" + receiver.Example,
	}
	cmd.AddCommand(dispersion, receiver)
	return cmd
}

// forwardFlags are what both forward models take.
type forwardFlags struct {
	model     string
	spherical bool
	plot      *plotValue
}

func addForwardFlags(cmd *cobra.Command) *forwardFlags {
	f := &forwardFlags{plot: addPlotFlag(cmd)}
	cmd.Flags().StringVar(&f.model, "model", "", "CSV `FILE` of layers, such as thickness_km,vp,vs,rho; the last row is the half-space")
	cmd.Flags().BoolVar(&f.spherical, "spherical", false, "take the layers for shells of a round earth")
	return f
}

func (f *forwardFlags) load(cmd *cobra.Command) (forward.Medium, error) {
	if f.model == "" {
		return nil, usagef("--model must name a CSV file of layers")
	}
	m, err := model.Load(f.model)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(m.Layers, func(l model.Layer) bool { return l.RhoGCm3 == 0 }) {
		notef(cmd, "where the model gives no density, it is taken as 0.32 Vp + 0.77")
	}
	return forward.FromModel(m), nil
}

func (f *forwardFlags) shape() string {
	if f.spherical {
		return "spherical earth"
	}
	return "flat earth"
}

func uniformLayers(m forward.Medium) (layers []chart.UniformLayer) {
	for _, l := range m {
		layers = append(layers, chart.UniformLayer{ThicknessKm: l.ThicknessKm, VpKmS: l.VpKmS, VsKmS: l.VsKmS})
	}
	return layers
}
