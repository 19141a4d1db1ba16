// Package feed plays records to SeedLink 3 and 4 clients, for drills and demonstrations.
//
// There is one play for all clients. It starts with the first request for data, and releases each
// record when the play clock passes its end. Records keep their own times.
package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"
)

// DefaultBufferPackets holds 128 MB of records.
const DefaultBufferPackets = 250_000

const (
	maxClients = 256
	// acceptPause lets a shortage of file descriptors pass.
	acceptPause = 100 * time.Millisecond
)

// Options configure a Server.
type Options struct {
	// Speed is seconds of data per second. Zero plays as fast as the fastest client reads.
	Speed float64
	// PlayFrom is the data time at which the play clock starts: what ends before it goes out at
	// once, as backlog. Zero means the start of the first record.
	PlayFrom time.Time
	// BufferPackets is how many packets are kept for clients that lag, resume or ask for a
	// window. Zero means DefaultBufferPackets.
	BufferPackets int
	// Log receives the address, the play's progress and clients' comings and goings. Nil discards them.
	Log *zap.Logger
}

// Server serves one play of a Source.
type Server struct {
	source  Source
	opts    Options
	ring    *ring
	created time.Time
}

// New checks the options. It reads nothing yet.
func New(source Source, opts Options) (*Server, error) {
	switch {
	case source.Records == nil && source.files == nil:
		return nil, errors.New("the source has no records")
	case opts.Speed < 0 || math.IsNaN(opts.Speed) || math.IsInf(opts.Speed, 0):
		return nil, fmt.Errorf("speed %g: want a positive factor, or 0 for no pacing", opts.Speed)
	case opts.BufferPackets < 0:
		return nil, fmt.Errorf("a buffer of %d packets: want a positive number", opts.BufferPackets)
	}
	opts.Log = cmp.Or(opts.Log, zap.NewNop())
	ring := newRing(cmp.Or(opts.BufferPackets, DefaultBufferPackets), source.Streams)
	return &Server{source: source, opts: opts, ring: ring, created: time.Now()}, nil
}

// Serve answers clients until ctx ends, also after the last record. It then closes the listener and
// every connection, and returns nil. Call it once.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})
	workers.Go(func() { s.play(ctx) })
	s.opts.Log.Info("serving SeedLink", zap.Stringer("address", listener.Addr()))

	seats := make(chan struct{}, maxClients)
	for {
		socket, err := listener.Accept()
		switch {
		case err == nil && len(seats) == maxClients:
			s.opts.Log.Warn("client turned away", zap.Stringer("client", socket.RemoteAddr()), zap.Int("limit", maxClients))
			_ = socket.Close()
		case err == nil:
			seats <- struct{}{}
			workers.Go(func() {
				s.serveClient(ctx, socket)
				<-seats
			})
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			s.opts.Log.Warn("cannot accept a client", zap.Error(err))
			time.Sleep(acceptPause)
		}
	}
}
