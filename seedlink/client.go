// Package seedlink is a client for SeedLink 3 and 4, the protocols by which seismic stations and
// data centres stream miniSEED.
//
// A Client keeps one connection to one server alive, resumes where it broke off, and hands each
// record on once. For several servers, run several clients.
package seedlink

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/seedlink/mseed"
)

// ErrWindowIncomplete says that the server left a window open, with streams short of its end, for
// longer than Options.WindowTimeout. What did arrive has been delivered.
var ErrWindowIncomplete = errors.New("the server did not finish the time window")

// Packet is one record from the server. The receiver owns it.
type Packet struct {
	// Station is NET.STA.
	Station string
	// Sequence is the server's number for the packet. In protocol 3 it wraps after 2^24 - 1.
	Sequence uint64
	// Raw is the miniSEED record as it was sent.
	Raw []byte
	// Record is Raw decoded, and cut to Options.Start and Options.End. It always has samples.
	Record mseed.Record
	// Future marks a record that starts more than Options.MaxFuture ahead of the clock.
	Future bool
}

// Client reads from one server. Its methods are safe for concurrent use, also from Run's handler.
type Client struct {
	opts      Options
	selection selection
	running   atomic.Bool
	bytes     atomic.Uint64
	streaming atomic.Pointer[conn] // nil while not connected

	// These belong to Run's goroutine.
	resumeByTime   bool // the server seems to have lost the packets after our numbers
	listStations   bool // the server refused a wildcard
	refusedRetries int
	delivered      time.Time // when the handler last returned, or Run began

	mu       sync.Mutex
	status   Status // without the fields that Status derives
	streams  map[string]*stream
	stations map[string]*Position
}

// NewClient checks the options. It does not connect.
func NewClient(opts Options) (*Client, error) {
	if err := opts.complete(); err != nil {
		return nil, err
	}
	selection, err := newSelection(opts.Streams)
	if err != nil {
		return nil, err
	}
	c := &Client{
		opts:      opts,
		selection: selection,
		status:    Status{Address: opts.Address, Dropped: map[DropReason]uint64{}},
		streams:   map[string]*stream{},
		stations:  map[string]*Position{},
	}
	c.restore(opts.Resume, time.Now())
	return c, nil
}

// Run calls handle with each new record, in the order of arrival and from the calling goroutine.
// A slow handler slows the server down; the client queues nothing.
//
// Run reconnects after every failure, and returns nil when ctx ends. With Options.End it also
// returns when the window is over: nil, or ErrWindowIncomplete. One Run may be active at a time.
func (c *Client) Run(ctx context.Context, handle func(Packet)) error {
	if c.running.Swap(true) {
		return errors.New("the client is already running")
	}
	defer c.running.Store(false)
	var reporter sync.WaitGroup
	defer reporter.Wait()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	reporter.Go(func() { c.reportMissing(ctx) })

	c.delivered = time.Now()
	if !c.opts.End.IsZero() {
		var stop func()
		handle, stop = c.withWindowDeadline(handle, func() { cancel(ErrWindowIncomplete) })
		defer stop()
	}
	c.stayConnected(ctx, handle)
	if errors.Is(context.Cause(ctx), ErrWindowIncomplete) {
		return c.judgeOpenWindow()
	}
	return nil
}

// judgeOpenWindow forgives a missing END if every stream has reached the window's end:
// ringserver takes a second for each channel to send it.
func (c *Client) judgeOpenWindow() error {
	s := c.Status()
	short := slices.ContainsFunc(s.Streams, func(stream StreamStatus) bool { return stream.End.Before(c.opts.End) })
	switch {
	case s.LastError != "":
		return fmt.Errorf("%w: %s", ErrWindowIncomplete, s.LastError)
	case short || len(s.NeverSeen) > 0:
		return ErrWindowIncomplete
	}
	return nil
}

// withWindowDeadline calls expire when a window has stalled. Servers never close a window that is
// empty or has a dead channel. Time spent in the handler does not count.
func (c *Client) withWindowDeadline(handle func(Packet), expire func()) (watched func(Packet), stop func()) {
	deadline := func() time.Time { return latest(c.opts.End, time.Now()).Add(c.opts.WindowTimeout) }
	timer := time.AfterFunc(time.Until(deadline()), expire)
	return func(p Packet) {
		timer.Stop()
		handle(p)
		timer.Reset(time.Until(deadline()))
	}, func() { timer.Stop() }
}

// stayConnected returns when ctx ends or the server closes the window.
func (c *Client) stayConnected(ctx context.Context, handle func(Packet)) {
	backoff := c.opts.MinBackoff
	for {
		began := time.Now()
		err := c.connectOnce(ctx, handle)
		if err == nil || ctx.Err() != nil {
			return
		}
		if c.delivered.After(began) || time.Since(began) > c.opts.MaxBackoff {
			backoff = c.opts.MinBackoff
		}
		// Jitter keeps the clients of a restarted server from all returning at once.
		wait := backoff - rand.N(backoff/4+1)
		backoff = min(2*backoff, c.opts.MaxBackoff)
		c.update(func(s *Status) { s.LastError = err.Error() })
		c.opts.Log.Warn("SeedLink connection is down", zap.Error(err), zap.Duration("retry_in", wait))
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
			c.update(func(s *Status) { s.Reconnects++ })
		}
	}
}

// connectOnce runs one connection to its end, which is an error unless it closed the window.
func (c *Client) connectOnce(ctx context.Context, handle func(Packet)) error {
	conn, err := dial(ctx, &c.opts, &c.bytes)
	if err != nil {
		return err
	}
	defer conn.close()
	s := c.newSession(conn)
	if err := s.handshake(); err != nil {
		return fmt.Errorf("handshake: %w", err)
	}
	c.streaming.Store(conn)
	defer c.streaming.Store(nil)
	c.update(func(status *Status) {
		status.Connected, status.Protocol, status.Software, status.LastError = true, s.protocol, s.software, ""
	})
	defer c.update(func(status *Status) { status.Connected = false })
	c.opts.Log.Info("SeedLink connected", zap.Int("protocol", s.protocol), zap.String("software", s.software))
	return s.receive(ctx, handle)
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
