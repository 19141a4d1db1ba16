package main

import (
	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/waveform"
	"rayn/telemetry"
)

// input is what the commands that work on files start from.
type input struct {
	cfg *config.Config
	inv *inventory.Inventory
	log *zap.Logger
	set *waveform.Set
}

func openInput(cmd *cobra.Command, sites *siteFlags, paths []string) (*input, error) {
	cfg, inv, err := sites.load(cmd)
	if err != nil {
		return nil, err
	}
	in := &input{cfg: cfg, inv: inv}
	if in.log, err = telemetry.NewLogger(cfg.Log, cmd.ErrOrStderr()); err != nil {
		return nil, err
	}
	if in.set, err = waveform.Open(paths, func(note string) { notef(cmd, "%s", note) }); err != nil {
		return nil, err
	}
	for _, c := range in.set.Channels() {
		inv.NameNetworks(c.ID)
		// SAC headers stand in for the inventory where it is silent.
		if _, described := inv.Channel(c.ID, c.First); c.Position != nil && !described {
			inv.Add(&inventory.Channel{
				ID: c.ID, Start: c.First, LatitudeDeg: c.Position.LatitudeDeg, LongitudeDeg: c.Position.LongitudeDeg,
				ElevationM: c.Position.ElevationM, DepthM: c.Position.DepthM, AzimuthDeg: c.AzimuthDeg, DipDeg: c.DipDeg, RateHz: c.RateHz,
			})
		}
	}
	return in, nil
}
