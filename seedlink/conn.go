package seedlink

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"rayn/internal/slwire"
)

var errClosed = errors.New("the server closed the connection")

// conn is a socket on which every wait has a deadline. One goroutine uses it.
type conn struct {
	socket net.Conn
	opts   *Options
	bytes  *atomic.Uint64
	reader *slwire.Reader
	close  func()

	// deadline ends the present wait with the error overdue.
	deadline time.Time
	overdue  error
	// streaming turns keep-alives on, and pinged says that one has not been answered yet.
	streaming, pinged bool
	// silent is set while nothing at all has come since a keep-alive. Any goroutine may read it.
	silent atomic.Bool
}

func dial(ctx context.Context, opts *Options, bytes *atomic.Uint64) (*conn, error) {
	plain := &net.Dialer{Timeout: opts.ConnectTimeout}
	connect := plain.DialContext
	if opts.TLS != nil {
		connect = (&tls.Dialer{NetDialer: plain, Config: opts.TLS}).DialContext
	}
	socket, err := connect(ctx, "tcp", opts.Address)
	if err != nil {
		return nil, fmt.Errorf("connecting: %w", err)
	}
	c := newConn(socket, opts, bytes)
	stop := context.AfterFunc(ctx, func() { _ = socket.Close() })
	c.close = func() {
		stop()
		_ = socket.Close()
	}
	return c, nil
}

func newConn(socket net.Conn, opts *Options, bytes *atomic.Uint64) *conn {
	c := &conn{socket: socket, opts: opts, bytes: bytes}
	c.reader = slwire.NewReader(c)
	return c
}

// Read feeds the frame reader. Keep-alives go out from here, so that a server that stalls in the
// middle of a record is noticed too.
func (c *conn) Read(p []byte) (int, error) {
	if !c.streaming {
		return c.readWithin(p, time.Until(c.deadline))
	}
	n, err := c.readWithin(p, c.opts.KeepAlive)
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		return n, err
	}
	if !c.pinged {
		c.pinged = true
		if err := c.send("INFO ID"); err != nil {
			return 0, err
		}
	}
	c.silent.Store(true)
	n, err = c.readWithin(p, c.opts.ReplyTimeout)
	c.silent.Store(n == 0)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("no reply to a keep-alive within %v", c.opts.ReplyTimeout)
	}
	return n, err
}

func (c *conn) readWithin(p []byte, wait time.Duration) (int, error) {
	until, final := time.Now().Add(wait), false
	if !until.Before(c.deadline) {
		until, final = c.deadline, true
	}
	if err := c.socket.SetReadDeadline(until); err != nil {
		return 0, err
	}
	n, err := c.socket.Read(p)
	c.bytes.Add(uint64(n))
	switch {
	case n > 0:
		return n, nil // an error that lasts comes back with the next read
	case final && errors.Is(err, os.ErrDeadlineExceeded):
		return 0, c.overdue
	case errors.Is(err, io.EOF):
		return 0, errClosed
	}
	return 0, err
}

func (c *conn) send(command string) error {
	if err := c.socket.SetWriteDeadline(time.Now().Add(c.opts.ReplyTimeout)); err != nil {
		return err
	}
	_, err := io.WriteString(c.socket, command+"\r\n")
	return err
}

// ask sends a command and starts the clock on its reply.
func (c *conn) ask(command string) error {
	c.deadline = time.Now().Add(c.opts.ReplyTimeout)
	c.overdue = fmt.Errorf("no reply to %s within %v", command, c.opts.ReplyTimeout)
	return c.send(command)
}

// command sends a command that is answered with OK or ERROR. The latter is a *slwire.RefusedError.
func (c *conn) command(command string) error {
	if err := c.ask(command); err != nil {
		return err
	}
	reply, err := c.reader.Line()
	switch {
	case err != nil:
		return err
	case strings.HasPrefix(reply, "OK"):
		return nil
	case strings.HasPrefix(reply, "ERROR"):
		return &slwire.RefusedError{Command: command, Reply: strings.ReplaceAll(reply, "\r", " ")}
	}
	return fmt.Errorf("the reply to %s is neither OK nor ERROR: %.40q", command, reply)
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*slwire.RefusedError](err)
	return refused
}
