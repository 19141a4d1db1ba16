package main

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/stream"
	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

// rfJob is one run of rayn rf.
type rfJob struct {
	cmd      *cobra.Command
	settings config.ReceiverSettings
	phases   []earth.Phase
	origins  []origin.Origin
	inv      *inventory.Inventory
	set      *waveform.Set
	// stations lists those that have seismic channels and a position. The channels of all others are ignored.
	stations []string
	ignored  map[string]bool
	folder   *rf.Folder

	rows []*rfRow
	// passed counts by the cause, and dropped counts the files that were removed for it.
	passed  map[earth.Phase]map[string]int
	dropped int
}

func (f *rfFlags) open(cmd *cobra.Command, paths []string) (*rfJob, error) {
	phases, err := f.wantedPhases()
	if err != nil {
		return nil, err
	}
	if f.out == "" {
		return nil, usagef("give a folder for the receiver functions, as with --out rf/")
	}
	cfg, inv, err := f.sites.load(cmd)
	if err != nil {
		return nil, err
	}
	if len(cfg.Origins) == 0 {
		return nil, usagef("give the earthquakes, as with --origins events.xml")
	}
	if err := f.apply(cmd, cfg, phases); err != nil {
		return nil, err
	}
	j := &rfJob{cmd: cmd, settings: cfg.Backend.RF, phases: phases, inv: inv, passed: map[earth.Phase]map[string]int{}}
	if err := j.loadOrigins(cfg.Origins); err != nil {
		return nil, err
	}
	if j.set, err = waveform.Open(paths, func(note string) { notef(cmd, "%s", note) }); err != nil {
		return nil, err
	}
	// The folder of results may lie among the records.
	j.set.ForgetSAC(rf.Label)
	if err := j.findStations(); err != nil {
		return nil, err
	}
	j.folder, err = rf.OpenFolder(f.out, j.settings)
	return j, err
}

// loadOrigins puts the earthquakes in order of time. One that two agencies list would count twice in a stack, so only the larger is kept.
func (j *rfJob) loadOrigins(paths []string) error {
	const sameS, sameDeg = 10, 1
	all, err := origin.Load(paths...)
	if err != nil {
		return err
	}
	slices.SortStableFunc(all, func(a, b origin.Origin) int { return a.Time.Compare(b.Time) })
	recent := 0
	for _, o := range all {
		for recent < len(j.origins) && o.Time.Sub(j.origins[recent].Time).Seconds() > sameS {
			recent++
		}
		twin := slices.IndexFunc(j.origins[recent:], func(kept origin.Origin) bool {
			apartDeg, _ := kept.Place.ArcTo(o.Place)
			return apartDeg <= sameDeg && !kept.Withdrawn && !o.Withdrawn
		})
		if twin < 0 {
			j.origins = append(j.origins, o)
		} else if kept := &j.origins[recent+twin]; o.Magnitude != nil && (kept.Magnitude == nil || *o.Magnitude > *kept.Magnitude) {
			*kept = o
		}
	}
	if repeats := len(all) - len(j.origins); repeats > 0 {
		notef(j.cmd, "origins left out as repeats, within %d s and %d° of one as large: %d", sameS, sameDeg, repeats)
	}
	if len(j.origins) == 0 {
		return fmt.Errorf("no earthquakes in %s", strings.Join(paths, ", "))
	}
	return nil
}

func (j *rfJob) findStations() error {
	channels := j.set.Channels()
	for _, c := range channels {
		j.inv.NameNetworks(c.ID)
	}
	j.addSACEpochs()
	placed, unplaced := map[string]bool{}, map[string]bool{}
	j.ignored = map[string]bool{}
	for _, c := range channels {
		station := stream.Station(c.ID)
		switch _, known := j.inv.Station(station, time.Time{}); {
		case !stream.Seismic(c.ID, stream.MinRateHz):
			j.ignored[c.ID] = true
		case known:
			placed[station] = true
		default:
			j.ignored[c.ID], unplaced[station] = true, true
		}
	}
	j.stations = slices.Sorted(maps.Keys(placed))
	lost := strings.Join(slices.Sorted(maps.Keys(unplaced)), ", ")
	switch {
	case len(placed) == 0 && lost == "":
		return errors.New("the files have no seismometer's channels")
	case len(placed) == 0:
		return fmt.Errorf("no position is known for %s: give an inventory that has it, as with --inventory stations.xml", lost)
	case lost != "":
		notef(j.cmd, "left out, for want of a position: %s", lost)
	}
	return nil
}

