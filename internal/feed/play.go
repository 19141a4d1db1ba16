package feed

import (
	"context"
	"time"

	"go.uber.org/zap"

	"rayn/internal/waveform"
)

const (
	// maxSilence is the longest stretch of data time without any channel that is played out.
	maxSilence = 10 * time.Second
	// maxQueued bounds the packets read ahead. Beyond it they are released before the next is read.
	maxQueued = 100_000
)

// clock maps data time to the wall clock.
type clock struct {
	speed      float64
	data, wall time.Time // one instant, by both
}

// until returns how long it is until the clock shows t.
func (c *clock) until(t time.Time) time.Duration {
	if c.speed == 0 {
		return 0
	}
	const longestS = 1e9 // keeps an absurd speed from overflowing
	waitS := t.Sub(c.data).Seconds()/c.speed - time.Since(c.wall).Seconds()
	return time.Duration(max(0, min(waitS, longestS)) * float64(time.Second))
}

// player moves records from the source into the ring.
type player struct {
	*Server
	clock   clock
	reached time.Time // the latest end among the packets released
	// unfit holds the streams that have been reported as not fit to serve.
	unfit map[string]bool
}

func (s *Server) play(ctx context.Context) {
	if !s.ring.awaitStart(ctx) {
		return
	}
	s.opts.Log.Info("play started", zap.Float64("speed", s.opts.Speed))
	p := &player{Server: s, unfit: map[string]bool{}, clock: clock{speed: s.opts.Speed, data: s.opts.PlayFrom, wall: time.Now()}}
	for rec, err := range s.source.all() {
		if err != nil {
			s.opts.Log.Warn("cannot read the source", zap.Error(err))
		} else if len(rec.Samples) > 0 && rec.RateHz > 0 {
			p.add(ctx, rec)
		}
		if ctx.Err() != nil {
			return
		}
	}
	s.ring.readUpTo(endOfTime)
	if p.releaseUpTo(ctx, endOfTime) {
		s.opts.Log.Info("play ended; still serving what was played", zap.Uint64("packets", s.ring.finish()))
	}
}

// add queues a record. Nothing still in the source can end before it starts, so all that
// ends by then is released first.
func (p *player) add(ctx context.Context, rec waveform.RawRecord) {
	if p.clock.data.IsZero() {
		p.clock.data, p.clock.wall = rec.Start, time.Now()
	}
	p.ring.readUpTo(rec.Start)
	if !p.releaseUpTo(ctx, rec.Start) {
		return
	}
	_, queued := p.ring.nextEnd()
	if queued == 0 && rec.Start.Sub(p.reached) > maxSilence && p.clock.until(rec.Start) > 0 {
		p.opts.Log.Info("skipping a stretch without data", zap.Time("to", rec.Start))
		p.clock.data, p.clock.wall = rec.Start, time.Now()
	}
	packets, err := pack(rec)
	if (err != nil || packets[0].version2 == nil) && !p.unfit[rec.ID] {
		p.unfit[rec.ID] = true
		if err != nil {
			p.opts.Log.Warn("records that cannot be encoded are skipped", zap.String("stream", rec.ID), zap.Error(err))
		} else {
			p.opts.Log.Warn("records that do not fit miniSEED 2 go to protocol 4 clients only", zap.String("stream", rec.ID))
		}
	}
	p.ring.enqueue(packets)
}

// releaseUpTo releases the packets that end by t, each when it is due. It returns false if ctx ends.
func (p *player) releaseUpTo(ctx context.Context, t time.Time) bool {
	for {
		end, queued := p.ring.nextEnd()
		if queued == 0 || (end.After(t) && queued < maxQueued) {
			return true
		}
		if wait := p.clock.until(end); wait > 0 {
			p.ring.pause()
			select {
			case <-ctx.Done():
				return false
			case <-time.After(wait):
			}
		}
		if !p.ring.release(ctx) {
			return false
		}
		if end.After(p.reached) {
			p.reached = end
		}
	}
}
