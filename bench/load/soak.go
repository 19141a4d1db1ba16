package main

import (
	"context"
	"fmt"
	"time"
)

const (
	mostSoakMB = 250
	// mostGrowth allows for the collector, whose heap is never twice the same.
	mostGrowth = 1.05
	// soakArchiveGB is small enough for retention to be at work for most of a week.
	soakArchiveGB = 4
)

// soak plays days of one array and one network as fast as the daemon takes them. Its queues are then full, which they are not in real time.
func (b *bench) soak(ctx context.Context) error {
	d, p := b.loop.deploy(layout{arrays: 1, networks: 1}), backlog(time.Duration(b.days)*b.day)
	p.config = fmt.Sprintf("archive: {max_gb: %d}\n", soakArchiveGB)
	b.printf("\nSoak. %v; %d times %v at full speed; archive.max_gb %d. Sizes in MB.\n", d, b.days, b.day, soakArchiveGB)
	r, err := b.newRig(ctx, d, p)
	if err != nil {
		return err
	}
	defer r.close()
	b.printf("  day    median      peak heap goal     CPU s     image   archive     state    stream   history     other\n")
	var days []memory
	var m metrics
	peakMB, cpuS := 0.0, 0.0
	for day := 1; day <= b.days; day++ {
		if m, err = b.soakDay(ctx, r, day); err != nil {
			return err
		}
		resident, usedS := r.takeMemory(), r.cpuS()
		archive, state, stream, history := r.diskMB("archive"), r.diskMB("state"), r.diskMB("nats"), r.diskMB("history*")
		b.printf("  %3d", day)
		for _, value := range []float64{
			resident.medianMB(), resident.peakMB, m.sum("go_memstats_next_gc_bytes") / megabyte, usedS - cpuS, m.sum("rayn_state_checkpoint_size_bytes") / megabyte,
			archive, state, stream, history, r.diskMB("*") - archive - state - stream - history,
		} {
			b.printf(" %9.1f", value)
		}
		b.printf("\n")
		days, peakMB, cpuS = append(days, resident), max(peakMB, resident.peakMB), usedS
	}
	b.checkWork(m)
	b.check("peak resident memory", peakMB < mostSoakMB, fmt.Sprint("under ", mostSoakMB), "%.0f MB", peakMB)
	// The catalogue fills during the first day.
	growth := days[len(days)-1].medianMB() / days[1].medianMB()
	b.check("last day's median over the second's", growth <= mostGrowth, fmt.Sprint("at most ", mostGrowth), "%.3f", growth)
	b.check("archive", r.diskMB("archive") <= soakArchiveGB*1000*mostGrowth, "within its limit", "%.0f MB", r.diskMB("archive"))
	return nil
}

// soakDay scrapes the metrics now and then, as Prometheus would, and returns the last.
func (b *bench) soakDay(ctx context.Context, r *rig, day int) (m metrics, err error) {
	const scrapes = 24
	for left := scrapes - 1; left >= 0; left-- {
		if err := r.awaitData(time.Duration(day)*b.day - time.Duration(left)*b.day/scrapes); err != nil {
			return nil, err
		}
		if m, err = scrape(ctx, r.HTTP); err != nil {
			return nil, err
		}
	}
	if day == b.days {
		return r.awaitEnd(ctx)
	}
	return m, nil
}
