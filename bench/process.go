package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"
)

// execute runs a program, and returns its output and the CPU time of its whole process.
func execute(ctx context.Context, program string, args ...string) ([]byte, time.Duration, error) {
	// A file, unlike a pipe, makes no reader compete with the program.
	out, err := os.CreateTemp("", "rayn-bench")
	if err != nil {
		return nil, 0, err
	}
	defer os.Remove(out.Name())
	defer out.Close()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = out, &complaints
	// Idle threads of a BLAS spin, which would count against ObsPy.
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1")
	if err := cmd.Run(); err != nil {
		lines := bytes.Split(bytes.TrimSpace(complaints.Bytes()), []byte("\n"))
		return nil, 0, fmt.Errorf("%s: %w: %s", program, err, lines[len(lines)-1])
	}
	output, err := os.ReadFile(out.Name())
	return output, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), err
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

// timeRayn runs a command on a recording.
func (b *bench) timeRayn(ctx context.Context, r recording, args ...string) (output []byte, cpu time.Duration, err error) {
	args = append(args, "--json", "--inventory", r.inventory(), "--array", "AR=XX.*", r.waveforms())
	times := make([]time.Duration, b.runs)
	for i := range times {
		if output, times[i], err = execute(ctx, b.rayn, args...); err != nil {
			return nil, 0, err
		}
	}
	return output, median(times), nil
}
