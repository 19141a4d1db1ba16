//go:build linux

package chaos

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// killing describes a drill of SIGKILLs. A checkpointS of zero is the default, under which a restart has a long journal to repeat.
type killing struct {
	kills, natsNodes, protocol int
	checkpointS                float64
}

func killDaemon(source *lazy, k killing) func(*testing.T) {
	return func(t *testing.T) {
		d := newDrill(t, source.get(t), k.natsNodes)
		r := d.newDaemon()
		if r.seedlink["protocol"] = fmt.Sprint(k.protocol); k.checkpointS > 0 {
			r.config["state"] = section{"checkpoint_s": k.checkpointS}
		}
		r.start()
		// Kills come in fours: two among the data, and two before the daemon is back.
		for i := range k.kills {
			switch i % 4 {
			case 0, 2:
				d.reach(r, (float64(i)+2*d.rand.Float64())/float64(k.kills))
				if i%4 == 2 && k.checkpointS > 0 {
					d.killWhen(r, "in a checkpoint", r.isCheckpointing)
				} else {
					d.killWhen(r, "among the data", func() bool { return true })
				}
			case 1:
				d.killWhen(r, "in the journal's repetition", r.readsOneOf(r.stateFiles("journal")))
			case 3:
				at := time.Now().Add(time.Duration(d.rand.Float64() * float64(300*time.Millisecond)))
				d.killWhen(r, "within 0.3 s of the start", func() bool { return time.Now().After(at) })
			}
			r.launch()
		}
		d.finishInOrder(r)
	}
}

// killWhen watches for a moment. It can be too short to be seen on a busy machine, and the kill then comes a little later.
func (d *drill) killWhen(r *daemon, kind string, now func() bool) {
	d.t.Helper()
	for deadline := time.Now().Add(3 * time.Second); !now(); time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) {
			kind = "among the data"
			break
		}
	}
	if !r.running() {
		d.t.Fatalf("the daemon has ended with %v", r.cmd.ProcessState)
	}
	r.kill()
	d.faults["kill "+kind]++
}

// stateFiles lists the checkpoints or the journals, oldest first.
func (d *daemon) stateFiles(kind string) []string {
	d.t.Helper()
	paths, err := filepath.Glob(filepath.Join(d.dataDir(), "state", kind+"-*"))
	must(d.t, err)
	return paths
}

func (d *daemon) isCheckpointing() bool {
	_, err := os.Stat(filepath.Join(d.dataDir(), "state", "draft"))
	return err == nil
}

// readsOneOf returns a test of whether the process has one of some files open.
func (d *daemon) readsOneOf(paths []string) func() bool {
	return func() bool {
		links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", d.cmd.Process.Pid)) // the pattern is sound
		return slices.ContainsFunc(links, func(link string) bool {
			path, err := os.Readlink(link)
			return err == nil && slices.Contains(paths, path)
		})
	}
}
