package handoff

import (
	"bytes"
	"context"
	"strings"
	"time"

	"go.uber.org/zap"

	"rayn/internal/bus"
	"rayn/internal/earth"
	"rayn/internal/origin"
	"rayn/message"
)

const (
	// noteEvery is how often the place in the stream is saved while nothing comes of it.
	noteEvery = 10 * time.Minute
	// introductions is how long after a start the other daemons have all said where their arrays are.
	introductions = 5 * time.Second
)

// read sends on a step for the schedule for each pick and origin that the stream has stored since a time.
func (h *Handoff) read(ctx context.Context, since time.Time, plan *Plan, locate Locator, steps chan<- func()) {
	introduced := time.Now().Add(introductions)
	h.Link.Follow(ctx, []string{"rayn." + message.TypePick + ".*", message.OriginSubjects}, since, func(r bus.Received) {
		var step func(now time.Time)
		if strings.HasPrefix(r.Subject, strings.TrimSuffix(message.OriginSubjects, ">")) {
			// The daemon reports those that cannot be read.
			if o, err := origin.FromBus(r.Subject, r.Data); err == nil {
				step = func(now time.Time) { h.schedule.addOrigin(o, plan, now) }
			}
		} else if pick := arrayPick(r.Data); pick != nil {
			s := sight(pick, plan.settings)
			if s.Teleseismic {
				at, found := awaitPlace(ctx, locate, pick, introduced)
				if s.LatitudeDeg, s.LongitudeDeg, s.Teleseismic = at.LatitudeDeg, at.LongitudeDeg, found; !found && ctx.Err() == nil {
					h.Log.Warn("a teleseismic pick gives no windows, as it is not known where its array is", zap.String("site", pick.Site))
				}
			}
			step = func(now time.Time) { h.schedule.addSighting(s, now) }
		}
		overdue := r.Place.Stored.Sub(since) >= noteEvery
		if step == nil && !overdue || ctx.Err() != nil {
			return
		}
		if overdue {
			since = r.Place.Stored
		}
		select {
		case <-ctx.Done():
		case steps <- func() {
			if step != nil {
				step(time.Now())
			}
			h.schedule.ReadTo, h.schedule.changed = r.Place.Stored, h.schedule.changed || overdue
		}:
		}
	})
}

// arrayPick returns nil for a single station's, of which a swarm has too many to decode them all.
func arrayPick(data []byte) *message.Pick {
	if !bytes.Contains(data, []byte(`"slowness_s_km"`)) {
		return nil
	}
	msg, _ := message.Decode(data) // anyone may publish, and the history reports what is no message
	pick, _ := msg.(*message.Pick)
	return pick
}

func awaitPlace(ctx context.Context, locate Locator, pick *message.Pick, until time.Time) (earth.Point, bool) {
	for {
		if at, found := locate(pick.Site, pick.Time); found || time.Now().After(until) {
			return at, found
		}
		select {
		case <-ctx.Done():
			return earth.Point{}, false
		case <-time.After(tick):
		}
	}
}
