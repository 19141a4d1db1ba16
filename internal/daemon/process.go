package daemon

import (
	"context"
	"time"

	"rayn/internal/export"
	"rayn/internal/origin"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// tick is how often the pipeline advances while no record comes, so that it can give up on a late element.
const tick = 200 * time.Millisecond

// detector is the part of the pipeline that one goroutine drives.
type detector interface {
	Add(rec mseed.Record, arrived time.Time)
	AddOrigin(o origin.Origin)
	Advance(now time.Time) []message.Message
	Finish() []message.Message
}

// enqueue waits for room rather than lose a record, unless the pipeline has finished.
func (d *Daemon) enqueue(finished context.Context, rec mseed.Record) {
	if len(d.records) == cap(d.records) {
		d.queueFull.Add(1)
	}
	select {
	case d.records <- rec:
	case <-finished.Done():
	}
}

// process drives the pipeline until the queue is closed and empty.
func (d *Daemon) process() {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		d.health.beat()
		select {
		case rec, open := <-d.records:
			if !open {
				d.addOrigins()
				d.publish(d.detector.Finish())
				return
			}
			d.detector.Add(rec, time.Now())
		case o := <-d.origins.queue:
			d.detector.AddOrigin(o)
		case <-ticker.C:
		}
		d.addOrigins()
		// Everything queued goes in before the pipeline judges who is late, and at one
		// reading of the clock, so that the daemon's own delay makes no channel look late.
		now := time.Now()
		for range len(d.records) {
			d.detector.Add(<-d.records, now)
		}
		d.publish(d.detector.Advance(now))
	}
}

func (d *Daemon) publish(messages []message.Message) {
	for _, msg := range messages {
		d.bus.Publish(msg)
		d.tally.count(msg)
		switch m := msg.(type) {
		case *message.FK:
			d.newestFK.set(m)
		case *message.Pick:
			d.bus.PublishUSGS(m, d.encodeUSGS)
		}
	}
}

func (d *Daemon) encodeUSGS(pick *message.Pick) ([]byte, error) {
	return export.USGSPick(pick, d.Config.Agency, d.sites)
}
