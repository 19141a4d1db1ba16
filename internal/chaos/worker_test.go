//go:build linux

package chaos

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"net"
	"os/exec"
	"path/filepath"
	"reflect"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/backend/store"
	"rayn/internal/sim"
	"rayn/message"
)

// teleseisms has four earthquakes in 13 minutes, all too near for an S window.
func teleseisms() sim.Scenario {
	start := time.Date(2025, 5, 19, 23, 55, 0, 0, time.UTC)
	s := sim.Scenario{Name: "teleseisms", Seed: 1, Start: start, Duration: 13*time.Minute + 10*time.Second}
	for i, at := range [][2]float64{{50, 45}, {105, 52}, {200, 35}, {310, 50}} {
		s.Distant = append(s.Distant, sim.Distant(start.Add(100*time.Second+time.Duration(i)*3*time.Minute), at[0], at[1], 6.8))
	}
	return s
}

// killWorkers follows earthquakes from SeedLink to an H-kappa result twice: with the daemon's own worker, and with
// separate ones that are killed at each step of their jobs. The daemon is killed too, while a window waits for its data.
func killWorkers(t *testing.T) {
	s := teleseisms()
	r := simulate(t, s, 10*quickSpeed)
	unbroken := newDrill(t, r, 1)
	unbroken.handOff(s, 1, func(*daemon) {})
	want := unbroken.awaitStack(len(s.Distant))

	d := newDrill(t, r, 1)
	d.handOff(s, 0, func(r *daemon) {
		r.kill()
		r.start()
		d.faults["kill -9 of the daemon"]++
	})
	for _, kind := range []string{message.ResultRF, message.ResultHK} {
		// The job has been taken; its result is stored and not announced; it is announced and the job not acknowledged.
		for _, last := range []string{"PUB $JS.API.STREAM.INFO.RAYN ", "PUB $KV." + store.Bucket + "." + kind + ".", "PUB rayn.result."} {
			d.killWorkerAfter(last, kind)
		}
	}
	survivor := d.startWorker(d.nats.url())
	got := d.awaitStack(len(s.Distant))
	if survivor.signal(syscall.SIGTERM); survivor.status(t) != 0 {
		t.Errorf("on SIGTERM the worker ended with %v", survivor.cmd.ProcessState)
	}

	result := tally{messages: len(want)}
	for id, e := range want {
		if _, found := got[id]; !found {
			t.Errorf("lost %v", e)
			result.lost++
		} else if !reflect.DeepEqual(got[id].fields, e.fields) {
			t.Errorf("%v\nwas %v\nand is %v", e, e.fields, got[id].fields)
			result.changed++
		}
		if crust := s.Structures()[0]; e.fields["kind"] == message.ResultHK &&
			(math.Abs(e.fields["h_km"].(float64)-crust.HKm) > 1.5 || math.Abs(e.fields["vp_vs"].(float64)-crust.VpVs) > 0.04) {
			t.Errorf("the stack gives %v, under %+v", e.fields, crust)
		}
	}
	if result.repeated = max(0, len(got)-len(want)+result.lost); result.repeated > 0 || len(want) != 2*len(s.Distant)+1 {
		t.Errorf("%d and %d messages, want a window and a result for each earthquake, and the stack", len(want), len(got))
	}
	report(t, d.faults, result)
}

