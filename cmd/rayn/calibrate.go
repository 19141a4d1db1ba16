package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/analysis"
	"rayn/internal/calibration"
	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

func init() { commands = append(commands, newCalibrateCommand) }

type calibrateFlags struct {
	sites *siteFlags
	picks []string
	out   string
	plot  *plotValue
}

func newCalibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate --origins FILE [--out FILE] {PATH... | --picks FILE}",
		Short: "Learn an array's slowness corrections from events with known origins",
		Long: `Calibrate matches each array's picks with known origins, and learns by direction and slowness how the rock under
the array bends waves. It picks in miniSEED or SAC files as replay does, or takes saved picks. Each match is also
corrected by the other events alone, to show whether the corrections help. Give the file to run or replay with --calibration.`,
		Example: `  rayn calibrate --inventory stations.xml --array 'AR=XX.AR*' --origins events.xml --out calibration.json waveforms/
  rayn calibrate --config rayn.yaml --origins events.xml --picks picks.jsonl --out calibration.json`,
	}
	f := &calibrateFlags{sites: addSiteFlags(cmd), plot: addPlotFlag(cmd)}
	cmd.Flags().StringArrayVar(&f.picks, "picks", nil, "`FILE` of JSON Lines from watch --json or replay --json (repeatable)")
	cmd.Flags().StringVar(&f.out, "out", "", "write the corrections to this `FILE`, keeping those that it has for other arrays")
	cmd.RunE = f.run
	return cmd
}

func (f *calibrateFlags) run(cmd *cobra.Command, paths []string) error {
	in, err := f.open(cmd, paths)
	if err != nil {
		return err
	}
	origins, err := origin.Load(in.cfg.Origins...)
	if err != nil {
		return err
	}
	if len(origins) == 0 {
		return fmt.Errorf("there is no origin in %s", strings.Join(in.cfg.Origins, ", "))
	}
	picks, err := f.gather(cmd, in)
	if err != nil {
		return err
	}
	var results []calibrated
	var failures []error
	for i := range in.cfg.Arrays {
		if result, err := calibrateArray(in, &in.cfg.Arrays[i], picks, origins); err != nil {
			failures = append(failures, err)
		} else {
			results = append(results, result)
		}
	}
	if len(results) == 0 {
		return errors.Join(failures...)
	}
	for _, err := range failures {
		notef(cmd, "warning: %v", err)
	}
	for _, site := range picks.Sites() {
		if !slices.ContainsFunc(in.cfg.Arrays, func(a config.Array) bool { return a.Name == site }) {
			notef(cmd, "the picks of %q are left out, as no array has that name", site)
		}
	}
	// The file comes first, so that a closed pipe cannot cost it.
	if err := f.save(cmd, results); err != nil {
		return err
	}
	if err := printCalibrated(cmd, results); err != nil {
		return err
	}
	for _, r := range results {
		if *f.plot != "" {
			if err := r.figure().Save(sitePath(string(*f.plot), r.table.Site, len(in.cfg.Arrays))); err != nil {
				return err
			}
		}
	}
	return nil
}

// open checks all that can be checked before the long work starts. The input has no set if there are no paths.
func (f *calibrateFlags) open(cmd *cobra.Command, paths []string) (in *input, err error) {
	switch {
	case len(paths) > 0:
		in, err = openInput(cmd, f.sites, paths)
	case len(f.picks) > 0:
		in = new(input)
		in.cfg, in.inv, err = f.sites.load(cmd)
	default:
		err = usagef("there is nothing to learn from: name waveform files or folders, or give --picks")
	}
	switch {
	case err != nil:
		return nil, err
	case len(in.cfg.Arrays) == 0:
		return nil, usagef("there is no array to calibrate: name one with --array NAME=GLOB, or in --config")
	case len(in.cfg.Origins) == 0:
		return nil, usagef("there are no origins to learn from: give a catalogue with --origins")
	case f.out != "":
		err = calibration.CheckSave(f.out)
	}
	return in, err
}

