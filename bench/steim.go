package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"rayn/seedlink/mseed"
)

const (
	recordBytes = 512
	// steimPasses over the data make a run long enough to time.
	steimPasses = 10
)

// compareSteim times decoders from whole records in memory to samples.
func (b *bench) compareSteim(ctx context.Context, r recording, obspy obsPy, peers string) error {
	paths, err := filepath.Glob(filepath.Join(r.waveforms(), "*"))
	if err != nil {
		return err
	}
	var records []byte
	for _, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		records = append(records, file...)
	}
	libraries := slices.DeleteFunc([]string{obspy.Libmseed, b.libmseed}, func(path string) bool { return path == "" })
	timer, file := filepath.Join(peers, "time_libmseed"), filepath.Join(peers, "records")
	if err := os.WriteFile(file, records, 0o644); err != nil {
		return err
	}
	fmt.Printf("\nSteim-2, %d records of %d bytes. CPU time, with rayn's garbage collection.\n", len(records)/recordBytes, recordBytes)
	if len(libraries) == 0 {
		fmt.Println("libmseed is NOT available. Name its shared library with -libmseed.")
	} else if _, _, err := execute(ctx, "cc", "-O2", "-o", timer, timer+".c", "-ldl"); err != nil {
		fmt.Printf("libmseed is NOT timed, for want of a C compiler. (%v)\n", err)
		libraries = nil
	}

	// The decoders take turns, so that a change in the machine's load falls on all alike.
	var samples int
	times := make([][]time.Duration, 1+len(libraries))
	for range b.runs {
		var cpu time.Duration
		if samples, cpu, err = decodeAll(records); err != nil {
			return err
		}
		times[0] = append(times[0], cpu)
		for i, library := range libraries {
			output, _, err := execute(ctx, timer, library, file, strconv.Itoa(recordBytes), strconv.Itoa(steimPasses))
			if err != nil {
				return err
			}
			if cpu, err = time.ParseDuration(strings.TrimSpace(string(output))); err != nil {
				return err
			}
			times[1+i] = append(times[1+i], cpu)
		}
	}
	perSample := func(i int) float64 { return float64(median(times[i])) / float64(samples*steimPasses) }
	fmt.Printf("mseed.Decode  %5.2f ns a sample\n", perSample(0))
	for i, library := range libraries {
		fmt.Printf("libmseed      %5.2f ns a sample  (%s): rayn takes %.2f times as long\n", perSample(1+i), filepath.Base(library), perSample(0)/perSample(1+i))
	}
	return nil
}

// decodeAll returns the samples in one pass, and the time of all passes.
func decodeAll(records []byte) (samples int, cpu time.Duration, err error) {
	debug.FreeOSMemory() // what the simulator left is not the decoder's to collect
	before := ownCPU()
	for range steimPasses {
		for raw := range slices.Chunk(records, recordBytes) {
			rec, err := mseed.Decode(raw)
			if err != nil {
				return 0, 0, err
			}
			samples += len(rec.Samples)
		}
	}
	return samples / steimPasses, ownCPU() - before, nil
}

func ownCPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for other arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
