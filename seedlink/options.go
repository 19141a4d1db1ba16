package seedlink

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"
)

// Options configure a Client. Only Address is required; a zero duration means its default.
type Options struct {
	// Address is HOST:PORT. Without a port it is 18000, or 18500 with TLS.
	Address string
	// Streams are patterns of the form NET.STA.LOC.CHA, with * and ?. Parts left off the end
	// match anything, and a blank location is empty or "--". No patterns means every stream.
	Streams []string
	// Protocol is 3 or 4, or zero for the highest that the server offers.
	Protocol int
	// TLS, if not nil, encrypts the connection from its first byte.
	TLS *tls.Config
	// UserAgent is NAME/VERSION, for the logs of protocol 4 servers.
	UserAgent string

	// Start, if not zero, asks for data from that time on instead of from the next packet.
	Start time.Time
	// End, if not zero, closes the window that Start opens.
	End time.Time
	// Resume is what Positions returned for the same server in an earlier run.
	Resume []Position

	// ConnectTimeout bounds name look-up, connecting and the TLS handshake. Default 10 s.
	ConnectTimeout time.Duration
	// ReplyTimeout bounds the wait for each reply, in the handshake or to a keep-alive. Default 15 s.
	ReplyTimeout time.Duration
	// KeepAlive is the silence after which the server is asked for a sign of life. Default 15 s.
	KeepAlive time.Duration
	// IdleTimeout is the time without a data packet after which even a server that answers is
	// dialled afresh. Default 5 min.
	IdleTimeout time.Duration
	// MinBackoff and MaxBackoff bound the wait between attempts, which doubles while they fail.
	// Defaults 0.5 s and 30 s.
	MinBackoff, MaxBackoff time.Duration
	// RetryRefused is the time after which the client reconnects to ask again for refused
	// stations. It doubles while they stay refused, up to 16 times as long. Default 10 min.
	RetryRefused time.Duration
	// ReportAfter is the time after which streams that have not arrived are logged. Default 2 min.
	ReportAfter time.Duration
	// WindowTimeout is how long to wait for the next record of a window once End is past. Default 30 s.
	WindowTimeout time.Duration
	// MaxFuture is how far ahead of the clock a record may start without counting as
	// future-dated. Default 1 min.
	MaxFuture time.Duration

	// Log receives connection events and reports. Nil discards them.
	Log *zap.Logger
}

// complete checks the options and fills in defaults.
func (o *Options) complete() (err error) {
	switch {
	case o.Protocol != 0 && o.Protocol != 3 && o.Protocol != 4:
		return fmt.Errorf("protocol %d: want 3, 4, or 0 to let the server's offer decide", o.Protocol)
	case !o.End.IsZero() && (o.Start.IsZero() || !o.End.After(o.Start)):
		return errors.New("an end time needs a start time before it")
	case !printable(o.UserAgent):
		return fmt.Errorf("user agent %q: want NAME/VERSION in ASCII, without spaces", o.UserAgent)
	}
	if o.Address, err = withPort(o.Address, o.TLS != nil); err != nil {
		return err
	}
	if len(o.Streams) == 0 {
		o.Streams = []string{"*.*"}
	}
	o.Log = cmp.Or(o.Log, zap.NewNop()).With(zap.String("server", o.Address))
	return o.completeDurations()
}

func (o *Options) completeDurations() error {
	for _, d := range []struct {
		name     string
		value    *time.Duration
		fallback time.Duration
	}{
		{"ConnectTimeout", &o.ConnectTimeout, 10 * time.Second},
		{"ReplyTimeout", &o.ReplyTimeout, 15 * time.Second},
		{"KeepAlive", &o.KeepAlive, 15 * time.Second},
		{"IdleTimeout", &o.IdleTimeout, 5 * time.Minute},
		{"MinBackoff", &o.MinBackoff, 500 * time.Millisecond},
		{"MaxBackoff", &o.MaxBackoff, max(o.MinBackoff, 30*time.Second)},
		{"RetryRefused", &o.RetryRefused, 10 * time.Minute},
		{"ReportAfter", &o.ReportAfter, 2 * time.Minute},
		{"WindowTimeout", &o.WindowTimeout, 30 * time.Second},
		{"MaxFuture", &o.MaxFuture, time.Minute},
	} {
		if *d.value < 0 {
			return fmt.Errorf("%s is negative: %v", d.name, *d.value)
		}
		*d.value = cmp.Or(*d.value, d.fallback)
	}
	o.MinBackoff = min(o.MinBackoff, o.MaxBackoff)
	return nil
}

func withPort(address string, secure bool) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), "18000"
		if secure {
			port = "18500"
		}
	}
	number, portErr := strconv.ParseUint(port, 10, 16)
	badHost := strings.ContainsAny(host, "/ ") || (err != nil && strings.Contains(host, ":") && net.ParseIP(host) == nil)
	if address == "" || badHost || portErr != nil || number == 0 {
		return "", fmt.Errorf("server address %q: want HOST:PORT, such as localhost:18000", address)
	}
	return net.JoinHostPort(cmp.Or(host, "localhost"), port), nil
}

// printable reports whether text can stand in a command as one word.
func printable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}
