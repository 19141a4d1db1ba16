package store

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/message"
)

// A station keeps so many accepted receiver functions of each phase, and so many rejections. A stack gains little from more,
// and each of its jobs holds them all in memory.
const keptAccepted, keptRejected = 500, 200

// Receiver is what came of one window.
type Receiver struct {
	// Window is the id of the window's message.
	Window string `json:"window"`
	rf.Arrival
	FitPercent *float64 `json:"fit_percent,omitempty"`
	Accepted   bool     `json:"accepted"`
	// Reason says why it was rejected.
	Reason string `json:"reason,omitempty"`
	// Traces has the radial, or for S the longitudinal, receiver function at each Gaussian width. It is empty if the window failed its own checks.
	Traces []rf.Trace `json:"traces,omitempty"`
}

// announced is a result's message, and what tells whether that is news.
type announced struct {
	Result message.Result `json:"result"`
	// Digest stands for what the result was made from.
	Digest string `json:"digest"`
	// Mark is the stream's, from before the message was sent.
	Mark uint64 `json:"mark"`
}

// revise makes a result the next revision.
func (a *announced) revise(result message.Result, digest string, mark uint64) {
	result.Author, result.Revision = message.AuthorWorker, a.Result.Revision+1
	*a = announced{result, digest, mark}
}

type receiverEntry struct {
	announced
	Window   message.Window `json:"window"`
	Receiver Receiver       `json:"receiver"`
	// Counted is set once any revision has been accepted, and so has gone into the models.
	Counted bool `json:"counted,omitempty"`

	// revision is the bucket's, where the entry comes from a listing.
	revision uint64
}

// PutReceiver stores and announces what came of a window, unless that is no news, and queues the jobs for the station's models.
// With failed, the receiver's reason is why the job was given up.
func (s *Store) PutReceiver(ctx context.Context, w *message.Window, r Receiver, failed bool) error {
	result := message.Result{
		Header: message.NewHeader(message.TypeResult, w.Site, time.Time{}, w.KnownAt, w.ID), Kind: message.ResultRF, Failed: failed, Reason: r.Reason,
		Phase: w.Phase, Window: w.ID, OriginTime: w.OriginTime, Provisional: w.Provisional, BackazimuthDeg: &w.BackazimuthDeg, SlownessSKm: &w.SlownessSKm,
		FitPercent: r.FitPercent, Accepted: &r.Accepted,
	}
	result.Time = w.Time
	digest := Digest(w.Revision, r, failed)
	mark, err := s.link.Mark(ctx)
	if err != nil {
		return err
	}
	e, revision, err := change(ctx, s, keyOf(message.ResultRF, w.Site, w.ID), func(e *receiverEntry) (bool, error) {
		// A failure does not undo what another try has made of the same window.
		if e.Digest == digest || e.Window.Revision > w.Revision || failed && e.Window.Revision == w.Revision {
			return false, nil
		}
		e.revise(result, digest, mark)
		e.Window, e.Receiver, e.Counted = *w, r, e.Counted || r.Accepted
		return true, nil
	})
	if err != nil {
		return err
	}
	if err := s.link.StoreOnce(ctx, &e.Result, e.Mark); err != nil {
		return err
	}
	kinds := []string{message.ResultHK} // that job also keeps the overview
	if e.Counted && r.Phase == earth.S {
		kinds = append(kinds, message.ResultMigrate)
	}
	if e.Counted {
		kinds = append(kinds, message.ResultJoint)
	}
	return s.enqueueModels(ctx, w.Site, revision, kinds)
}

// Data is all that a station's models are made from.
type Data struct {
	Station string
	Setup   Setup
	// Receivers is in order of onset.
	Receivers []Receiver
	// Seen is the newest of the bucket's revisions among them.
	Seen uint64

	// entries goes by window. Surplus has those that are over the limits.
	entries map[string]*receiverEntry
	surplus []*receiverEntry
}

// Window returns the message of one of the receivers' windows.
func (d *Data) Window(id string) *message.Window { return &d.entries[id].Window }

// Digest stands for the receiver of a window.
func (d *Data) Digest(window string) string { return d.entries[window].Digest }

// Read returns a station's data, or ErrNotFound if it has had no window.
func (s *Store) Read(ctx context.Context, station string) (*Data, error) {
	d := &Data{Station: station, entries: map[string]*receiverEntry{}}
	err := s.ask(ctx, func(ctx context.Context, p *parts) (err error) {
		if d.Setup, d.Seen, err = p.setup(ctx, station); err != nil {
			return err
		}
		err = each(ctx, p, keyOf(message.ResultRF, station), func(e *receiverEntry, revision uint64) {
			e.revision, d.entries[e.Window.ID], d.Seen = revision, e, max(d.Seen, revision)
		})
		if err == nil && len(d.entries) == 0 {
			return ErrNotFound
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	d.choose()
	return d, nil
}

// choose keeps the latest by their onsets, so that it does not matter in which order they were made.
func (d *Data) choose() {
	accepted, rejected := map[earth.Phase]int{}, 0
	for _, e := range slices.SortedFunc(maps.Values(d.entries), func(a, b *receiverEntry) int {
		return cmp.Or(b.Receiver.Onset.Compare(a.Receiver.Onset), cmp.Compare(b.Window.ID, a.Window.ID))
	}) {
		if r := e.Receiver; r.Accepted && accepted[r.Phase] < keptAccepted {
			accepted[r.Phase]++
		} else if !r.Accepted && rejected < keptRejected {
			rejected++
		} else {
			d.surplus = append(d.surplus, e)
			continue
		}
		d.Receivers = append(d.Receivers, e.Receiver)
	}
	slices.Reverse(d.Receivers)
}

// Prune removes the receivers that are over a station's limits, unless they have been written again. It leaves no marker, since those would pile up too.
func (s *Store) Prune(ctx context.Context, d *Data) error {
	return s.ask(ctx, func(ctx context.Context, p *parts) error {
		for _, e := range d.surplus {
			// The last to be written stays, or its jobs would take its absence for a replica that is behind.
			if e.revision == d.Seen {
				continue
			}
			subject := "$KV." + Bucket + "." + keyOf(message.ResultRF, d.Station, e.Window.ID)
			if err := p.entryStream.Purge(ctx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeSequence(e.revision+1)); err != nil {
				return err
			}
		}
		return nil
	})
}
