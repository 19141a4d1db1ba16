package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"rayn/internal/feed"
	"rayn/internal/slwire"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	mostDelayMs = 100
	// leastDelays puts ten messages beyond the 99th percentile.
	leastDelays = 1000
)

// dispatch is a record as it went to the socket.
type dispatch struct {
	end, at time.Time
}

// stopwatch notes when records leave and messages arrive. Its work is left until the play is over.
type stopwatch struct {
	mu       sync.Mutex
	sent     map[string][]dispatch // by channel
	received []receipt
}

type receipt struct {
	data []byte
	at   time.Time
}

// written takes whole frames, or replies to commands, which it passes over.
func (s *stopwatch) written(data []byte) {
	now, frames := time.Now(), slwire.NewReader(bytes.NewReader(data))
	s.mu.Lock()
	defer s.mu.Unlock()
	for frame, err := frames.Frame(4); err == nil && frame.Kind == slwire.Data; frame, err = frames.Frame(4) {
		if h, err := mseed.DecodeHeader(frame.Payload); err == nil {
			s.sent[h.ID] = append(s.sent[h.ID], dispatch{h.End(), now})
		}
	}
}

func (s *stopwatch) receive(m *nats.Msg) {
	now := time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.received = append(s.received, receipt{m.Data, now})
}

// lastNeeded returns when the last of some channels' records went out that hold their samples at a time.
func (s *stopwatch) lastNeeded(channels []string, t time.Time) (last time.Time) {
	for _, id := range channels {
		sent := s.sent[id]
		i, _ := slices.BinarySearchFunc(sent, t.Add(time.Microsecond), func(d dispatch, t time.Time) int { return d.end.Compare(t) })
		if i < len(sent) && sent[i].at.After(last) {
			last = sent[i].at
		}
	}
	return last
}

// delay times messages from the moment that the last record which they need goes to the socket until a subscriber has them.
func (b *bench) delay(ctx context.Context) error {
	d, p, watch := b.loop.deploy(layout{arrays: 1, networks: 1}), backlog(b.delaySpan), &stopwatch{sent: map[string][]dispatch{}}
	p.Options, p.written = feed.Options{Speed: b.speed}, watch.written
	b.printf("\nDelay. %v; %v at %g times real time. Median, 99th percentile and greatest, in ms.\n", d, p.span, b.speed)
	r, err := b.newRig(ctx, d, p)
	if err != nil {
		return err
	}
	defer r.close()
	subscriber, err := nats.Connect(r.NATS)
	if err != nil {
		return err
	}
	defer subscriber.Close()
	for _, subject := range []string{"rayn.detection.>", "rayn.pick.>", "rayn.event.>"} {
		if _, err := subscriber.Subscribe(subject, watch.receive); err != nil {
			return err
		}
	}
	playing, stop := context.WithCancel(ctx)
	var busy errgroup.Group
	if b.busy {
		busy.Go(func() error { return keepWorkerBusy(playing, r.NATS) })
	}
	m, err := r.awaitEnd(ctx)
	stop()
	if err := errors.Join(err, busy.Wait()); err != nil {
		return err
	}
	b.checkWork(m)
	b.figure("back end's jobs; peak memory", "%.0f; %.0f MB", m.sum("rayn_backend_jobs_total"), r.takeMemory().peakMB)
	b.figure("checkpoint's pause", "%.0f ms", 1000*m.sum("rayn_state_checkpoint_pause_seconds"))
	byKind, err := watch.delaysMs(d)
	if err != nil {
		return err
	}
	var prompt []float64
	for kind, delays := range byKind {
		if kind < released {
			prompt = append(prompt, delays...)
		}
		b.figure(kindNames[kind], "%s", summary(delays))
	}
	b.check("all that wait for no other site", quantile(prompt, 0.99) < mostDelayMs && len(prompt) >= leastDelays,
		fmt.Sprintf("99%% of %d or more under %d", leastDelays, mostDelayMs), "%s", summary(prompt))
	return nil
}

func summary(delaysMs []float64) string {
	return fmt.Sprintf("%.1f, %.1f, %.1f of %d", quantile(delaysMs, 0.5), quantile(delaysMs, 0.99), quantile(delaysMs, 1), len(delaysMs))
}

// The kinds of message. From released on they wait for other sites, and all of those count as needed.
const (
	arrayDetection = iota
	arrayPick
	stationDetection
	stationPick
	released
	event
	kinds
)

var kindNames = [kinds]string{
	"array's detections", "array's picks", "stations' detections", "stations' picks", "released or renamed by the associator", "events",
}

func (s *stopwatch) delaysMs(d *deployment) (byKind [kinds][]float64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	channelsOf := map[string][]string{}
	var all, single []string
	for id, site := range d.siteOf {
		if all, channelsOf[site] = append(all, id), append(channelsOf[site], id); isStation(site) {
			single = append(single, id)
		}
	}
	for _, r := range s.received {
		msg, err := message.Decode(r.data)
		if err != nil {
			return byKind, err
		}
		kind, needed := kindOf(msg), channelsOf[msg.Head().Site]
		switch kind {
		case released:
			needed = single
		case event:
			needed = all
		}
		byKind[kind] = append(byKind[kind], r.at.Sub(s.lastNeeded(needed, msg.Head().KnownAt)).Seconds()*1000)
	}
	return byKind, nil
}

func isStation(site string) bool { return strings.Contains(site, ".") }

func kindOf(msg message.Message) int {
	h := msg.Head()
	_, isPick := msg.(*message.Pick)
	switch _, isEvent := msg.(*message.Event); {
	case isEvent:
		return event
	case !isStation(h.Site) && isPick:
		return arrayPick
	case !isStation(h.Site):
		return arrayDetection
	case h.KnownAt.Nanosecond() == 0: // the associator's tick, and no sample's time
		return released
	case isPick:
		return stationPick
	}
	return stationDetection
}
