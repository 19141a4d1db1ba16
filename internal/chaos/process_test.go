//go:build linux

package chaos

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// patience bounds every wait. Only a drill that has failed uses it up.
const patience = 90 * time.Second

// await returns once check has no complaint.
func await(t *testing.T, check func() error) {
	t.Helper()
	if err := poll(patience, check); err != nil {
		t.Fatalf("after %v: %v", patience, err)
	}
}

// poll returns the last complaint, if that outlasts a time.
func poll(limit time.Duration, check func() error) error {
	deadline := time.Now().Add(limit)
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		began := time.Now()
		if err := check(); err == nil || began.After(deadline) {
			return err
		}
		time.Sleep(pause + min(time.Since(began), time.Second))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// process is a child that outlives neither its test nor the test binary.
type process struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

// spawn adds the command's standard error to a file.
func spawn(t *testing.T, cmd *exec.Cmd, logPath string) *process {
	t.Helper()
	log, err := os.OpenFile(logPath, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	must(t, err)
	defer log.Close()
	cmd.Stderr, cmd.SysProcAttr = log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(t, cmd.Start())
	p := &process{cmd, make(chan struct{})}
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // the status is in ProcessState
	}()
	t.Cleanup(p.kill)
	return p
}

func (p *process) signal(s syscall.Signal) {
	_ = p.cmd.Process.Signal(s) // it fails only if the process has ended
}

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// status waits for the exit status, which is -1 after a signal.
func (p *process) status(t *testing.T) int {
	t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		t.Fatalf("%s has not ended after %v", p.cmd, patience)
	}
	return p.cmd.ProcessState.ExitCode()
}

// reserve returns an address that stays this test's while its server is down. Linux gives the port of a bound socket to
// nobody who asks for any port, but lets a server listen on it, as both set SO_REUSEADDR. In between, it refuses connections.
func reserve(t *testing.T) string {
	t.Helper()
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	must(t, err)
	t.Cleanup(func() { syscall.Close(socket) })
	must(t, syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1))
	must(t, syscall.Bind(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	bound, err := syscall.Getsockname(socket)
	must(t, err)
	return fmt.Sprint("127.0.0.1:", bound.(*syscall.SockaddrInet4).Port)
}
