// Command load measures the rayn program under load, fed over SeedLink on loopback, and fails if a target is missed.
// It needs Linux. Run it from within the module: go run ./bench/load. See docs/sizing.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

type bench struct {
	report
	loop      *loop
	rayn, dir string

	parts                      string
	stations, arrays, networks int
	days, factor               int
	speed                      float64
	busy                       bool
	length, history, live      time.Duration
	day, delaySpan, scaleSpan  time.Duration
}

var parts = map[string]func(*bench, context.Context) error{
	"fleet": (*bench).fleet, "soak": (*bench).soak, "delay": (*bench).delay, "scale": (*bench).scale,
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	b, err := newBench(os.Args[1:], os.Stdout)
	if err == nil {
		err = b.run(ctx)
	}
	if err == nil && len(b.missed) > 0 {
		err = fmt.Errorf("targets missed: %s", strings.Join(b.missed, "; "))
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "load:", err)
		os.Exit(1)
	}
}

func newBench(args []string, out io.Writer) (*bench, error) {
	b, flags := &bench{report: report{out: out}}, flag.NewFlagSet("load", flag.ExitOnError)
	flags.StringVar(&b.parts, "run", "fleet,delay,scale,soak", "the parts to run")
	flags.StringVar(&b.rayn, "rayn", "", "the program to measure (default: build it)")
	flags.StringVar(&b.dir, "dir", "", "a folder on the disk to use, with 10 GB free (default: the temporary one)")
	flags.DurationVar(&b.length, "loop", time.Hour, "length of the recording that is played over and over")
	flags.IntVar(&b.stations, "stations", 30, "stations in each network")
	flags.IntVar(&b.arrays, "arrays", 20, "fleet: nine-element arrays")
	flags.IntVar(&b.networks, "networks", 10, "fleet: networks")
	flags.DurationVar(&b.history, "history", 6*time.Hour, "fleet: the backlog, which should fill events.history_s")
	flags.DurationVar(&b.live, "live", 5*time.Minute, "fleet: how long it is followed in real time")
	flags.DurationVar(&b.delaySpan, "delay-span", time.Hour, "delay: length of the data")
	flags.Float64Var(&b.speed, "speed", 10, "delay: the multiple of real time")
	flags.BoolVar(&b.busy, "busy", false, "delay: keep the daemon's worker inverting a station with 1,000 receiver functions")
	flags.DurationVar(&b.scaleSpan, "scale-span", time.Hour, "scale: length of the smaller job")
	flags.IntVar(&b.factor, "factor", 10, "scale: how many times larger the others are")
	flags.IntVar(&b.days, "days", 7, "soak: number of days")
	flags.DurationVar(&b.day, "day", 24*time.Hour, "soak: length of each")
	_ = flags.Parse(args) // it exits
	for part := range strings.SplitSeq(b.parts, ",") {
		if parts[part] == nil {
			return nil, fmt.Errorf("no part %q: choose from fleet, delay, scale and soak", part)
		}
	}
	switch {
	case flags.NArg() > 0:
		return nil, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case min(b.arrays, b.networks) < 0 || b.arrays+b.networks == 0 || b.factor < 2 || max(b.arrays, b.networks, b.factor) > len(codeLetters):
		return nil, fmt.Errorf("want up to %d arrays and networks, and a factor from 2 to that", len(codeLetters))
	case b.length < 4*time.Minute || b.length%time.Second != 0:
		return nil, errors.New("want a loop of whole seconds, and at least 4 minutes")
	case b.stations < 1 || b.days < 2 || !(b.speed > 0) || b.live <= 0:
		return nil, errors.New("want at least 1 station and 2 days, and a speed and a live time above zero")
	case min(b.history, b.delaySpan, b.scaleSpan, time.Duration(b.days)*b.day) < time.Minute:
		return nil, errors.New("want at least a minute of data in each part, for the detectors to start")
	}
	return b, nil
}

func (b *bench) run(ctx context.Context) (err error) {
	if b.dir, err = os.MkdirTemp(b.dir, "rayn-load"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if b.rayn == "" {
		b.rayn = filepath.Join(b.dir, "rayn")
		if complaints, err := exec.CommandContext(ctx, "go", "build", "-o", b.rayn, "rayn/cmd/rayn").CombinedOutput(); err != nil {
			return fmt.Errorf("go build: %w: %s", err, complaints)
		}
	}
	if b.loop, err = simulate(b.length, b.stations); err != nil {
		return err
	}
	for b.part = range strings.SplitSeq(b.parts, ",") {
		began := time.Now()
		if err := parts[b.part](b, ctx); err != nil {
			return fmt.Errorf("%s: %w", b.part, errors.Join(context.Cause(ctx), err))
		}
		b.figure("this part took", "%v", time.Since(began).Round(time.Second))
	}
	return nil
}
