package bus

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus/jsapi"
)

const (
	connectTimeout = 5 * time.Second
	reconnectWait  = 500 * time.Millisecond
	// A link that dies without a word is given up after two pings go unanswered.
	pingInterval = 20 * time.Second
)

// Address returns the URL of the server that cfg names, external or embedded, without its credentials or a query, which may hold some.
func Address(cfg config.NATS) string {
	var addresses []string
	for one := range strings.SplitSeq(clientURL(cfg), ",") {
		scheme, rest, found := strings.Cut(strings.TrimSpace(one), "://")
		if !found {
			scheme, rest = "nats", scheme
		}
		place, _, _ := strings.Cut(rest[strings.LastIndex(rest, "@")+1:], "?")
		addresses = append(addresses, scheme+"://"+place)
	}
	return strings.Join(addresses, ",")
}

func clientURL(cfg config.NATS) string {
	if cfg.URL != "" {
		return string(cfg.URL)
	}
	host, port, _ := net.SplitHostPort(cfg.Listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return "nats://" + net.JoinHostPort(host, port)
}

// connect opens a connection that never gives up on a server it has lost.
func connect(cfg config.NATS, log *zap.Logger, extra ...nats.Option) (*nats.Conn, error) {
	access, err := accessOptions(cfg)
	if err != nil {
		return nil, err
	}
	options := []nats.Option{
		nats.Name("rayn"),
		nats.Timeout(connectTimeout),
		nats.FlusherTimeout(connectTimeout),
		nats.PingInterval(pingInterval),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(reconnectWait),
		nats.IgnoreAuthErrorAbort(),
		// Messages wait in the bus's queue, where they are counted, and not in the client's.
		nats.ReconnectBufSize(-1),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { log.Warn("lost the NATS server", zap.Error(err)) }),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("connected to NATS again") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS error", zap.Error(err)) }),
	}
	conn, err := nats.Connect(clientURL(cfg), slices.Concat(options, access, extra)...)
	if errors.Is(err, nats.ErrAuthorization) {
		err = fmt.Errorf("%w: check nats.user and nats.password, nats.token or nats.credentials_file", err)
	}
	if err != nil {
		return nil, fmt.Errorf("connect to NATS at %s: %w", Address(cfg), err)
	}
	return conn, nil
}

// connectPatiently takes a server that is away for no error, but warns, and says what follows from it.
func connectPatiently(cfg config.NATS, log *zap.Logger, denials *jsapi.Denials, consequence string) (*nats.Conn, error) {
	conn, err := connect(cfg, log, noteDenials(denials, log))
	if Unreachable(err) {
		log.Warn("NATS is away; "+consequence, zap.Error(err))
		return connect(cfg, log, noteDenials(denials, log), nats.RetryOnFailedConnect(true))
	}
	return conn, err
}

func noteDenials(denials *jsapi.Denials, log *zap.Logger) nats.Option {
	return nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		if !denials.Note(err) {
			log.Warn("NATS error", zap.Error(err))
		}
	})
}

// connectAgain opens another connection to the bus's server. It is quiet, as the bus's own reports an outage.
func (b *Bus) connectAgain(extra ...nats.Option) (*nats.Conn, error) {
	extra = append(extra, nats.DisconnectErrHandler(nil), nats.ReconnectHandler(nil), nats.RetryOnFailedConnect(true))
	if b.embedded != nil {
		extra = append(extra, nats.InProcessServer(b.embedded))
	}
	return connect(b.cfg, b.log, extra...)
}

func accessOptions(cfg config.NATS) ([]nats.Option, error) {
	var options []nats.Option
	if cfg.CredentialsFile != "" {
		// The client would look for the file only once it had reached the server.
		if _, err := os.Stat(cfg.CredentialsFile); err != nil {
			return nil, fmt.Errorf("nats.credentials_file: %w", err)
		}
		options = append(options, nats.UserCredentials(cfg.CredentialsFile))
	}
	if cfg.User != "" {
		options = append(options, nats.UserInfo(cfg.User, string(cfg.Password)))
	}
	if cfg.Token != "" {
		options = append(options, nats.Token(string(cfg.Token)))
	}
	secure, err := cfg.TLS.Client()
	if err != nil {
		return nil, fmt.Errorf("nats: %w", err)
	}
	if secure != nil {
		options = append(options, nats.Secure(secure))
	}
	return options, nil
}

// CheckAccess reports whether the files that cfg names for reaching the server can be used.
func CheckAccess(cfg config.NATS) error {
	_, err := accessOptions(cfg)
	return err
}

// Unreachable tells a server that is away, and may come back, from one that refuses this client.
func Unreachable(err error) bool {
	var op *net.OpError
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, os.ErrDeadlineExceeded) || errors.As(err, &op) && op.Op == "dial"
}
