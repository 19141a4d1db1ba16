package main

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/internal/inventory"
)

func init() { commands = append(commands, newResponseCommand) }

func newResponseCommand() *cobra.Command {
	var (
		files, hzLists []string
		id             string
		at             timeValue
	)
	cmd := &cobra.Command{
		Use:   "response --inventory FILE --channel ID --hz LIST",
		Short: "Print a channel's instrument response",
		Long: `Print a channel's response in counts per m/s, or per its own unit if it does not record
ground motion. A delay has a negative phase.`,
		Example: "  rayn response --inventory stations.xml --channel XX.AR11..EHZ --hz 0.5,1,5",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			frequencies, err := parseFrequencies(strings.Join(hzLists, ","))
			switch {
			case err != nil:
				return err
			case len(files) == 0:
				return usagef("--inventory must name a StationXML or FDSN station text file")
			case strings.Count(id, ".") != 3:
				return usagef("--channel must be NET.STA.LOC.CHA, such as XX.AR11..EHZ")
			}
			inv, err := inventory.Load(files...)
			if err != nil {
				return err
			}
			return runResponse(cmd, inv, id, at.Time, frequencies)
		},
	}
	cmd.Flags().StringArrayVar(&files, "inventory", nil, "StationXML or FDSN station text `file` (repeatable)")
	cmd.Flags().StringVar(&id, "channel", "", "channel, as `NET.STA.LOC.CHA`")
	cmd.Flags().Var(&at, "time", "a time within the wanted epoch (default: the newest epoch)")
	cmd.Flags().StringArrayVar(&hzLists, "hz", nil, "`list` of frequencies, separated by commas")
	return cmd
}

func parseFrequencies(list string) ([]float64, error) {
	frequencies, err := parseMeasures(list, "Hz", "frequency")
	if err != nil {
		return nil, usagef("--hz: %w", err)
	}
	if len(frequencies) == 0 {
		return nil, usagef("--hz must list frequencies, such as 0.5,1,5")
	}
	return frequencies, nil
}

type responseRow struct {
	Hz        float64 `json:"hz"`
	Amplitude float64 `json:"amplitude"`
	PhaseDeg  float64 `json:"phase_deg"`
	Unit      string  `json:"unit"`
}

func runResponse(cmd *cobra.Command, inv *inventory.Inventory, id string, at time.Time, frequencies []float64) error {
	c, err := findEpoch(inv, id, at)
	if err != nil {
		return err
	}
	if c.Response == nil {
		return fmt.Errorf("%s, %s, has no response or sensitivity: ask for the file at level=response", c.ID, c.Span())
	}
	for _, warning := range inv.WarningsFor(id) {
		notef(cmd, "%s", warning)
	}
	if !c.Response.HasStages() {
		notef(cmd, "%s has only a sensitivity, which is taken to hold at every frequency", c.ID)
	}
	if c.RateHz > 0 && slices.Max(frequencies) > c.RateHz/2 {
		notef(cmd, "%s records nothing above %g Hz, half its sample rate", c.ID, c.RateHz/2)
	}
	unit := "counts per m/s"
	if !c.Response.IsGroundMotion() {
		unit = "counts per " + cmp.Or(c.Response.InputUnits(), "unknown unit")
	}
	out := newTable(cmd, "HZ", "AMPLITUDE ("+unit+")", "PHASE (DEG)")
	for _, hz := range frequencies {
		amplitude, phase := cmplx.Polar(c.Response.At(hz))
		if math.IsNaN(amplitude) || math.IsInf(amplitude, 0) {
			return fmt.Errorf("%s has no finite response at %g Hz", c.ID, hz)
		}
		if phase == -math.Pi {
			phase = math.Pi
		}
		row := responseRow{hz, amplitude, phase * 180 / math.Pi, unit}
		out.row(row, "%g\t%.6e\t%.2f", row.Hz, row.Amplitude, row.PhaseDeg)
	}
	return out.flush()
}

// findEpoch says what the inventory does hold when it lacks what was asked for.
func findEpoch(inv *inventory.Inventory, id string, at time.Time) (*inventory.Channel, error) {
	if c, ok := inv.Channel(id, at); ok {
		return c, nil
	}
	var spans, all, neighbours []string
	for _, c := range inv.Epochs(id) {
		spans = append(spans, c.Span())
	}
	if len(spans) > 0 {
		return nil, fmt.Errorf("%s has no epoch at %s; it has %s", id, at.Format(time.RFC3339), strings.Join(spans, ", "))
	}
	for _, c := range inv.Channels() {
		if all = append(all, c.ID); strings.HasPrefix(strings.ToUpper(id), c.StationID()+".") {
			neighbours = append(neighbours, c.ID)
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("no channel %s: the inventory lists only stations; ask for it at level=response", id)
	}
	if len(neighbours) > 0 {
		all = neighbours
	}
	const shown = 12
	if all = slices.Compact(all); len(all) > shown {
		all = append(all[:shown], fmt.Sprintf("and %d more", len(all)-shown))
	}
	return nil, fmt.Errorf("no channel %s; the inventory has %s", id, strings.Join(all, ", "))
}
