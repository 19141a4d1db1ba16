// Package demo makes what rayn demo plays: the simulator's live data, and a past of distant earthquakes. A model of the
// crust and mantle needs many of those, and each takes minutes to record.
package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"time"

	"rayn/internal/archive"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

const (
	// backlog is the noise that the detector settles on before the play reaches the present.
	backlog = 90 * time.Second

	pastCount, pastInterval = 20, 3 * time.Hour

	// The live earthquake's P falls between the regional events. Its origin follows once its provisional window has been cut.
	liveOnset, liveOriginDelay = 155 * time.Second, 3 * time.Minute

	originSubject = "rayn.origin.SIM"
)

// Stations are those that have a past. Each costs seconds of work to simulate and to invert.
var Stations = []string{"XX.AR00", "XX.LNYS", "XX.UMJS"}

// Demo is one run.
type Demo struct {
	// Live is to be served from its start, and in real time once it has caught up with the present.
	Live sim.Scenario
	// DispersionFolder holds a curve for each broadband station.
	DispersionFolder string
	past             sim.Scenario
}

// Prepare readies a data folder for a run that begins now. It refuses one with an archive of real data.
func Prepare(dataDir string, now time.Time) (*Demo, error) {
	firstRun, err := claim(dataDir, now)
	if err != nil {
		return nil, err
	}
	d := &Demo{Live: sim.Demo(now.Add(-backlog)), DispersionFolder: filepath.Join(dataDir, folder, DispersionFolder), past: pastOf(firstRun)}
	d.Live.Distant = []sim.Earthquake{sim.Distant(now.Add(liveOnset), 104, 53, 7)}
	return d, WriteDispersion(d.DispersionFolder, d.Live)
}

// pastOf returns the days before a folder's first run. Every later run makes the same again, which the archive takes
// for repeats, where other earthquakes could overlap what it holds.
func pastOf(firstRun time.Time) sim.Scenario {
	first := firstRun.Add(-pastCount * pastInterval)
	return sim.Scenario{
		Seed: 1, Start: first.Add(-time.Hour), Sites: sim.ArRayn | sim.Lunayyir, Only: Stations,
		Distant: sim.Catalogue(1, first, pastInterval, pastCount), Cut: true, RecordSamples: 300 * sim.RateHz,
	}
}

// Tell puts the past into an archive, and then acts as an outside agency: it announces those earthquakes at once, and
// the live one some minutes after its P. It returns when that is done or ctx has ended.
func (d *Demo) Tell(ctx context.Context, store *archive.Archive, announce func(subject string, data []byte) error) error {
	if err := d.archivePast(ctx, store); err != nil {
		return fmt.Errorf("archiving the demo's past: %w", err)
	}
	if err := announceOrigins(announce, d.past.Distant); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(d.Live.Start.Add(backlog + liveOnset + liveOriginDelay))):
		return announceOrigins(announce, d.Live.Distant)
	}
}

func (d *Demo) archivePast(ctx context.Context, store *archive.Archive) error {
	for rec, err := range d.past.Records() {
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		raws, err := mseed.Encode(rec, mseed.EncodeOptions{})
		if err != nil {
			return err
		}
		for _, raw := range raws {
			store.Add(rec, raw)
		}
	}
	return store.Flush(ctx)
}

func announceOrigins(announce func(subject string, data []byte) error, quakes []sim.Earthquake) error {
	for _, q := range quakes {
		data, err := json.Marshal(q)
		if err == nil {
			err = announce(originSubject, data)
		}
		if err != nil {
			return fmt.Errorf("announcing the origin %s: %w", q.ID, err)
		}
	}
	return nil
}
