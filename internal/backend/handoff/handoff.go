// Package handoff learns of distant earthquakes from arrays' picks and from origins, and hands each broadband station's
// recording of them from the archive to the back end.
//
// It reads picks from the stream like any subscriber, so an array at one daemon serves the stations of all, and the detector never waits for it.
package handoff

import (
	"context"
	"maps"
	"path/filepath"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/archive"
	"rayn/internal/backend/store"
	"rayn/internal/bus"
	"rayn/internal/earth"
	"rayn/internal/origin"
)

const (
	// tick is how often windows are looked at, and roundLimit how long they are cut before news is taken again.
	tick, roundLimit = 250 * time.Millisecond, 2 * time.Second
	// The wait after each failure of the store doubles between these. Up to quietRetry it passes without a word, as some attempts fail while a server starts.
	firstRetry, quietRetry, longestRetry = 250 * time.Millisecond, 4 * time.Second, 5 * time.Minute
	// checkEvery is how often the store is asked how it stands.
	checkEvery = 10 * time.Second
	// maxOffered origins can wait for Run.
	maxOffered = 10_000
)

// Options are what a hand-off works with for as long as it lives.
type Options struct {
	// Data is the daemon's folder.
	Data    string
	Archive *archive.Archive
	Link    *bus.Link
	Store   *store.Store
	Log     *zap.Logger
}

// Handoff holds the schedule of windows. All methods but Run are safe for concurrent use.
type Handoff struct {
	Options
	heard heard
	// schedule is Run's.
	schedule *schedule

	mu      sync.Mutex
	offered []origin.Origin
	running bool
	stats   Stats
}

// Open reads the schedule that an earlier run has left. It refuses one of a later release.
func Open(opts Options) (*Handoff, error) {
	s, err := loadSchedule(filepath.Join(opts.Data, scheduleFile), opts.Log)
	if err != nil {
		return nil, err
	}
	return &Handoff{Options: opts, schedule: s, stats: newStats()}, nil
}

// Offer takes an origin that did not come by the bus or a file. It never waits.
func (h *Handoff) Offer(o origin.Origin) {
	h.mu.Lock()
	defer h.mu.Unlock()
	// While the back end is off, the newest wait in case it is turned on.
	if h.offered = append(h.offered, o); len(h.offered) > maxOffered {
		if h.offered = h.offered[1:]; h.running {
			h.stats.Dropped[DropFull]++
		}
	}
}

// Locator returns where an array stood at a time.
type Locator func(array string, at time.Time) (earth.Point, bool)

// Run cuts windows under a plan until ctx ends. It may then be run under another.
func (h *Handoff) Run(ctx context.Context, plan *Plan, locate Locator) {
	c := &cutter{Handoff: h, plan: plan, described: map[string]bool{}, days: map[int64]bool{}, retry: firstRetry}
	h.setRunning(true)
	defer h.setRunning(false)
	h.schedule.adopt(plan, time.Now())
	news, since := make(chan func(), 64), h.schedule.ReadTo
	var reader sync.WaitGroup
	defer c.save()
	defer reader.Wait()
	reader.Go(func() { h.read(ctx, since, plan, locate, news) })
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		c.round(ctx, time.Now())
		for ticked := false; !ticked || len(news) > 0 && len(ticker.C) == 0; {
			select {
			case take := <-news:
				take()
			case <-ticker.C:
				ticked = true
			case <-ctx.Done():
				return
			}
		}
	}
}

// setRunning clears the gauges, which would else stand for ever once the back end is turned off.
func (h *Handoff) setRunning(running bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.running, h.stats.Waiting, h.stats.Failing, h.stats.Jobs = running, 0, false, newStats().Jobs
}

