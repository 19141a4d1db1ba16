package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"rayn/internal/feed"
	"rayn/seedlink/mseed"
)

// play says what a rig's SeedLink server sends.
type play struct {
	start time.Time
	span  time.Duration
	feed.Options
	// config is the daemon's YAML, and written hears of all bytes just before they go to the socket. Both may be empty.
	config  string
	written func([]byte)
}

// backlog is a play that goes as fast as the daemon reads, and ends before the present.
func backlog(span time.Duration) play {
	// The short buffer keeps the source from getting far ahead of the daemon.
	return play{start: time.Now().Add(-span).UTC().Truncate(24*time.Hour).AddDate(0, 0, -1), span: span, Options: feed.Options{BufferPackets: 1024}}
}

// rig is the rayn program, as a daemon with a SeedLink server of its own. All listen on loopback.
type rig struct {
	*process
	program, dir string
	args         []string
	// NATS and HTTP are the daemon's addresses.
	NATS, HTTP string

	stopServer func()
	end        time.Time // of the data
	// The server has been given so many records, up to a time after the start, and exhausted says that there are no more.
	given, reached atomic.Int64
	exhausted      atomic.Bool
}

func (b *bench) newRig(ctx context.Context, d *deployment, p play) (_ *rig, err error) {
	r := &rig{program: b.rayn, stopServer: func() {}, end: p.start.Add(p.span)}
	if r.dir, err = os.MkdirTemp(b.dir, "daemon"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			r.close()
		}
	}()
	address, err := r.serve(ctx, d, p)
	if err != nil {
		return nil, err
	}
	flags, err := d.siteFlags(r.dir)
	if err != nil {
		return nil, err
	}
	config := filepath.Join(r.dir, "rayn.yaml")
	if err := os.WriteFile(config, []byte("data: data\n"+p.config), 0o644); err != nil {
		return nil, err
	}
	r.args = append([]string{"run", "--json", "--config", config, "--seedlink", address, "--http", anyPort, "--nats-listen", anyPort}, flags...)
	return r, r.start(ctx)
}

const (
	anyPort   = "127.0.0.1:0"
	pollEvery = 500 * time.Millisecond
	// drainLimit is how long a daemon may take over the records that are still on their way when the play ends.
	drainLimit = 2 * time.Minute
)

func (r *rig) serve(ctx context.Context, d *deployment, p play) (address string, err error) {
	server, err := feed.New(feed.Source{Records: func(yield func(mseed.Record, error) bool) {
		for rec := range d.records(p.start, p.span) {
			if !yield(rec, nil) {
				return
			}
			r.given.Add(1)
			r.reached.Store(int64(rec.Start.Sub(p.start)))
		}
		r.reached.Store(int64(p.span))
		r.exhausted.Store(true)
	}}, p.Options)
	if err != nil {
		return "", err
	}
	listener, err := net.Listen("tcp", anyPort)
	if err != nil {
		return "", err
	}
	if p.written != nil {
		listener = tappedListener{listener, p.written}
	}
	ctx, cancel := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(ctx, listener) }) // only it closes the listener, so it cannot fail
	r.stopServer = func() { cancel(); serving.Wait() }
	return listener.Addr().String(), nil
}

// start runs the daemon, and returns once it has resumed from whatever its folder holds.
func (r *rig) start(ctx context.Context) error {
	p, err := startProcess(ctx, filepath.Join(r.dir, "daemon."), r.program, r.args...)
	if err != nil {
		return err
	}
	r.process = p
	return r.await(20*time.Millisecond, func() (bool, error) {
		log, err := os.ReadFile(filepath.Join(r.dir, "daemon.stderr"))
		for line := range bytes.Lines(log) {
			var entry struct{ Msg, NATS, HTTP string }
			if json.Unmarshal(line, &entry) == nil && entry.Msg == "listening" {
				r.NATS, r.HTTP = entry.NATS, entry.HTTP
				return true, nil
			}
		}
		return false, err
	})
}

// awaitData returns once the server has come to a time after the start.
func (r *rig) awaitData(at time.Duration) error {
	return r.await(sampleEvery, func() (bool, error) { return time.Duration(r.reached.Load()) >= at, nil })
}

// awaitEnd returns the metrics once the daemon has worked off the whole play.
func (r *rig) awaitEnd(ctx context.Context) (m metrics, err error) {
	// A scrape costs the daemon CPU time, so none is made early.
	if err := r.await(sampleEvery, func() (bool, error) { return r.exhausted.Load(), nil }); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, drainLimit, errors.New("the daemon has not worked off the last data"))
	defer cancel()
	err = r.await(pollEvery, func() (bool, error) {
		// The lags are as of some time after this one, so they can only understate how far the sites are.
		behindS := time.Since(r.end).Seconds()
		m, err = scrape(ctx, r.HTTP)
		return m.sum("rayn_pipeline_records_total") >= float64(r.given.Load()) && m.most("rayn_site_lag_seconds") < behindS+mostLagS &&
			m.sum("rayn_archive_queue_length", "rayn_noise_queue_length", "rayn_history_queue_length", "rayn_bus_queue_length") == 0, err
	})
	return m, err
}

// diskMB returns the size of the files whose paths in the data folder begin as a pattern says.
func (r *rig) diskMB(pattern string) (total float64) {
	paths, _ := filepath.Glob(filepath.Join(r.dir, "data", pattern))
	for _, path := range paths {
		// Files come and go meanwhile.
		_ = filepath.WalkDir(path, func(path string, _ fs.DirEntry, _ error) error {
			if info, err := os.Stat(path); err == nil && !info.IsDir() {
				total += float64(info.Size()) / megabyte
			}
			return nil
		})
	}
	return total
}

func (r *rig) close() {
	if r.process != nil {
		_ = r.signal(os.Kill)
	}
	r.stopServer()
	os.RemoveAll(r.dir)
}

type tappedListener struct {
	net.Listener
	written func([]byte)
}

func (l tappedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return tappedConn{conn, l.written}, err
}

type tappedConn struct {
	net.Conn
	written func([]byte)
}

func (c tappedConn) Write(data []byte) (int, error) {
	c.written(data)
	return c.Conn.Write(data)
}
