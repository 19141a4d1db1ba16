package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

// receiverFlags are the flags of the commands that read one station's receiver functions.
type receiverFlags struct{ station string }

func addReceiverFlags(cmd *cobra.Command) *receiverFlags {
	f := new(receiverFlags)
	cmd.Flags().StringVar(&f.station, "station", "", "the station, as `NET.STA` or STA, if the files hold several")
	return f
}

// load returns one station's accepted receiver functions, of every phase and width. There may be none.
func (f *receiverFlags) load(cmd *cobra.Command, paths []string) ([]rf.Trace, error) {
	traces, err := rf.Load(paths, func(note string) { notef(cmd, "%s", note) })
	if errors.Is(err, rf.ErrNone) {
		notef(cmd, "%v", err)
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	all := receiverStations(traces)
	if f.station != "" {
		traces = slices.DeleteFunc(traces, func(t rf.Trace) bool {
			return !strings.EqualFold(t.Station, f.station) && !strings.EqualFold(t.Station[strings.LastIndex(t.Station, ".")+1:], f.station)
		})
	}
	switch chosen := receiverStations(traces); {
	case len(chosen) > 1:
		return nil, usagef("the files hold %d stations: choose one with --station from %s", len(chosen), listStations(chosen))
	case len(chosen) == 0 && len(all) > 0:
		return nil, fmt.Errorf("the files hold no accepted receiver function of %s, only of %s", f.station, listStations(all))
	}
	return traces, nil
}

func receiverStations(traces []rf.Trace) (stations []string) {
	for _, t := range traces {
		stations = append(stations, t.Station)
	}
	slices.Sort(stations)
	return slices.Compact(stations)
}

func listStations(stations []string) string {
	const most = 12
	if len(stations) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(stations[:most], ", "), len(stations)-most)
	}
	return strings.Join(stations, ", ")
}

// addGaussFlag adds the flag that chooses the traces to stack, for selectReceivers.
func addGaussFlag(cmd *cobra.Command) *float64 {
	return cmd.Flags().Float64("gauss", 0, "use the receiver functions of this Gaussian width `A` (default: the largest there is)")
}

// selectReceivers returns the traces of one phase and width. It is an error if the phase has only other widths.
func selectReceivers(traces []rf.Trace, phase earth.Phase, gauss float64) ([]rf.Trace, error) {
	chosen := rf.Select(traces, phase, gauss)
	if largest := rf.Select(traces, phase, 0); len(chosen) == 0 && len(largest) > 0 {
		return nil, usagef("--gauss %g: no %s receiver function has that width; the largest is %g", gauss, phase, largest[0].Gauss)
	}
	return chosen, nil
}

// describeReceivers names at least one trace of one station, phase and width, for a title.
func describeReceivers(traces []rf.Trace) string {
	t := traces[0]
	return fmt.Sprintf("%s: %s receiver functions of width %g, n = %d", cmp.Or(strings.Trim(t.Station, "."), "Unnamed station"), t.Phase, t.Gauss, len(traces))
}

// numberOrDash prints a number that may be unknown.
func numberOrDash(v *float64) string {
	if v == nil {
		return "-"
	}
	return fmt.Sprint(*v)
}
