package browser

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"
)

// patience is how long anything may take on a loaded machine. The demo's array has an arrival at least this often.
const patience = 4 * time.Minute

// demo is a running rayn demo, or another daemon beside it.
type demo struct {
	consoleURL, natsURL string

	cmd    *exec.Cmd
	exited chan struct{}
}

// startRayn runs a command that serves a console, such as demo.
func startRayn(t *testing.T, binary string, command ...string) *demo {
	t.Helper()
	dir := t.TempDir()
	stderr, err := os.Create(filepath.Join(dir, "stderr"))
	if err != nil {
		t.Fatal(err)
	}
	defer stderr.Close()
	said := func() string {
		text, _ := os.ReadFile(stderr.Name()) // without it the addresses are never found
		return string(text)
	}

	d := &demo{exited: make(chan struct{})}
	d.cmd = exec.Command(binary, append(command, "--http", "127.0.0.1:0", "--data", filepath.Join(dir, "data"))...)
	d.cmd.Dir, d.cmd.Stderr = dir, stderr
	if err := d.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(d.exited)
		_ = d.cmd.Wait() // it ends by a signal
	}()
	t.Cleanup(func() {
		d.stop()
		if t.Failed() {
			t.Logf("the demo said:\n%s", said())
		}
	})

	// The demo gives a URL, and a plain daemon a line of its log. The character after the port shows that the address has been written whole.
	httpAddress, natsAddress := regexp.MustCompile(`http(?:://|": ")(127\.0\.0\.1:\d+)\D`), regexp.MustCompile(`(nats://127\.0\.0\.1:\d+)\D`)
	for deadline := time.After(patience); ; {
		text := said()
		if h, n := httpAddress.FindStringSubmatch(text), natsAddress.FindStringSubmatch(text); h != nil && n != nil {
			d.consoleURL, d.natsURL = "http://"+h[1]+"/", n[1]
			return d
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-d.exited:
			t.Fatal("the demo exited at its start")
		case <-deadline:
			t.Fatal("the demo did not say where it listens")
		}
	}
}

// stop ends the process without warning, as a power cut would.
func (d *demo) stop() {
	_ = d.cmd.Process.Kill() // fails if it has exited
	<-d.exited
}
