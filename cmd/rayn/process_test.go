package main

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"
)

// asCommand, when set in the environment, makes the test binary behave as rayn.
const asCommand = "RAYN_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// process is a command that runs until it is stopped, as a real process in a folder of its own.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr sharedBuffer
	exited         chan struct{}
}

type sharedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *sharedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *sharedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func startProcess(t *testing.T, args ...string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p := &process{t: t, cmd: exec.Command(self, args...), exited: make(chan struct{})}
	p.cmd.Dir = t.TempDir()
	p.cmd.Env = append(os.Environ(), asCommand+"=1", "TMPDIR="+p.cmd.Dir)
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // terminate reads the status
	}()
	t.Cleanup(func() {
		_ = p.cmd.Process.Kill() // fails if it has exited
		<-p.exited
	})
	return p
}

// await waits, as long as the process lives, until the text that read returns
// matches a pattern. It returns the pattern's last group, or else the whole match.
func (p *process) await(read func() string, pattern string) string {
	p.t.Helper()
	re, deadline := regexp.MustCompile(pattern), time.After(2*time.Minute)
	for {
		if match := re.FindStringSubmatch(read()); match != nil {
			return match[len(match)-1]
		}
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-p.exited:
		case <-deadline:
		}
		p.t.Fatalf("%v: nothing matches %s in\n%s\nstandard error:\n%s", p.cmd.Args[1:], pattern, read(), &p.stderr)
	}
}

// terminate sends SIGTERM, and wants exit status 0.
func (p *process) terminate() {
	p.t.Helper()
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		p.t.Fatalf("%v\n%s", err, &p.stderr)
	}
	select {
	case <-p.exited:
	case <-time.After(2 * time.Minute):
		p.t.Fatalf("%v did not exit\n%s", p.cmd.Args[1:], &p.stderr)
	}
	if !p.cmd.ProcessState.Success() {
		p.t.Fatalf("%v: %v\n%s", p.cmd.Args[1:], p.cmd.ProcessState, &p.stderr)
	}
}
