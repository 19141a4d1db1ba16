package feed

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/slwire"
)

const (
	software     = "SeedLink v4.0 (Rayn) :: SLPROTO:4.0 SLPROTO:3.1 NSWILDCARD BATCH"
	organization = "Rayn feed"

	maxCommandBytes = 255 // as in protocol 4
	maxRequests     = 10_000
	maxSelectors    = 100_000 // in one connection
	// commandTimeout ends a connection that stalls in the handshake, and writeTimeout one that stops reading.
	commandTimeout = 10 * time.Minute
	writeTimeout   = 2 * time.Minute
)

// client is one connection. One goroutine reads its commands, and another streams to it.
type client struct {
	*Server
	log     *zap.Logger
	socket  net.Conn
	writing sync.Mutex

	// The handshake sets these.
	protocol  int
	batch     bool // no OK or ERROR is sent
	fetch     bool // stop at the end of what has been played
	requests  []*request
	selectors int
	// uni takes the commands that come before any STATION, which in protocol 3 means every station.
	uni *request
}

// refusal is an error that is reported to the client, with one of protocol 4's codes.
type refusal struct{ code, text string }

func (s *Server) serveClient(ctx context.Context, socket net.Conn) {
	c := &client{
		Server: s, socket: socket, protocol: 3, uni: &request{station: "*"},
		log: s.opts.Log.With(zap.Stringer("client", socket.RemoteAddr())),
	}
	var streamer sync.WaitGroup
	defer streamer.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	streamer.Go(func() {
		<-ctx.Done()
		_ = socket.Close()
	})
	err := c.readCommands(func() {
		streamer.Go(func() {
			if err := c.stream(ctx); err != nil && ctx.Err() == nil {
				c.log.Info("cannot send to client", zap.Error(err))
				cancel()
			}
		})
	})
	if ctx.Err() == nil {
		c.log.Info("client left", zap.NamedError("reason", err))
	}
}

// readCommands calls startStream when the handshake is over, and returns when the client is.
func (c *client) readCommands(startStream func()) error {
	lines := bufio.NewScanner(c.socket)
	lines.Buffer(nil, maxCommandBytes)
	lines.Split(splitCommands)
	for streaming := false; ; {
		if !streaming {
			_ = c.socket.SetReadDeadline(time.Now().Add(commandTimeout)) // a dead socket fails the read too
		}
		if !lines.Scan() {
			break
		}
		words := strings.Fields(lines.Text())
		if len(words) == 0 {
			continue
		}
		var err error
		switch verb, args := strings.ToUpper(words[0]), words[1:]; {
		case verb == "BYE":
			return nil
		case verb == "INFO":
			err = c.info(args)
		case !streaming:
			if streaming, err = c.negotiate(verb, args); streaming {
				_ = c.socket.SetReadDeadline(time.Time{})
				startStream()
			}
		}
		if err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("a command is longer than the limit of %d bytes", maxCommandBytes)
	}
	return lines.Err()
}

// splitCommands ends a command at CR or LF. CRLF leaves an empty one, which means nothing.
func splitCommands(data []byte, atEOF bool) (advance int, command []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end + 1, data[:end], nil
	}
	if atEOF {
		err = io.EOF
	}
	return 0, nil, err
}

// negotiate answers one command of the handshake, and reports whether it was the last.
func (c *client) negotiate(verb string, args []string) (last bool, err error) {
	switch verb {
	case "HELLO":
		return false, c.write([]byte(software + "\r\n" + organization + "\r\n"))
	case "END", "ENDFETCH":
		if len(c.requests) == 0 {
			return false, c.reply(&refusal{"UNEXPECTED", "no station was requested"})
		}
		c.fetch = c.fetch || verb == "ENDFETCH"
		return true, nil
	case "BATCH":
		if c.protocol == 3 {
			err = c.reply(nil)
			c.batch = true
			return false, err
		}
	case "DATA", "FETCH", "TIME":
		refused := c.setSpan(verb, args)
		if refused == nil && len(c.requests) == 0 {
			c.requests = []*request{c.uni}
			return true, nil
		}
		return false, c.reply(refused)
	}
	return false, c.reply(c.configure(verb, args))
}

