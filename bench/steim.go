package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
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
	var samples int
	ours, err := b.median(func() (cpu time.Duration, err error) {
		samples, cpu, err = decodeAll(records)
		return cpu, err
	})
	if err != nil {
		return err
	}
	perSample := func(cpu time.Duration) float64 { return float64(cpu) / float64(samples*steimPasses) }
	fmt.Printf("\nSteim-2, %d records of %d bytes, %d samples. CPU time, with rayn's garbage collection.\n", len(records)/recordBytes, recordBytes, samples)
	fmt.Printf("mseed.Decode  %5.2f ns a sample\n", perSample(ours))

	libraries := slices.DeleteFunc([]string{obspy.Libmseed, b.libmseed}, func(path string) bool { return path == "" })
	if len(libraries) == 0 {
		fmt.Println("libmseed is NOT available. Name its shared library with -libmseed.")
		return nil
	}
	timer, file := filepath.Join(peers, "time_libmseed"), filepath.Join(peers, "records")
	if _, _, err := execute(ctx, "cc", "-O2", "-o", timer, timer+".c", "-ldl"); err != nil {
		fmt.Printf("libmseed is NOT timed, for want of a C compiler. (%v)\n", err)
		return nil
	}
	if err := os.WriteFile(file, records, 0o644); err != nil {
		return err
	}
	for _, library := range libraries {
		theirs, err := b.median(func() (time.Duration, error) {
			output, _, err := execute(ctx, timer, library, file, strconv.Itoa(recordBytes), strconv.Itoa(steimPasses))
			if err != nil {
				return 0, err
			}
			return time.ParseDuration(strings.TrimSpace(string(output)))
		})
		if err != nil {
			return err
		}
		fmt.Printf("libmseed      %5.2f ns a sample  (%s): rayn takes %.2f times as long\n", perSample(theirs), filepath.Base(library), ours.Seconds()/theirs.Seconds())
	}
	return nil
}

// decodeAll returns the samples in one pass, and the time of all passes.
func decodeAll(records []byte) (samples int, cpu time.Duration, err error) {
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
