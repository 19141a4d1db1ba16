package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"rayn/internal/feed"
)

const (
	cores = 2
	// mostLagS allows for a record that is still filling, of up to 7.2 s, and little else.
	mostLagS = 10
	// fleetStepDeg is near enough for the networks to form one, and for every array to tag earthquakes at every station.
	fleetStepDeg = 0.9
)

// fleet lets a large deployment catch up with a backlog that fills its history, follows it in real time, and kills it.
func (b *bench) fleet(ctx context.Context) error {
	d, now := b.loop.deploy(layout{b.arrays, b.networks, fleetStepDeg}), time.Now()
	b.printf("\nFleet. %v; %v of backlog, then %v in real time.\n", d, b.history, b.live)
	// The server's clock starts with the daemon's request, so the data lag the wall clock by as long as that takes.
	var asked time.Time
	var once sync.Once
	p := play{
		start: now.Add(-b.history).UTC().Truncate(time.Second), span: b.history + 24*time.Hour, Options: feed.Options{Speed: 1, PlayFrom: now},
		written: func([]byte) { once.Do(func() { asked = time.Now() }) },
	}
	r, err := b.newRig(ctx, d, p)
	if err != nil {
		return err
	}
	defer r.close()
	if err := r.awaitData(b.history); err != nil {
		return err
	}
	once.Do(func() {})
	lagS := func(m metrics) float64 { return m.most("rayn_site_lag_seconds") - asked.Sub(now).Seconds() }
	catchUp := func() error {
		return r.await(pollEvery, func() (bool, error) {
			m, err := scrape(ctx, r.HTTP)
			return len(m["rayn_site_lag_seconds"]) == d.arrays+d.stations && lagS(m) < mostLagS, err
		})
	}
	if err := catchUp(); err != nil {
		return err
	}
	dataS, cpuS := (b.history + time.Since(now)).Seconds(), r.cpuS()
	b.figure("backlog: CPU for a second of data", "%.1f ms; caught up after %.0f s", 1000*cpuS/dataS, time.Since(now).Seconds())
	b.figure("backlog: peak resident memory", "%.0f MB", r.takeMemory().peakMB)
	for _, folder := range []string{"archive*", "nats", "history*", "noise"} {
		b.figure("disk for a day: "+strings.TrimSuffix(folder, "*"), "%.0f MB", r.diskMB(folder)*86400/dataS)
	}
	if err := b.follow(ctx, r, lagS); err != nil {
		return err
	}

	_ = r.signal(os.Kill) // it reports the signal
	b.figure("state at the kill", "%.0f MB of checkpoints, %.0f MB of journals", r.diskMB("state/checkpoint*"), r.diskMB("state/journal*"))
	killed := time.Now()
	if err := r.start(ctx); err != nil {
		return err
	}
	b.figure("restart: resumed after", "%.1f s, and %.1f s of CPU", time.Since(killed).Seconds(), r.cpuS())
	if err := catchUp(); err != nil {
		return err
	}
	b.figure("restart: caught up after", "%.1f s, at a peak of %.0f MB", time.Since(killed).Seconds(), r.takeMemory().peakMB)
	return nil
}

// follow measures a daemon in real time, with a subscriber to everything and the scrapes of deploy/prometheus.
func (b *bench) follow(ctx context.Context, r *rig, lagS func(metrics) float64) error {
	const scrapeEvery = 15 * time.Second
	subscriber, err := nats.Connect(r.NATS)
	if err != nil {
		return err
	}
	defer subscriber.Close()
	seen := traffic{count: map[string]float64{}, bytes: map[string]float64{}}
	for _, subject := range []string{"rayn.>", "raynlive.>"} {
		if _, err := subscriber.Subscribe(subject, seen.add); err != nil {
			return err
		}
	}
	var m metrics
	began, cpuS, worstS, worstEventS := time.Now(), r.cpuS(), 0.0, 0.0
	if err := r.await(min(scrapeEvery, b.live), func() (bool, error) {
		m, err = scrape(ctx, r.HTTP)
		worstS = max(worstS, lagS(m))
		worstEventS = max(worstEventS, m.most("rayn_event_lag_seconds")-m.most("rayn_site_lag_seconds")+lagS(m))
		return time.Since(began) >= b.live, err
	}); err != nil {
		return err
	}
	liveS, resident := time.Since(began).Seconds(), r.takeMemory()
	used := (r.cpuS() - cpuS) / liveS
	b.checkWork(m)
	b.check("real time: cores in use", used < cores, fmt.Sprint("under ", cores), "%.3f", used)
	b.check("real time: greatest lag of a site", worstS < mostLagS, fmt.Sprint("under ", mostLagS), "%.1f s", worstS)
	b.figure("real time: greatest lag of events", "%.1f s", worstEventS)
	b.figure("real time: resident memory", "median %.0f MB, peak %.0f MB", resident.medianMB(), resident.peakMB)
	b.figure("checkpoint", "%.0f MB, with a pause of %.0f ms", m.sum("rayn_state_checkpoint_size_bytes")/megabyte, 1000*m.sum("rayn_state_checkpoint_pause_seconds"))
	seen.mu.Lock()
	defer seen.mu.Unlock()
	for _, kind := range slices.Sorted(maps.Keys(seen.count)) {
		b.figure("messages: "+kind, "%.2f a second, of %.0f bytes", seen.count[kind]/liveS, seen.bytes[kind]/seen.count[kind])
	}
	return nil
}

// traffic counts messages by the first two tokens of their subjects.
type traffic struct {
	mu           sync.Mutex
	count, bytes map[string]float64
}

func (t *traffic) add(m *nats.Msg) {
	tokens := strings.Split(m.Subject, ".")
	kind := tokens[0] + "." + tokens[1]
	t.mu.Lock()
	defer t.mu.Unlock()
	t.count[kind]++
	t.bytes[kind] += float64(m.Size())
}
