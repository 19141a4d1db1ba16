package daemon

import (
	"context"
	"time"

	"rayn/internal/export"
	"rayn/internal/origin"
	"rayn/internal/state"
	"rayn/message"
	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

// tick is how often the pipeline advances while no record comes, so that it can give up on a late element.
const tick = 200 * time.Millisecond

// detector is the part of the pipeline that one goroutine drives.
type detector interface {
	Add(rec mseed.Record, arrived time.Time)
	AddOrigin(o origin.Origin)
	Advance(now time.Time) []message.Message
}

// arrival is a packet that waits for the pipeline.
type arrival struct {
	server string
	packet seedlink.Packet
}

// enqueue waits for room rather than lose a record, unless the pipeline has finished.
func (d *Daemon) enqueue(finished context.Context, a arrival) {
	if len(d.records) == cap(d.records) {
		d.queueFull.Add(1)
	}
	select {
	case d.records <- a:
	case <-finished.Done():
	}
}

// process drives the pipeline until the queue is closed and empty. It does not finish the picks
// under way: the next run does, on the samples that they need.
func (d *Daemon) process() {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var step state.Step
	take := func(next state.Step) {
		step = next
		d.take(&step)
	}
	for open := true; open; {
		d.health.beat()
		var first arrival
		var change func()
		select {
		case first, open = <-d.records:
		case o := <-d.origins.queue:
			take(state.Step{Kind: state.Origin, At: d.clock.read(d.take), Origin: o})
		case change = <-d.changes:
		case <-ticker.C:
		}
		// Everything queued goes in before the pipeline judges who is late, and at one
		// reading of the clock, so that the daemon's own delay makes no channel look late.
		now := d.clock.read(d.take)
		for range len(d.origins.queue) { // no more, so that a flood of them cannot keep the records waiting
			take(state.Step{Kind: state.Origin, At: now, Origin: <-d.origins.queue})
		}
		if first.server != "" {
			take(state.Step{Kind: state.Record, At: now, Server: first.server, Packet: first.packet})
		}
		for range len(d.records) {
			next := <-d.records
			take(state.Step{Kind: state.Record, At: now, Server: next.server, Packet: next.packet})
		}
		if !d.linked() {
			take(state.Step{Kind: state.Unlinked, At: now})
		}
		take(state.Step{Kind: state.Advance, At: now})
		if change != nil {
			change()
		}
		if d.state.Due(seconds(d.Config.State.CheckpointS)) {
			d.checkpoint()
		}
	}
	if d.state.Due(0) {
		d.checkpoint()
	}
}

// take writes a step in the journal, takes it, and publishes what comes of it.
func (d *Daemon) take(step *state.Step) {
	d.state.Add(step)
	for _, msg := range d.apply(step) {
		d.send(msg)
		d.tally.count(msg)
		if fk, ok := msg.(*message.FK); ok {
			d.newestFK.set(fk)
		}
	}
}

func (d *Daemon) apply(step *state.Step) []message.Message {
	switch step.Kind {
	case state.Record:
		d.detector.Add(step.Packet.Record, step.At)
	case state.Origin:
		d.detector.AddOrigin(step.Origin)
	case state.Advance:
		return d.detector.Advance(step.At)
	case state.Pause:
		d.pipeline.Pause(step.Pause)
	case state.Unlinked:
		d.pipeline.Unlinked(step.At)
	case state.Reload:
		return d.reconfigure(step.At)
	}
	return nil
}

func (d *Daemon) send(msg message.Message) {
	d.bus.Publish(msg)
	if pick, ok := msg.(*message.Pick); ok {
		d.bus.PublishUSGS(pick, d.encodeUSGS)
	}
}

func (d *Daemon) encodeUSGS(pick *message.Pick) ([]byte, error) {
	return export.USGSPick(pick, d.Config.Agency, d.sites)
}

// clock reads the wall clock as the journal holds it, without Go's monotonic part.
type clock struct{ last time.Time }

// read has the pipeline discount any jump since the last reading, as when the clock is set or the machine has slept.
func (c *clock) read(take func(*state.Step)) time.Time {
	now := time.Now()
	wall := now.Round(0)
	if jump := wall.Sub(c.last) - now.Sub(c.last); !c.last.IsZero() && jump.Abs() > time.Second {
		take(&state.Step{Kind: state.Pause, At: wall, Pause: jump})
	}
	c.last = now
	return wall
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
