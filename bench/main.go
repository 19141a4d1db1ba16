// Command bench times rayn beside other programs, in CPU time, and checks that the answers agree.
// Run it from within the module: go run ./bench. See docs/performance.md.
package main

import (
	"context"
	"embed"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"time"
)

//go:embed peers
var peerPrograms embed.FS

// The reference job.
const (
	windowS        = 4
	lowHz, highHz  = 1, 8
	maxSlownessSKm = 0.4
	stepSKm        = 0.008
)

type bench struct {
	python, libmseed, rayn, dir      string
	disbaPython, rfmini, model, only string
	duration                         time.Duration
	peerWindows, runs                int
}

func main() {
	var b bench
	flag.StringVar(&b.python, "python", "python3", "a Python that can import ObsPy and seispy")
	flag.StringVar(&b.disbaPython, "disba-python", "", "a Python that can import disba (default: that of -python)")
	flag.StringVar(&b.rfmini, "rfmini", "", "a shared library of rfmini")
	flag.StringVar(&b.model, "model", "", "the layered model of the back end's jobs (default: Harrat Lunayyir's)")
	flag.StringVar(&b.only, "only", "", "time only the jobs of the `array` or of the backend")
	flag.StringVar(&b.libmseed, "libmseed", "", "a shared library of libmseed, to time besides the one in ObsPy")
	flag.StringVar(&b.rayn, "rayn", "", "the program to time (default: build it)")
	flag.StringVar(&b.dir, "keep", "", "a folder in which to leave the data")
	flag.DurationVar(&b.duration, "duration", time.Hour, "length of the recording")
	flag.IntVar(&b.peerWindows, "obspy-windows", 60, "how many windows ObsPy analyses")
	flag.IntVar(&b.runs, "runs", 3, "runs of each program but ObsPy, of which the median counts")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := b.run(ctx)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context) error {
	if needed := peerLead + time.Duration(b.peerWindows+windowS)*time.Second + peerMargin; b.runs < 1 || b.peerWindows < leastPeerWindows || b.duration < needed {
		return fmt.Errorf("want at least 1 run, %d windows for ObsPy, and a duration that holds them: %v", leastPeerWindows, needed)
	}
	if b.only != "" && b.only != "array" && b.only != "backend" {
		return fmt.Errorf("-only takes array or backend, not %q", b.only)
	}
	scratch, err := os.MkdirTemp("", "rayn-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if b.dir == "" {
		b.dir = scratch
	}
	if err := os.CopyFS(scratch, peerPrograms); err != nil {
		return err
	}
	peers := filepath.Join(scratch, "peers")
	if b.only != "backend" {
		err = b.compareArray(ctx, scratch, peers)
	}
	if b.only != "array" {
		err = errors.Join(err, b.compareStructure(ctx, peers))
	}
	return err
}

func (b *bench) compareArray(ctx context.Context, scratch, peers string) error {
	if b.rayn == "" {
		b.rayn = filepath.Join(scratch, "rayn")
		if _, _, err := execute(ctx, "go", "build", "-o", b.rayn, "rayn/cmd/rayn"); err != nil {
			return err
		}
	}
	fmt.Printf("Simulating %v of 9 and of 25 three-component elements at 100 samples/s.\n", b.duration)
	small, large, err := simulate(b.dir, b.duration)
	if err != nil {
		return err
	}
	obspy := b.findObsPy(ctx, filepath.Join(peers, "obspy_fk.py"))

	fmt.Printf("\nFK on %d s windows each second, %d-%d Hz, 101 x 101 slownesses to %g s/km. CPU time, all threads together.\n", windowS, lowHz, highHz, maxSlownessSKm)
	smallWindow, smallErr := b.compareFK(ctx, small, obspy)
	_, largeErr := b.compareFK(ctx, large, obspy)
	return errors.Join(smallErr, largeErr, b.timeReplay(ctx, small, smallWindow), b.compareSteim(ctx, small, obspy, peers))
}
