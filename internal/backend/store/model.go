package store

import (
	"context"
	"encoding/json"
	"time"

	"rayn/message"
)

// Model is one kind of result for a station.
type Model struct {
	// Result needs no header.
	Result message.Result
	// Newest is the newest window that it rests on.
	Newest *message.Window
	// Detail is the method's whole result, for the console. It is nil if the data are too few.
	Detail any
}

type modelEntry struct {
	announced
	// Seen is that of the data, by which a slow worker does not undo a quicker one's work.
	Seen   uint64          `json:"seen"`
	Detail json.RawMessage `json:"detail,omitempty"`
}

// UpdateModel stores what compute makes of a station's data, unless the model rests on the same already or on newer.
// Digest stands for the part of the data that it uses. The function that it returns sends the model's message if that has not been done.
func (s *Store) UpdateModel(ctx context.Context, kind string, d *Data, digest string, compute func() (Model, error)) (announce func() error, err error) {
	key := keyOf(kind, d.Station)
	isNews := func(e *modelEntry) bool { return e.Digest != digest && e.Seen <= d.Seen }
	e, _, err := change(ctx, s, key, func(e *modelEntry) (bool, error) {
		if e.Digest == digest && e.Seen < d.Seen {
			e.Seen = d.Seen
			return true, nil
		}
		return false, nil
	})
	if err == nil && isNews(e) {
		var m Model
		if m, err = compute(); err == nil {
			e, err = s.putModel(ctx, kind, d, digest, m, isNews)
		}
	}
	return func() error { return s.announceModel(ctx, e) }, err
}

func (s *Store) putModel(ctx context.Context, kind string, d *Data, digest string, m Model, isNews func(*modelEntry) bool) (e *modelEntry, err error) {
	var detail json.RawMessage
	if m.Detail != nil {
		if detail, err = json.Marshal(m.Detail); err != nil {
			return nil, err
		}
	}
	mark, err := s.link.Mark(ctx)
	if err != nil {
		return nil, err
	}
	m.Result.Header, m.Result.Kind = modelHeader(kind, d.Station, m.Newest.Time, m.Newest.KnownAt), kind
	e, _, err = change(ctx, s, keyOf(kind, d.Station), func(e *modelEntry) (bool, error) {
		switch {
		case !isNews(e):
			return false, nil
		case detail == nil && (e.Result.Revision == 0 || e.Result.Withdrawn):
			e.Digest = digest // there is nothing to take back
		default:
			m.Result.Withdrawn = detail == nil
			e.revise(m.Result, digest, mark)
		}
		e.Seen, e.Detail = d.Seen, detail
		return true, nil
	})
	return e, err
}

// FailModel announces that a station's job was given up, and keeps the model that there is.
func (s *Store) FailModel(ctx context.Context, job Job, reason string, now time.Time) error {
	mark, err := s.link.Mark(ctx)
	if err != nil {
		return err
	}
	digest := Digest("failed", job.After)
	e, _, err := change(ctx, s, keyOf(job.Kind, job.Station), func(e *modelEntry) (bool, error) {
		// Another try may have succeeded, with these data or newer ones.
		if e.Digest == digest || e.Seen >= job.After && e.Seen > 0 {
			return false, nil
		}
		head := modelHeader(job.Kind, job.Station, now, now)
		if e.Result.Revision > 0 {
			head = e.Result.Header
		}
		e.revise(message.Result{Header: head, Kind: job.Kind, Failed: true, Reason: reason}, digest, mark)
		return true, nil
	})
	if err != nil {
		return err
	}
	return s.announceModel(ctx, e)
}

func (s *Store) announceModel(ctx context.Context, e *modelEntry) error {
	if e.Result.Revision == 0 {
		return nil
	}
	return s.link.StoreOnce(ctx, &e.Result, e.Mark)
}

// modelHeader has an id that depends on the station and the kind alone.
func modelHeader(kind, station string, at, knownAt time.Time) message.Header {
	head := message.NewHeader(message.TypeResult, station, time.Time{}, knownAt, kind)
	head.Time = at.UTC().Round(time.Microsecond)
	return head
}
