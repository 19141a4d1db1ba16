package worker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/earth"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// receive makes a window's receiver function.
func (p *Pool) receive(ctx context.Context, job store.Job) error {
	w, miniSEED, err := p.store.ReadWindow(ctx, job.Window.Object)
	switch {
	case errors.Is(err, store.ErrNotFound):
		// New settings queue all of a station's windows, of which the expired keep the receiver function that they have.
		done, err := p.store.FindWindow(ctx, job.Station, job.Window.ID, job.Window.Object)
		if err == nil && (done == nil || done.Message.Revision < job.Window.Revision) {
			err = fmt.Errorf("the object %s is gone; it may have waited for longer than backend.keep_days", job.Window.Object)
		}
		return err
	case err != nil:
		return err
	case w.Message.Revision < job.Window.Revision:
		return errBehind
	}
	r := store.Receiver{Window: w.Message.ID, Arrival: w.Arrival, Reason: "withdrawn, as " + w.Message.Reason}
	if !w.Message.Withdrawn {
		if w.Sensor == nil {
			return fmt.Errorf("the object %s describes no sensor", job.Window.Object)
		}
		setup, err := p.store.Setup(ctx, job.Station)
		if err != nil {
			return err
		}
		records, err := decode(miniSEED)
		if err != nil {
			return fmt.Errorf("the object %s: %w", job.Window.Object, err)
		}
		outcome := rf.Compute(records, *w.Sensor, w.Arrival, setup.RF)
		if r.FitPercent, r.Accepted, r.Reason = outcome.FitPercent, outcome.Accepted, outcome.Reason; r.Accepted {
			r.Traces = outcome.Traces
		}
	}
	return p.store.PutReceiver(ctx, &w.Message, r, false)
}

var errBehind = errors.New("the store does not yet show the change that caused the job")

// decode passes over damaged records, which leave a gap for the checks to find, unless there is no other.
func decode(miniSEED []byte) (records []mseed.Record, err error) {
	reader, damage := mseed.NewReader(bytes.NewReader(miniSEED)), errors.New("it holds no record")
	for {
		rec, err := reader.Next()
		switch _, damaged := errors.AsType[*mseed.DamageError](err); {
		case err == nil:
			records = append(records, rec)
		case damaged:
			damage = err
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(records) == 0:
			return nil, damage
		default:
			return records, nil
		}
	}
}

// arrivalOf is for a window whose object cannot be read.
func arrivalOf(w *message.Window) rf.Arrival {
	a := rf.Arrival{Station: w.Site, Phase: earth.Phase(w.Phase), Onset: w.Time, BackazimuthDeg: w.BackazimuthDeg, SlownessSKm: w.SlownessSKm}
	if w.LatitudeDeg != nil && w.LongitudeDeg != nil && w.DistanceDeg != nil {
		a.DistanceDeg, a.Source = *w.DistanceDeg, &rf.Source{
			Agency: w.Agency, ID: w.Origin, Time: w.OriginTime, LatitudeDeg: *w.LatitudeDeg, LongitudeDeg: *w.LongitudeDeg, DepthKm: w.DepthKm, Magnitude: w.Magnitude,
		}
	}
	return a
}