func (c *client) configure(verb string, args []string) *refusal {
	switch verb {
	case "SLPROTO":
		switch version := strings.Join(args, " "); {
		case len(c.requests) > 0:
			return &refusal{"UNEXPECTED", "SLPROTO must come first"}
		case version == "4.0":
			c.protocol = 4
		case version != "3.0" && version != "3.1":
			return &refusal{"UNSUPPORTED", "the protocols are 3.1 and 4.0"}
		}
		return nil
	case "USERAGENT", "CAPABILITIES":
		return nil
	case "STATION":
		return c.addStation(args)
	case "SELECT":
		return c.addSelectors(args)
	}
	return &refusal{"UNSUPPORTED", "unknown command"}
}

func (c *client) addStation(args []string) *refusal {
	var station string
	switch {
	case len(c.requests) >= maxRequests:
		return &refusal{"LIMIT", "too many stations"}
	case c.protocol == 4 && len(args) == 1:
		station = args[0]
	case c.protocol == 3 && len(args) == 1:
		station = "*_" + args[0]
	case c.protocol == 3 && len(args) == 2:
		station = args[1] + "_" + args[0]
	default:
		return &refusal{"ARGUMENTS", "want STATION NET_STA"}
	}
	c.requests = append(c.requests, &request{station: station})
	return nil
}

// current returns the request that SELECT and DATA apply to.
func (c *client) current() (*request, *refusal) {
	switch {
	case len(c.requests) > 0:
		return c.requests[len(c.requests)-1], nil
	case c.protocol == 3:
		return c.uni, nil
	}
	return nil, &refusal{"UNEXPECTED", "STATION must come first"}
}

func (c *client) addSelectors(args []string) *refusal {
	r, refused := c.current()
	switch {
	case refused != nil:
		return refused
	case len(args) == 0 && c.protocol == 4:
		return &refusal{"ARGUMENTS", "SELECT needs a pattern"}
	case len(args) == 0:
		r.selectors = nil
	case c.selectors+len(args) > maxSelectors:
		return &refusal{"LIMIT", "too many selectors"}
	}
	parse := parseSelector3
	if c.protocol == 4 {
		parse = parseSelector4
	}
	selectors := r.selectors
	for _, text := range args {
		s, err := parse(text)
		if err != nil {
			return &refusal{"ARGUMENTS", err.Error()}
		}
		selectors = append(selectors, s)
	}
	r.selectors = selectors
	c.selectors += len(args)
	return nil
}

func (c *client) setSpan(verb string, args []string) *refusal {
	r, refused := c.current()
	switch {
	case refused != nil:
		return refused
	case verb != "DATA" && c.protocol == 4:
		return &refusal{"UNSUPPORTED", verb + " belongs to protocol 3"}
	case verb == "TIME" && len(args) == 0:
		return &refusal{"ARGUMENTS", "TIME needs a start"}
	case verb == "TIME":
		args = append([]string{"ALL"}, args...)
	}
	span, err := parseSpan(args, c.protocol)
	if err != nil {
		return &refusal{"ARGUMENTS", err.Error()}
	}
	r.span = span
	c.fetch = c.fetch || verb == "FETCH"
	return nil
}

// reply sends OK or ERROR. In protocol 3 the latter is bare, since ObsPy compares the whole line.
func (c *client) reply(refused *refusal) error {
	switch {
	case c.batch:
		return nil
	case refused == nil:
		return c.write([]byte("OK\r\n"))
	case c.protocol == 3:
		return c.write([]byte("ERROR\r\n"))
	}
	return c.write(fmt.Appendf(nil, "ERROR %s %s\r\n", refused.code, refused.text))
}

// write sends whole items, so that an INFO reply cannot land inside a data packet.
func (c *client) write(data []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if err := c.socket.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	_, err := c.socket.Write(data)
	return err
}

// sayEnd closes a window or a dial-up. The client is left a moment to hang up first, because
// closing a socket with unread commands in it can destroy packets still on their way.
func (c *client) sayEnd() error {
	const lingering = 10 * time.Second
	if err := c.write([]byte(slwire.EndMarker)); err != nil {
		return err
	}
	if half, ok := c.socket.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite() // the deadline ends the connection anyway
	}
	return c.socket.SetReadDeadline(time.Now().Add(lingering))
}
