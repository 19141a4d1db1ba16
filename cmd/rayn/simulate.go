package main

import (
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/internal/demo"
	"rayn/internal/sim"
)

func init() { commands = append(commands, newSimulateCommand) }

const maxSimulatedDuration = 31 * 24 * time.Hour

func newSimulateCommand() *cobra.Command {
	var (
		name, dir string
		seed      uint64
		duration  time.Duration
		start     = timeValue{time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)}
	)
	cmd := &cobra.Command{
		Use:   "simulate --out DIR",
		Short: "Write simulated miniSEED, StationXML and the truth",
		Long: `Write a simulated recording of a nominal Ar Rayn array and of the Harrat Lunayyir network:
miniSEED in DIR/waveforms, DIR/stations.xml and DIR/truth.json. The same flags give the same files.
The table lists what happens in it.

The scenario "structure" holds distant earthquakes recorded through a known crust and mantle lid,
for rayn rf, hk, migrate and invert. It adds DIR/origins.csv and a curve for each station in DIR/dispersion.`,
		Example: "  rayn simulate --out sim\n  rayn simulate --scenario swarm --seed 7 --duration 1h --out swarm\n  rayn simulate --scenario structure --out structure",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if dir == "" {
				return usagef("--out must name a folder")
			}
			if cmd.Flags().Changed("duration") && (duration <= 0 || duration > maxSimulatedDuration) {
				return usagef("--duration must be above 0 and at most %v", maxSimulatedDuration)
			}
			scenario, err := sim.Named(name, seed, start.Time, duration)
			if err != nil {
				return usageError{err}
			}
			return runSimulate(cmd, scenario, dir)
		},
	}
	cmd.Flags().StringVar(&name, "scenario", "all", "what to play: "+strings.Join(sim.Names(), ", "))
	cmd.Flags().StringVar(&dir, "out", "", "the `folder` to write into")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "seed of the noise, the waveforms and the swarm")
	cmd.Flags().Var(&start, "start", "time of the first sample")
	cmd.Flags().DurationVar(&duration, "duration", 0, "length, such as 90s or 2h (default: the scenario's own)")
	return cmd
}

func runSimulate(cmd *cobra.Command, scenario sim.Scenario, dir string) error {
	notef(cmd, "%s", sim.Notice)
	if err := scenario.Write(cmd.Context(), dir); err != nil {
		return err
	}
	if len(scenario.Distant) > 0 {
		if err := demo.WriteDispersion(filepath.Join(dir, demo.DispersionFolder), scenario); err != nil {
			return err
		}
	}
	truth := scenario.Truth()
	out := newTable(cmd, "TIME", "SITE", "WHAT", "DETAIL")
	const layout = "2006-01-02T15:04:05.000Z"
	for _, a := range truth.Arrivals {
		out.row(a, "%s\tAr Rayn\t%s\tfrom %.1f deg at %.4f s/km, %g-%g Hz, SNR %g",
			a.Onset.Format(layout), a.Phase, a.BackazimuthDeg, a.SlownessSKm, a.BandHz[0], a.BandHz[1], a.SNR)
	}
	for _, e := range truth.Events {
		if e.Local != "" {
			out.row(e, "%s\tLunayyir\tML %.1f\t%.3f N %.3f E, %.1f km deep, %s",
				e.Origin.Format(layout), *e.Magnitude, e.LatitudeDeg, e.LongitudeDeg, e.DepthKm, e.Local)
		}
	}
	for _, f := range truth.Faults {
		out.row(f, "%s\tAr Rayn\t%s\t%s", f.From.Format(layout), f.Kind, f)
	}
	for _, q := range truth.Distant {
		p := q.Arrivals[0]
		out.row(q, "%s\tboth\tM %.1f\t%.1f deg from the array, from %.1f deg at %.4f s/km, %g km deep",
			q.Origin.Format(layout), q.Magnitude, p.DistanceDeg, p.BackazimuthDeg, p.SlownessSKm, q.DepthKm)
	}
	for _, s := range truth.Structures {
		out.row(s, "-\t%s\tstructure\ta crust of %.1f km and Vp/Vs %.2f, over a lid that ends at %g km", s.Station, s.HKm, s.VpVs, s.LidBaseKm)
	}
	if err := out.flush(); err != nil {
		return err
	}
	if scenario.Cut {
		notef(cmd, "wrote the records around each P and S. Try: rayn rf --phase P,S --inventory %s --origins %s --out %s %s", filepath.Join(dir, sim.InventoryFile),
			filepath.Join(dir, sim.OriginsFile), filepath.Join(dir, "rf"), filepath.Join(dir, sim.WaveformFolder))
		return nil
	}
	array := ""
	if truth.Array != nil {
		array = " --array 'AR=" + sim.ArrayGlob + "'"
	}
	notef(cmd, "wrote %v of data. Try: rayn replay --inventory %s%s %s",
		scenario.Duration, filepath.Join(dir, sim.InventoryFile), array, filepath.Join(dir, sim.WaveformFolder))
	return nil
}
