//go:build linux

package chaos

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/internal/feed"
	"rayn/seedlink/mseed"
)

// quickSpeed is in seconds of data a second.
const quickSpeed = 150

// play is a SeedLink server whose data come only as far as the drill allows, so that a fault lands
// at the same place in them however busy the machine is.
type play struct {
	t       *testing.T
	address string
	records []mseed.Record
	speed   float64
	// allowed is the number of records that may go out, and played the number that have.
	allowed, played atomic.Int64
	stop            func()
	log             *observer.ObservedLogs
}

func newPlay(t *testing.T, records []mseed.Record, speed float64) *play {
	t.Helper()
	p := &play{t: t, address: reserve(t), records: records, speed: speed}
	p.serve(0)
	return p
}

// serve starts a server whose packet 1 is the record of a number. What has been played is in its buffer at once.
func (p *play) serve(first int) {
	p.t.Helper()
	ctx, cancel := context.WithCancel(p.t.Context())
	core, log := observer.New(zap.InfoLevel)
	p.log = log
	// With no speed at all, a client that has lost its place would get the whole buffer, and no live server is so kind.
	srv, err := feed.New(feed.Source{Records: func(yield func(mseed.Record, error) bool) {
		p.release(ctx, first, yield)
	}}, feed.Options{Speed: 1e9, BufferPackets: len(p.records) * 2, Log: zap.New(core)})
	must(p.t, err)
	listener, err := net.Listen("tcp", p.address)
	must(p.t, err)
	var served sync.WaitGroup
	served.Go(func() {
		if err := srv.Serve(ctx, listener); err != nil {
			p.t.Error(err)
		}
	})
	p.stop = func() {
		cancel()
		served.Wait()
	}
	p.t.Cleanup(p.stop)
}

func (p *play) release(ctx context.Context, first int, yield func(mseed.Record, error) bool) {
	const beat = 25 * time.Millisecond
	clock := p.records[first].Start
	for i := first; i < len(p.records); i++ {
		rec := p.records[i]
		for int64(i) >= p.played.Load() {
			allowed := int64(i) < p.allowed.Load()
			if allowed && !rec.Start.After(clock) {
				p.played.Add(1)
				break
			}
			began := time.Now()
			if time.Sleep(beat); ctx.Err() != nil {
				return
			}
			if allowed {
				clock = clock.Add(time.Duration(p.speed * float64(time.Since(began))))
			}
		}
		if rec.Start.After(clock) {
			clock = rec.Start
		}
		if !yield(rec, nil) {
			return
		}
	}
}

// awaitClients waits until so many have been given their place in the data.
func (p *play) awaitClients(want int) {
	p.t.Helper()
	await(p.t, func() error {
		if got := p.log.FilterMessage("client streaming").Len(); got < want {
			return fmt.Errorf("the SeedLink server has had %d clients, want %d", got, want)
		}
		return nil
	})
}

// before returns the number of records ahead of the first that starts after a time.
func (p *play) before(t time.Time) (count int) {
	for count < len(p.records) && !p.records[count].Start.After(t) {
		count++
	}
	return count
}

// allow lets the play go on to a time.
func (p *play) allow(to time.Time) { p.allowed.Store(max(p.allowed.Load(), int64(p.before(to)))) }

// skip puts all that starts by a time in the buffer, as if that long had passed.
func (p *play) skip(to time.Time) {
	p.allow(to)
	p.played.Store(p.allowed.Load())
}

// proxy passes connections on, and spoils what the server sends when told to.
type proxy struct {
	address string
	faults  chan fault
}

// fault strikes so many bytes into the next packet. A stall leaves the connection open, and silent for good.
type fault struct {
	afterBytes int
	stall      bool
}

func newProxy(t *testing.T, server string) *proxy {
	t.Helper()
	p := &proxy{faults: make(chan fault, 1)}
	p.address = accept(t, func(client net.Conn) { p.pass(client, server) })
	return p
}

// accept serves each connection to the address that it returns, until the test ends.
func accept(t *testing.T, serve func(net.Conn)) (address string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go serve(client)
		}
	}()
	return listener.Addr().String()
}

func (p *proxy) pass(client net.Conn, address string) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(server, client) // however it ends, so does the connection
		server.Close()
	}()
	for buffer := make([]byte, 64<<10); ; {
		n, err := server.Read(buffer)
		if err != nil {
			return
		}
		var strike <-chan fault
		if startsRecord(buffer[:n]) {
			strike = p.faults
		}
		select {
		case f := <-strike:
			if _, err := client.Write(buffer[:f.afterBytes]); err == nil && f.stall {
				_, _ = io.Copy(io.Discard, server) // until the client gives up
			}
			return
		default:
			if _, err := client.Write(buffer[:n]); err != nil {
				return
			}
		}
	}
}

// startsRecord reports whether a whole packet of data comes first, in either protocol.
func startsRecord(b []byte) bool {
	return len(b) > recordBytes && (string(b[:3]) == "SE2" || string(b[:2]) == "SL" && string(b[2:6]) != "INFO")
}
