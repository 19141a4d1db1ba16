package handoff

import (
	"context"
	"fmt"
	"math"
	"net/url"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/archive"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/stream"
	"rayn/message"
)

// A revised origin that moves an arrival by less than these changes no receiver function.
const sameOnsetS, sameBackazimuthDeg, sameSlownessSKm = 1, 0.5, 0.0005

// recording is what the archive has of one sensor.
type recording struct {
	sensor  rf.Sensor
	records []archive.Stored
	// end is that of the component that ends first, and zero if one has nothing.
	end time.Time
	// found says that there is a sensor at all on the window's days.
	found bool
}

// cut hands a window on if its three components reach up to a time, or at the last look if they have anything at all.
// It reports whether the window is done with. Its errors are the store's.
func (c *cutter) cut(ctx context.Context, q *quake, w *window, needs time.Time, last bool) (done bool, err error) {
	r, err := c.record(ctx, w, needs)
	var miniSEED []byte
	for _, rec := range r.records {
		miniSEED = append(miniSEED, rec.Raw...)
	}
	if len(miniSEED) > store.MaxWindowBytes {
		err = fmt.Errorf("it has %d bytes, and the limit is %d", len(miniSEED), store.MaxWindowBytes)
	}
	about := []zap.Field{zap.String("station", w.Station), zap.String("phase", string(w.Phase)), zap.Time("onset", w.arrival.Onset)}
	switch {
	case ctx.Err() != nil:
		return false, ctx.Err()
	case !last && (err != nil || r.end.Before(needs)):
		return false, nil //nolint:nilerr // the next look may fare better, and the last reports it
	case err != nil:
		c.Log.Error("a window cannot be read from the archive", append(about, zap.Error(err))...)
		c.count(func(s *Stats) { s.Dropped[DropUnreadable]++ })
		return true, nil
	case r.end.IsZero():
		// A station that sends nothing may well be another daemon's, and one without listed channels may have only a vertical.
		if !c.heard.of(w.Station).arrived.IsZero() && (r.found || c.plan.equipped[w.Station]) {
			c.Log.Debug("a window has no data of three broadband components", about...)
			c.count(func(s *Stats) { s.Dropped[DropNoData]++ })
		}
		return true, nil
	}
	next := &store.Window{Message: messageOf(q, w, r), Arrival: w.arrival, Sensor: &r.sensor}
	if err = c.describe(ctx, w.Station); err == nil {
		err = c.put(ctx, q, next, miniSEED)
	}
	return err == nil, err
}

// record returns the best sensor that reaches up to a time, or else that which comes nearest.
func (c *cutter) record(ctx context.Context, w *window, needs time.Time) (best recording, err error) {
	ids, err := c.Archive.Channels(ctx, func(station string) bool { return station == w.Station }, w.from, w.to)
	if err != nil {
		return best, err
	}
	for _, sensor := range broadband(c.plan.inv, ids, w.arrival.Onset) {
		r := recording{sensor: sensor, found: true}
		if r.records, err = c.Archive.Read(ctx, sensor.IDs(), w.from, w.to); err != nil {
			return best, err
		}
		ends := make([]time.Time, len(sensor.Components))
		for _, rec := range r.records {
			if i := slices.Index(sensor.IDs(), rec.ID); rec.RateHz >= stream.MinRateHz && rec.End().After(ends[i]) {
				ends[i] = rec.End()
			}
		}
		if r.end = slices.MinFunc(ends, time.Time.Compare); !best.found || r.end.After(best.end) {
			best = r
		}
		if !best.end.Before(needs) {
			break
		}
	}
	return best, nil
}

// headerOf has an id that no revision of the earthquake changes.
func headerOf(q *quake, w *window) (head message.Header, object string) {
	head = message.NewHeader(message.TypeWindow, w.Station, time.Time{}, time.Time{}, q.Key+" "+string(w.Phase))
	return head, fmt.Sprintf("%s/%s/%s.mseed", url.PathEscape(w.Station), w.Phase, head.ID)
}

func messageOf(q *quake, w *window, r recording) message.Window {
	a := w.arrival
	m := message.Window{
		Phase: string(w.Phase), BackazimuthDeg: a.BackazimuthDeg, SlownessSKm: a.SlownessSKm, ChannelIDs: r.sensor.IDs(),
		Span: [2]time.Time{w.from.UTC().Round(time.Microsecond), w.to.UTC().Round(time.Microsecond)}, Provisional: a.Source == nil,
	}
	m.Header, m.Object = headerOf(q, w)
	m.Time, m.KnownAt = a.Onset, slices.MinFunc([]time.Time{r.end, w.to}, time.Time.Compare).UTC().Round(time.Microsecond)
	if q.sighted() {
		m.Pick = q.Pick.ID
	}
	if s := a.Source; s != nil {
		m.Agency, m.Origin, m.OriginTime, m.DistanceDeg = s.Agency, s.ID, s.Time.Round(time.Microsecond), &a.DistanceDeg
		m.LatitudeDeg, m.LongitudeDeg, m.DepthKm, m.Magnitude = &s.LatitudeDeg, &s.LongitudeDeg, s.DepthKm, s.Magnitude
	} else {
		m.TimeErrorS = &a.OnsetErrorS
	}
	return m
}

// put stores a window as its next revision, unless the store has one as good: from before a crash, or from another daemon.
func (c *cutter) put(ctx context.Context, q *quake, next *store.Window, miniSEED []byte) error {
	m := &next.Message
	old, err := c.Store.FindWindow(ctx, m.Site, m.ID, m.Object)
	if err != nil {
		return err
	}
	// Another daemon may know of an origin that this one has not heard of, and that is worth more than a pick.
	if old != nil && (alike(&old.Message, m) || old.Message.Origin != "" && len(q.Origins) == 0) {
		return c.Store.Announce(ctx, old)
	}
	if old != nil {
		m.Revision = old.Message.Revision + 1
	}
	if err := c.Store.PutWindow(ctx, next, miniSEED); err != nil {
		return err
	}
	c.roomBytes -= int64(len(miniSEED))
	c.count(func(s *Stats) { s.Windows[m.Phase]++ })
	return c.Store.Announce(ctx, next)
}

func alike(old, next *message.Window) bool {
	if old.Withdrawn || next.Withdrawn {
		return old.Withdrawn == next.Withdrawn
	}
	return old.Provisional == next.Provisional && math.Abs(old.Time.Sub(next.Time).Seconds()) <= sameOnsetS &&
		math.Abs(math.Remainder(old.BackazimuthDeg-next.BackazimuthDeg, 360)) <= sameBackazimuthDeg && math.Abs(old.SlownessSKm-next.SlownessSKm) <= sameSlownessSKm
}

// withdraw takes a window back if there is one.
func (c *cutter) withdraw(ctx context.Context, q *quake, w *window) error {
	head, object := headerOf(q, w)
	old, err := c.Store.FindWindow(ctx, w.Station, head.ID, object)
	if old == nil || err != nil {
		return err
	}
	next := &store.Window{Message: old.Message, Arrival: old.Arrival}
	next.Message.Withdrawn, next.Message.Reason = true, w.unwanted.Error()
	return c.put(ctx, q, next, nil)
}