// cutter is one Run.
type cutter struct {
	*Handoff
	plan *Plan
	// described holds the stations whose setup is in the store.
	described map[string]bool

	// These are as of the last review. Open has the earthquakes with windows, the newest first, and days those with data.
	reviewed time.Time
	firsts   uint64
	stations []string
	open     []*quake
	days     map[int64]bool
	// listed says that it has listed the archive, and deferred that it has left earthquakes to wait their turn.
	listed, deferred bool

	// roomBytes is what the store had when measured, less what has been put there since.
	roomBytes int64
	measured  time.Time

	prepared, warned bool
	retry            time.Duration
	retryAt, checked time.Time
	unsaved          bool
}

func (c *cutter) round(ctx context.Context, now time.Time) {
	c.mu.Lock()
	offered := c.offered
	c.offered = nil
	c.mu.Unlock()
	for _, o := range offered {
		c.schedule.addOrigin(o, c.plan, now)
	}
	c.review(ctx, now)
	waiting := c.waiting()
	c.count(func(s *Stats) { s.Waiting = waiting })
	// The schedule is on the disk before anything is announced under its keys.
	c.save()
	if now.Before(c.retryAt) {
		return
	}
	if err := c.hand(ctx, time.Now()); ctx.Err() == nil {
		c.judge(err)
	}
}

func (c *cutter) hand(ctx context.Context, now time.Time) error {
	if !c.prepared {
		if err := c.Store.Prepare(ctx, c.plan.server, c.plan.settings); err != nil {
			return err
		}
		c.prepared, c.checked = true, time.Time{}
	}
	if now.Sub(c.checked) >= checkEvery {
		if err := c.check(ctx); err != nil {
			return err
		}
		c.checked = now
	}
	if err := c.cutDue(ctx, now); err != nil {
		return err
	}
	for _, station := range c.stations {
		if !c.described[station] && !c.heard.of(station).arrived.IsZero() && time.Since(now) < roundLimit {
			if err := c.describe(ctx, station); err != nil {
				return err
			}
		}
	}
	return nil
}

// check counts the jobs, and notices a store that has been lost, which another daemon may already have made anew.
func (c *cutter) check(ctx context.Context) error {
	made, err := c.Store.Made(ctx)
	if err != nil {
		return err
	}
	if s := c.schedule; !made.Equal(s.StoreMade) {
		if !s.StoreMade.IsZero() {
			c.Log.Warn("the back end's store has been made anew, so the windows that the archive still has are handed on again")
			c.planAgain(ctx)
		}
		s.StoreMade, s.changed = made, true
		clear(c.described)
	}
	jobs, err := c.Store.Waiting(ctx)
	c.count(func(s *Stats) { maps.Copy(s.Jobs, jobs) })
	return err
}

// describe is left until a station has data, since daemons that share an inventory would else each speak for all of it.
func (c *cutter) describe(ctx context.Context, station string) error {
	if c.described[station] {
		return nil
	}
	err := c.Store.PutSetup(ctx, station, store.NewSetup(c.plan.settings, c.plan.curveOf(station)))
	c.described[station] = err == nil
	return err
}

// judge reports a lasting failure once, and its end.
func (c *cutter) judge(err error) {
	switch {
	case err == nil:
		if c.warned {
			c.Log.Info("windows are handed to the back end again")
		}
		c.retry, c.warned = firstRetry, false
	case !c.Store.Connected():
		c.prepared = false // the bus reports an outage, whose end should be noticed at once
	default:
		if c.retry = min(2*c.retry, longestRetry); c.retry > quietRetry && !c.warned {
			c.warned = true
			c.Log.Warn("cannot hand windows to the back end, so they wait; backend.enabled turns it off", zap.Error(err))
		}
		c.prepared, c.retryAt = false, time.Now().Add(c.retry)
	}
	c.count(func(s *Stats) { s.Failing = err != nil || c.unsaved })
}

func (c *cutter) save() {
	err := c.schedule.save()
	if err != nil && !c.unsaved {
		c.Log.Error("cannot save the schedule of windows, so a restart would go back to an earlier one", zap.Error(err))
	}
	c.unsaved = err != nil
}
