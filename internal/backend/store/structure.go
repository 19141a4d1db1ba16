package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/migrate"
	"rayn/message"
)

const (
	surveyKind = "survey"
	// maxNameBytes keeps a name that a browser has sent within the length of a subject.
	maxNameBytes = 256
)

// Overview is a station's entry in a list of all.
type Overview struct {
	Station string `json:"station"`
	// Windows counts those that have been worked on, and Accepted those that the models rest on.
	Windows  int `json:"windows"`
	Accepted int `json:"accepted"`
	// Newest is the onset of the newest window.
	Newest time.Time   `json:"newest,omitzero"`
	HK     *hk.Summary `json:"hk,omitempty"`
}

// Structure is all that is known of the earth under a station. A part that has too few data is nil.
type Structure struct {
	Station string `json:"station"`
	// Receivers is in order of onset.
	Receivers []Receiver      `json:"receivers"`
	HK        *hk.Result      `json:"hk,omitempty"`
	Migration *migrate.Result `json:"migration,omitempty"`
	Joint     *invert.Result  `json:"joint,omitempty"`
	// Failures gives the reason for each kind of result, "hk", "migrate" or "joint", whose last job failed.
	Failures map[string]string `json:"failures,omitempty"`
}

type surveyEntry struct {
	Overview Overview `json:"overview"`
	// LeftOut gives, by window, why the models do without a receiver function that passed its own checks.
	LeftOut map[string]string `json:"left_out,omitempty"`
	Seen    uint64            `json:"seen"`
}

// PutSurvey stores a station's overview, and the reasons for which receiver functions are left out, by window.
func (s *Store) PutSurvey(ctx context.Context, d *Data, leftOut map[string]string) error {
	overview := Overview{Station: d.Station, Windows: len(d.Receivers), Newest: d.Receivers[len(d.Receivers)-1].Onset}
	for _, r := range d.Receivers {
		if r.Accepted && leftOut[r.Window] == "" {
			overview.Accepted++
		}
	}
	err := s.ask(ctx, func(ctx context.Context, p *parts) error {
		_, err := p.model(ctx, message.ResultHK, d.Station, &overview.HK)
		return err
	})
	if err != nil {
		return err
	}
	_, _, err = change(ctx, s, keyOf(surveyKind, d.Station), func(e *surveyEntry) (bool, error) {
		newer := d.Seen >= e.Seen
		*e = surveyEntry{overview, leftOut, d.Seen}
		return newer, nil
	})
	return err
}

// model reads a model's detail, if it has any, and returns the reason if its last job failed.
func (p *parts) model(ctx context.Context, kind, station string, detail any) (failure string, err error) {
	var e modelEntry
	if _, err := p.get(ctx, keyOf(kind, station), &e); errors.Is(err, errDamaged) {
		return err.Error(), nil
	} else if err != nil {
		return "", err
	}
	if e.Result.Failed {
		failure = e.Result.Reason
	}
	if e.Detail == nil {
		return failure, nil
	}
	return failure, json.Unmarshal(e.Detail, detail)
}

// Stations returns those that have had a window, in order of name.
func (s *Store) Stations(ctx context.Context) (all []Overview, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) error {
		return each(ctx, p, surveyKind, func(e *surveyEntry, _ uint64) { all = append(all, e.Overview) })
	})
	if errors.Is(err, ErrNotPrepared) {
		return nil, nil
	}
	// Of one that came twice, the later holds.
	slices.Reverse(all)
	slices.SortStableFunc(all, func(a, b Overview) int { return cmp.Compare(a.Station, b.Station) })
	return slices.CompactFunc(all, func(a, b Overview) bool { return a.Station == b.Station }), err
}

// Structure returns a station's, or ErrNotFound if it has had no window.
func (s *Store) Structure(ctx context.Context, station string) (*Structure, error) {
	if station == "" || len(station) > maxNameBytes {
		return nil, ErrNotFound
	}
	d, err := s.Read(ctx, station)
	if errors.Is(err, ErrNotPrepared) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, err
	}
	st := &Structure{Station: station, Receivers: d.Receivers, Failures: map[string]string{}}
	var survey surveyEntry
	err = s.ask(ctx, func(ctx context.Context, p *parts) error {
		for kind, detail := range map[string]any{message.ResultHK: &st.HK, message.ResultMigrate: &st.Migration, message.ResultJoint: &st.Joint} {
			if failure, err := p.model(ctx, kind, station, detail); err != nil {
				return err
			} else if failure != "" {
				st.Failures[kind] = failure
			}
		}
		if _, err := p.get(ctx, keyOf(surveyKind, station), &survey); !errors.Is(err, errDamaged) {
			return err
		}
		return nil
	})
	for i, r := range st.Receivers {
		if reason := survey.LeftOut[r.Window]; r.Accepted && reason != "" {
			st.Receivers[i].Accepted, st.Receivers[i].Reason = false, reason
		}
	}
	return st, err
}
