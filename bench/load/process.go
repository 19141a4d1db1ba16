package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/prometheus/procfs"
)

const (
	megabyte = 1e6
	// sampleEvery is how often a process's memory is read.
	sampleEvery = 50 * time.Millisecond
)

// process is a child whose use of the machine is read from Linux's /proc.
type process struct {
	cmd  *exec.Cmd
	proc procfs.Proc
	// ended is closed once err is set.
	ended chan struct{}
	err   error

	mu     sync.Mutex
	memory memory
}

// memory is what was resident over some time. The peak is the kernel's own, so no sample can miss it.
type memory struct {
	samplesMB []float64
	peakMB    float64
}

func (m memory) medianMB() float64 { return quantile(m.samplesMB, 0.5) }

// startProcess sends a program's output to the files stdout and stderr under a prefix.
func startProcess(ctx context.Context, prefix, program string, args ...string) (*process, error) {
	p := &process{cmd: exec.CommandContext(ctx, program, args...), ended: make(chan struct{})}
	stdout, err := os.Create(prefix + "stdout")
	if err != nil {
		return nil, err
	}
	defer stdout.Close()
	stderr, err := os.Create(prefix + "stderr")
	if err != nil {
		return nil, err
	}
	defer stderr.Close()
	p.cmd.Stdout, p.cmd.Stderr = stdout, stderr
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	if p.proc, err = procfs.NewProc(p.cmd.Process.Pid); err != nil {
		_ = p.cmd.Process.Kill()
		_ = p.cmd.Wait()
		return nil, fmt.Errorf("this benchmark needs Linux's /proc: %w", err)
	}
	go func() {
		defer close(p.ended)
		if err := p.cmd.Wait(); err != nil {
			p.err = fmt.Errorf("%s %s: %w: %s", program, args[0], err, lastLine(prefix+"stderr"))
		}
	}()
	go p.watch()
	return p, nil
}

// watch stands in for getrusage, whose peak for a child is never under the parent's size at the fork.
func (p *process) watch() {
	for ticks := time.Tick(sampleEvery); ; {
		select {
		case <-p.ended:
			return
		case <-ticks:
			p.sample()
		}
	}
}

func (p *process) sample() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if status, err := p.proc.NewStatus(); err == nil && status.VmRSS > 0 {
		p.memory.samplesMB = append(p.memory.samplesMB, float64(status.VmRSS)/megabyte)
		p.memory.peakMB = max(p.memory.peakMB, float64(status.VmHWM)/megabyte)
	}
}

// takeMemory returns what was resident since the last call.
func (p *process) takeMemory() (m memory) {
	p.sample()
	p.mu.Lock()
	defer p.mu.Unlock()
	// By proc(5), 5 sets the peak back to the present size. Where that fails, later peaks can only come out too high.
	_ = os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.proc.PID), []byte("5"), 0)
	m, p.memory = p.memory, memory{}
	return m
}

// cpuS returns the CPU time of all threads so far.
func (p *process) cpuS() float64 {
	if stat, err := p.proc.Stat(); err == nil {
		return stat.CPUTime()
	}
	<-p.ended
	return (p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()).Seconds()
}

func (p *process) wait() error {
	<-p.ended
	return p.err
}

func (p *process) signal(s os.Signal) error {
	_ = p.cmd.Process.Signal(s) // if it has ended, wait says how
	return p.wait()
}

// await asks at an interval until the answer is yes. It fails if the process ends first.
func (p *process) await(every time.Duration, done func() (bool, error)) error {
	for {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-p.ended:
			return cmp.Or(p.err, errors.New("the daemon stopped by itself"))
		case <-time.After(every):
		}
	}
}

func lastLine(path string) []byte {
	text, _ := os.ReadFile(path) // it only adds to another error
	text = bytes.TrimSpace(text)
	return text[bytes.LastIndexByte(text, '\n')+1:]
}
