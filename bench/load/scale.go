package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// mostOverhead is what a larger job may cost beyond its share: 12 times the CPU for 10 times the data.
const mostOverhead = 1.2

type cost struct{ cpuS, peakMB float64 }

// scale multiplies the channels of a job, and then its duration. The copies of the sites are spread round the earth,
// out of each other's range, so that the earthquakes, picks and tags are multiplied likewise.
func (b *bench) scale(ctx context.Context) error {
	one, many := b.loop.deploy(layout{arrays: 1, networks: 1}), b.loop.deploy(layout{b.factor, b.factor, 360 / float64(b.factor)})
	b.printf("\nScale. %v; %v. CPU time and peak resident memory.\n", one, b.scaleSpan)
	most := mostOverhead * float64(b.factor)
	for _, program := range []struct {
		name    string
		measure func(context.Context, *deployment, time.Duration) (cost, error)
	}{{"replay", b.replayCost}, {"run", b.daemonCost}} {
		base, err := program.measure(ctx, one, b.scaleSpan)
		if err != nil {
			return err
		}
		b.figure(program.name, "%.1f s, %.0f MB", base.cpuS, base.peakMB)
		var last cost
		for _, job := range []struct {
			name string
			*deployment
			span time.Duration
		}{{"channels", many, b.scaleSpan}, {"duration", one, time.Duration(b.factor) * b.scaleSpan}} {
			if last, err = program.measure(ctx, job.deployment, job.span); err != nil {
				return err
			}
			b.check(fmt.Sprintf("%s: %d times the %s", program.name, b.factor, job.name), last.cpuS <= most*base.cpuS,
				fmt.Sprintf("at most %g times", most), "%.1f s, %.0f MB: %.1f times the CPU", last.cpuS, last.peakMB, last.cpuS/base.cpuS)
		}
		if growth := last.peakMB / base.peakMB; program.name == "replay" {
			b.check("replay: the longer one's memory", growth <= mostGrowth, fmt.Sprint("at most ", mostGrowth), "%.2f times", growth)
		}
	}
	return nil
}

func (b *bench) replayCost(ctx context.Context, d *deployment, span time.Duration) (cost, error) {
	dir, err := os.MkdirTemp(b.dir, "replay")
	if err != nil {
		return cost{}, err
	}
	defer os.RemoveAll(dir)
	flags, err := d.siteFlags(dir)
	if err != nil {
		return cost{}, err
	}
	waveforms := filepath.Join(dir, "waveforms")
	if err := d.write(waveforms, backlog(span).start, span); err != nil {
		return cost{}, err
	}
	p, err := startProcess(ctx, filepath.Join(dir, "replay."), b.rayn, append([]string{"replay", "--json", waveforms}, flags...)...)
	if err != nil {
		return cost{}, err
	}
	err = p.wait()
	return cost{p.cpuS(), p.takeMemory().peakMB}, err
}

func (b *bench) daemonCost(ctx context.Context, d *deployment, span time.Duration) (cost, error) {
	r, err := b.newRig(ctx, d, backlog(span))
	if err != nil {
		return cost{}, err
	}
	defer r.close()
	m, err := r.awaitEnd(ctx)
	if err != nil {
		return cost{}, err
	}
	b.checkWork(m)
	err = r.signal(syscall.SIGTERM)
	return cost{r.cpuS(), r.takeMemory().peakMB}, err
}