// handOff runs a daemon until the broadband element's windows are stored. The first is provisional until its origin
// comes, and the others stay so. Meanwhile is called while the second waits for its data.
func (d *drill) handOff(s sim.Scenario, workers int, meanwhile func(*daemon)) {
	t := d.t
	t.Helper()
	r := d.newDaemon()
	r.config["backend"] = section{"workers": workers, "invert": section{"iterations": 1}}
	r.start()
	d.play.allow(s.Distant[1].AtArray()[0].Onset.Add(time.Minute))
	r.expect(`backend_windows_total{phase="P"}`, 1)
	r.expect("backend_scheduled_windows", 1)
	meanwhile(r)
	q := s.Distant[0]
	must(t, withJetStream(d.nats.url(), patience, func(ctx context.Context, js jetstream.JetStream) error {
		_, err := js.Publish(ctx, "rayn.origin.SIM", fmt.Appendf(nil, `{"id": %q, "time": %q, "latitude": %v, "longitude": %v, "depth_km": %v, "magnitude": %v}`,
			q.ID, q.Origin.Format(time.RFC3339Nano), q.LatitudeDeg, q.LongitudeDeg, q.DepthKm, q.Magnitude))
		return err
	}))
	d.play.allow(d.end)
	await(t, func() error {
		if got := census(readStream(t, d.nats.url()))[message.TypeWindow]; got != len(s.Distant)+1 {
			return fmt.Errorf("%d revisions of windows, want %d", got, len(s.Distant)+1)
		}
		return nil
	})
}

// awaitStack returns the last revisions of the windows, their receiver functions and the stack, once that rests on them all.
// How many revisions it took depends on the pace.
func (d *drill) awaitStack(windows int) (last map[string]entry) {
	t := d.t
	t.Helper()
	await(t, func() error {
		err := withJetStream(d.nats.url(), patience, func(ctx context.Context, js jetstream.JetStream) error {
			for _, kind := range []string{message.ResultRF, message.ResultHK} {
				if consumer, err := js.Consumer(ctx, store.Queue, kind); err != nil {
					return err
				} else if info := consumer.CachedInfo(); info.NumPending > 0 || info.NumAckPending > 0 {
					return fmt.Errorf("jobs of the kind %s are not done", kind)
				}
			}
			return nil
		})
		all, stacked := readStream(t, d.nats.url()), false
		checkKeysDiffer(t, all)
		last = map[string]entry{}
		for _, e := range all {
			switch kind := e.fields["kind"]; {
			case e.fields["failed"] != nil:
				t.Fatalf("a job has failed: %v", e.fields)
			case kind == message.ResultHK:
				stacked = e.fields["count"] == float64(windows)
				fallthrough
			case kind == message.ResultRF:
				e.fields = maps.Clone(e.fields)
				delete(e.fields, "revision")
				fallthrough
			case e.Type == message.TypeWindow:
				last[e.ID] = e
			}
		}
		if !stacked {
			err = errors.Join(err, fmt.Errorf("no stack of %d among %v", windows, last))
		}
		return err
	})
	return last
}

func (d *drill) startWorker(url string) *process {
	d.t.Helper()
	return spawn(d.t, exec.Command(*binary, "worker", "--nats", url, "--workers", "1"), filepath.Join(d.t.TempDir(), "log"))
}

// killWorkerAfter kills a new worker in a job of some kind, when the server has had some words from it and before it has the answer.
func (d *drill) killWorkerAfter(words, kind string) {
	d.t.Helper()
	var working, said atomic.Bool
	relay := func(to, from net.Conn, look func([]byte)) {
		for buffer := make([]byte, 1<<20); ; {
			n, err := from.Read(buffer)
			if err != nil || said.Load() {
				return
			}
			look(buffer[:n])
			_, _ = to.Write(buffer[:n]) // a failure ends the other direction
		}
	}
	worker := d.startWorker(accept(d.t, func(client net.Conn) {
		defer client.Close()
		server, err := net.Dial("tcp", d.nats[0].address)
		if err != nil {
			return
		}
		defer server.Close()
		go relay(client, server, func(b []byte) {
			if bytes.Contains(b, []byte("MSG raynjob.")) {
				working.Store(bytes.Contains(b, []byte("MSG raynjob."+kind+".")))
			}
		})
		relay(server, client, func(b []byte) { said.Store(working.Load() && bytes.Contains(b, []byte(words))) })
		_, _ = io.Copy(io.Discard, client) // until it is killed
	}))
	await(d.t, func() error {
		if !said.Load() {
			return fmt.Errorf("no worker has said %q in a job of the kind %s", words, kind)
		}
		return nil
	})
	worker.kill()
	d.faults["kill -9 of a worker in a job"]++
}
