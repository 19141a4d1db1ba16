package seedlink

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"

	"go.uber.org/zap"

	"rayn/internal/slwire"
	"rayn/seedlink/mseed"
)

// maxRetryDoublings bounds the growth of Options.RetryRefused.
const maxRetryDoublings = 4

var (
	errRetryRefused = errors.New("reconnecting to ask again for refused stations")
	errSkipped      = errors.New("the server no longer has the packet asked for; resuming by time")
)

// receive reads packets until the connection fails or the server closes the window.
func (s *session) receive(ctx context.Context, handle func(Packet)) error {
	s.conn.streaming = true
	s.conn.overdue = fmt.Errorf("no data for %v", s.opts.IdleTimeout)
	s.conn.deadline = time.Now().Add(s.opts.IdleTimeout)
	retryAt := time.Now().Add(s.opts.RetryRefused << min(s.refusedRetries, maxRetryDoublings))
	if len(s.refused) == 0 {
		s.refusedRetries = 0
	}
	for ctx.Err() == nil {
		if len(s.refused) > 0 && time.Now().After(retryAt) {
			s.refusedRetries++
			return errRetryRefused
		}
		f, err := s.conn.reader.Frame(s.protocol)
		if err != nil {
			return err
		}
		if f.Kind == slwire.End && !s.opts.End.IsZero() {
			return nil
		}
		if err := s.dispatch(f, handle); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *session) dispatch(f slwire.Frame, handle func(Packet)) error {
	switch f.Kind {
	case slwire.End:
		return errors.New("the server ended the stream")
	case slwire.Error:
		// Refusing a keep-alive is a sign of life as well.
		if !s.conn.pinged {
			return fmt.Errorf("the server sent %q", f.Payload)
		}
		s.conn.pinged = false
	case slwire.Info:
		s.conn.pinged = s.conn.pinged && f.More
	case slwire.Other:
		s.drop(DropUnknownFormat)
	case slwire.Data:
		err := s.deliver(f, handle)
		s.conn.deadline = time.Now().Add(s.opts.IdleTimeout)
		return err
	}
	return nil
}

func (s *session) deliver(f slwire.Frame, handle func(Packet)) error {
	rec, err := mseed.Decode(f.Payload)
	if err = cmp.Or(f.Err, err); err != nil {
		// Logging at each power of two shows a lasting fault without flooding the log.
		if count := s.drop(DropDamaged); bits.OnesCount64(count) == 1 {
			s.opts.Log.Warn("damaged record dropped", zap.Uint64("sequence", f.Sequence), zap.Uint64("count", count), zap.Error(err))
		}
		return nil
	}
	now := time.Now()
	p := Packet{
		Station:  stationOf(rec.ID),
		Sequence: f.Sequence,
		Raw:      f.Payload,
		Record:   trim(rec, s.opts.Start, s.opts.End),
		Future:   rec.Start.After(now.Add(s.opts.MaxFuture)),
	}
	a := arrival{Record: rec, sequence: f.Sequence, protocol: s.protocol, fingerprint: fingerprint(rec)}
	stream, reason := s.admit(a, len(p.Record.Samples) > 0)
	if stream == nil {
		s.drop(reason)
		return nil
	}
	if !p.Future && s.skippedAhead(p.Station, stream, a) {
		s.resumeByTime = true
		return errSkipped
	}
	s.count(stream, a, p.Future, now)
	handle(p)
	s.delivered, s.resumeByTime = time.Now(), false
	// The position moves only now, so that a saved one never covers a record not yet handled.
	if !p.Future {
		s.advance(p.Station, stream, a)
	}
	return nil
}

// skippedAhead reports whether a station's first packet after resuming has jumped in time. That is how
// SeisComP answers a number that it lost long ago, and any server one that it has given out anew, while
// they may still hold the gap. Where the gap is real, asking again by time costs one reconnection.
func (s *session) skippedAhead(station string, stream *stream, a arrival) bool {
	if !s.unchecked[station] {
		return false
	}
	delete(s.unchecked, station)
	return !stream.end.IsZero() && a.Start.Sub(stream.end) > a.halfSample()
}

// trim keeps the samples from start up to, but not including, end. Zero times set no limit.
func trim(rec mseed.Record, start, end time.Time) mseed.Record {
	// Stamps are rounded to a microsecond, so a sample that close to an edge is on it.
	samplesBefore := func(t time.Time) int {
		n := math.Ceil((t.Sub(rec.Start).Seconds() - 0.5e-6) * rec.RateHz)
		return int(max(0, min(n, float64(len(rec.Samples)))))
	}
	if !end.IsZero() {
		rec.Samples = rec.Samples[:samplesBefore(end)]
	}
	if start.After(rec.Start) {
		cut := rec
		cut.Samples = rec.Samples[:samplesBefore(start)]
		rec.Start, rec.Samples = cut.End(), rec.Samples[len(cut.Samples):]
	}
	return rec
}

func stationOf(id string) string {
	codes := slwire.SplitID(id)
	return codes.Network + "." + codes.Station
}
