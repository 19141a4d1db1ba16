package store

import (
	"context"
	"errors"

	"rayn/config"
	"rayn/internal/backend/invert"
	"rayn/message"
)

const setupKind = "setup"

// Setup is how a station's data are to be worked on. Its daemon stores it, so workers need no files, and all give the same result.
type Setup struct {
	RF         config.ReceiverSettings  `json:"rf"`
	HK         config.HKSettings        `json:"hk"`
	Migrate    config.MigrationSettings `json:"migrate"`
	Invert     config.InversionSettings `json:"invert"`
	Velocities []invert.Velocity        `json:"velocities,omitempty"`
}

// NewSetup takes what workers need of the settings.
func NewSetup(s config.BackendSettings, velocities []invert.Velocity) Setup {
	return Setup{s.RF, s.HK, s.Migrate, s.Invert, velocities}
}

// setup returns the defaults for whatever is not stored, such as a setting that is newer than the daemon.
func (p *parts) setup(ctx context.Context, station string) (Setup, uint64, error) {
	setup := NewSetup(config.Default().Backend, nil)
	revision, err := p.get(ctx, keyOf(setupKind, station), &setup)
	return setup, revision, err
}

// Setup returns a station's.
func (s *Store) Setup(ctx context.Context, station string) (setup Setup, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) (err error) {
		setup, _, err = p.setup(ctx, station)
		return err
	})
	return setup, err
}

// setupEntry notes what the jobs for a change have been queued for, so that a crash in between loses none.
type setupEntry struct {
	Setup
	Queued struct {
		RF  string `json:"rf"`
		All string `json:"all"`
	} `json:"queued"`
}

// PutSetup stores a station's setup, and queues whatever a change in it outdates.
func (s *Store) PutSetup(ctx context.Context, station string, setup Setup) error {
	key, all, rf := keyOf(setupKind, station), Digest(setup), Digest(setup.RF)
	e, revision, err := change(ctx, s, key, func(e *setupEntry) (bool, error) {
		if e.Queued.All == "" {
			e.Queued.RF, e.Queued.All = rf, all // a new station has nothing to outdate
		}
		differs := Digest(e.Setup) != all
		e.Setup = setup
		return differs, nil
	})
	if err != nil || e.Queued.All == all {
		return err
	}
	data, err := s.Read(ctx, station)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	if err == nil {
		if err := s.redo(ctx, data, revision, e.Queued.RF != rf); err != nil {
			return err
		}
	}
	_, _, err = change(ctx, s, key, func(e *setupEntry) (bool, error) {
		e.Queued.RF, e.Queued.All = rf, all
		return true, nil
	})
	return err
}

func (s *Store) redo(ctx context.Context, data *Data, after uint64, receivers bool) error {
	if receivers {
		for _, e := range data.entries {
			if err := s.Enqueue(ctx, Job{Kind: message.ResultRF, Station: data.Station, Window: &e.Window}); err != nil {
				return err
			}
		}
	}
	return s.enqueueModels(ctx, data.Station, after, Kinds[1:])
}

func (s *Store) enqueueModels(ctx context.Context, station string, after uint64, kinds []string) error {
	for _, kind := range kinds {
		if err := s.Enqueue(ctx, Job{Kind: kind, Station: station, After: after}); err != nil {
			return err
		}
	}
	return nil
}