func (f *calibrateFlags) gather(cmd *cobra.Command, in *input) (*calibration.Picks, error) {
	picks := new(calibration.Picks)
	for _, path := range f.picks {
		cutShort, err := picks.Read(path)
		if err != nil {
			return nil, err
		}
		if cutShort {
			notef(cmd, "warning: the last line of %s is cut short, and was left out", path)
		}
	}
	if in.set == nil {
		return picks, nil
	}
	// Only what the arrays measure is wanted. The configured calibration may be the file that is yet to be written.
	cfg := *in.cfg
	cfg.Origins, cfg.Calibration = nil, nil
	p, err := pipeline.New(&cfg, in.inv, in.log)
	if err != nil {
		return nil, err
	}
	bar, read, used := newProgress(cmd, in.set.Len(), "records"), 0, 0
	defer bar.clear()
	ofArrays := func(yield func(mseed.Record, error) bool) {
		for rec, err := range in.set.Records(time.Time{}, time.Time{}) {
			read++
			if err == nil && !slices.ContainsFunc(cfg.Arrays, func(a config.Array) bool { return a.Matches(stream.Station(rec.ID)) }) {
				continue
			}
			if used++; !yield(rec, err) {
				return
			}
		}
	}
	err = p.Replay(cmd.Context(), ofArrays, func(messages []message.Message) error {
		for _, m := range messages {
			picks.Add(m)
		}
		bar.set(read)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if used == 0 {
		return nil, errors.New("the files hold no data from the stations of any array")
	}
	bar.clear()
	return picks, summarize(cmd, p.Stats(), in.set.Damaged())
}

// calibrated is the result for one array.
type calibrated struct {
	table  *calibration.Table
	trials []calibration.Trial
	left   calibration.Unmatched
}

func calibrateArray(in *input, a *config.Array, all *calibration.Picks, origins []origin.Origin) (calibrated, error) {
	members, err := pipeline.Members(a, in.inv)
	if err != nil {
		return calibrated{}, err
	}
	picks := all.Of(a.Name)
	if len(picks) == 0 {
		if others := all.Sites(); len(others) > 0 {
			return calibrated{}, fmt.Errorf("array %s has no picks; there are some for %s", a.Name, strings.Join(others[:min(len(others), 5)], ", "))
		}
		return calibrated{}, fmt.Errorf("array %s has no picks", a.Name)
	}
	first, last := picks[0].Time, picks[len(picks)-1].Time
	layout, err := pipeline.NewLayout(a, in.inv, members, last, nil)
	if err != nil {
		if layout, err = pipeline.NewLayout(a, in.inv, members, time.Time{}, nil); err != nil {
			return calibrated{}, err
		}
	}
	site := calibration.Site{
		Name: a.Name, Centre: layout.Centre, ApertureKm: layout.Geometry.ApertureKm(),
		Crust: pipeline.Crust(in.cfg.Region), DepthKm: in.cfg.Region.DepthKm,
	}
	matches, left := site.Match(picks, origins)
	if len(matches) == 0 {
		byTime := func(a, b origin.Origin) int { return a.Time.Compare(b.Time) }
		span := func(from, to time.Time) string {
			return from.UTC().Format(analysis.TimeLayout) + " to " + to.UTC().Format(analysis.TimeLayout)
		}
		return calibrated{}, fmt.Errorf("no pick of array %s matches an origin (%s); the picks run from %s, and the origins from %s",
			a.Name, unmatchedText(left), span(first, last), span(slices.MinFunc(origins, byTime).Time, slices.MaxFunc(origins, byTime).Time))
	}
	table, trials := site.Learn(matches)
	return calibrated{table, trials, left}, nil
}

func (f *calibrateFlags) save(cmd *cobra.Command, results []calibrated) error {
	if f.out == "" {
		notef(cmd, "the corrections are not saved: name a file with --out")
		return nil
	}
	var tables []*calibration.Table
	for _, r := range results {
		tables = append(tables, r.table)
	}
	return calibration.Save(f.out, tables...)
}