// addSACEpochs lets SAC headers stand in where the inventory is silent, with a new epoch wherever they change.
func (j *rfJob) addSACEpochs() {
	var epochs []*inventory.Channel
	headers := j.set.SACHeaders()
	for i, h := range headers {
		if i > 0 && h.ID == headers[i-1].ID && reflect.DeepEqual(h.Sensor, headers[i-1].Sensor) {
			continue
		}
		e := &inventory.Channel{ID: h.ID, Start: h.Start, AzimuthDeg: h.Sensor.AzimuthDeg, DipDeg: h.Sensor.DipDeg, RateHz: h.RateHz}
		if st, listed := j.inv.Station(stream.Station(h.ID), h.Start); listed {
			e.LatitudeDeg, e.LongitudeDeg, e.ElevationM = st.LatitudeDeg, st.LongitudeDeg, st.ElevationM
		} else if p := h.Sensor.Position; p != nil {
			e.LatitudeDeg, e.LongitudeDeg, e.ElevationM = p.LatitudeDeg, p.LongitudeDeg, p.ElevationM
		} else {
			continue
		}
		if last := len(epochs) - 1; last >= 0 && epochs[last].ID == h.ID {
			epochs[last].End = h.Start
		}
		epochs = append(epochs, e)
	}
	// An epoch holds its end, so the later of two that meet goes in first.
	slices.Reverse(epochs)
	j.inv.Add(epochs...)
}

// place returns where a station stood when an earthquake's body waves had reached it, or else where it stood last.
func (j *rfJob) place(station string, o origin.Origin) earth.Point {
	st, ok := j.inv.Station(station, o.Time.Add(30*time.Minute))
	if !ok {
		st, _ = j.inv.Station(station, time.Time{})
	}
	return earth.Point{LatitudeDeg: st.LatitudeDeg, LongitudeDeg: st.LongitudeDeg}
}

// read returns each station's records around its arrival, from one pass through the files.
func (j *rfJob) read(arrivals []rf.Arrival) (map[string][]mseed.Record, error) {
	if len(arrivals) == 0 {
		return nil, j.cmd.Context().Err()
	}
	spans := map[string][2]time.Time{}
	first, last := rf.Span(arrivals[0], j.settings)
	for _, a := range arrivals {
		from, to := rf.Span(a, j.settings)
		spans[a.Station] = [2]time.Time{from, to}
		if from.Before(first) {
			first = from
		}
		if to.After(last) {
			last = to
		}
	}
	records := map[string][]mseed.Record{}
	for rec, err := range j.set.RecordsExcept(j.ignored, first, last) {
		if err != nil {
			return nil, err
		}
		station := stream.Station(rec.ID)
		if span := spans[station]; len(rec.Samples) > 0 && rec.Start.Before(span[1]) && rec.End().After(span[0]) {
			records[station] = append(records[station], rec)
		}
	}
	return records, j.cmd.Context().Err()
}

// compute uses the station's best sensor. If its records are unusable it goes on to the next, and if its traces are rejected,
// to a broadband one at another location code. It does not trade a rate that suits the traces for one that blurs them.
func (j *rfJob) compute(records []mseed.Record, a rf.Arrival) (rf.Sensor, rf.Outcome) {
	ratesHz := map[string]float64{}
	for _, rec := range records {
		ratesHz[rec.ID] = max(ratesHz[rec.ID], rec.RateHz)
	}
	ids := slices.Sorted(maps.Keys(ratesHz))
	sensors := rf.Sensors(j.inv, ids, a.Onset)
	if len(sensors) == 0 {
		if _, listed := j.inv.Station(a.Station, a.Onset); !listed {
			return rf.Sensor{}, rf.Outcome{Reason: "the inventory has no epoch of the station at this time"}
		}
		return rf.Sensor{}, rf.Outcome{Reason: "no three components of one sensor, at 1 sample/s or more, among " + strings.Join(ids, ", ")}
	}
	used, outcome := sensors[0], rf.Compute(records, sensors[0], a, j.settings)
	leastHz, judged := min(ratesHz[used.IDs()[0]], j.settings.RateHz/2), map[string]bool{}
	location := func(s rf.Sensor) string { return s.IDs()[0][:strings.LastIndexByte(s.IDs()[0], '.')] }
	judged[location(used)] = len(outcome.Traces) > 0
	for _, sensor := range sensors[1:] {
		if outcome.Accepted || ratesHz[sensor.IDs()[0]] < leastHz || judged[location(sensor)] || len(outcome.Traces) > 0 && !sensor.Broadband {
			continue
		}
		next := rf.Compute(records, sensor, a, j.settings)
		judged[location(sensor)] = len(next.Traces) > 0
		if next.Accepted || len(outcome.Traces) == 0 && len(next.Traces) > 0 {
			used, outcome = sensor, next
		}
	}
	return used, outcome
}
