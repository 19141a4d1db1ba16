package bus

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"rayn/config"
)

// roomBytes is the free space that the embedded server's store must have to be started again.
const roomBytes = 1 << 20

var errNoRoom = errors.New("the embedded NATS server cannot store messages")

// embeddedServer is a NATS server in this process.
type embeddedServer struct {
	*server.Server
	store server.JetStreamConfig
}

// startEmbedded runs a NATS server with JetStream in this process, and returns once it takes clients.
func startEmbedded(ctx context.Context, cfg config.NATS, dataDir string, log *zap.Logger) (*embeddedServer, error) {
	options, err := embeddedOptions(cfg, dataDir)
	if err != nil {
		return nil, err
	}
	srv, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	logger := &serverLogger{SugaredLogger: log.Named("nats-server").Sugar(), fatal: make(chan error, 1)}
	srv.SetLogger(logger, false, false)
	srv.Start()
	for !srv.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err = <-logger.fatal:
		case <-ctx.Done():
			err = ctx.Err()
		default:
			continue
		}
		stopEmbedded(srv)
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	return &embeddedServer{srv, server.JetStreamConfig{StoreDir: options.StoreDir, MaxStore: options.JetStreamMaxStore}}, nil
}

// revive starts JetStream again after a failure to write, once the disk has room. Until then it would
// take nothing more. Transient messages go on throughout.
func (e *embeddedServer) revive() error {
	broken := func(problem server.HealthzError) bool { return problem.Type == server.HealthzErrorStream }
	if e.JetStreamEnabled() && !slices.ContainsFunc(e.Healthz(&server.HealthzOptions{Details: true}).Errors, broken) {
		return nil
	}
	if err := e.checkRoom(); err != nil {
		return err
	}
	if err := e.ShutdownJetStream(); err != nil {
		return err
	}
	if err := e.EnableJetStream(new(e.store)); err != nil {
		return fmt.Errorf("embedded NATS server: %w", errors.Join(err, e.ShutdownJetStream()))
	}
	return nil
}

// checkRoom tries the disk, since the server does not pass on why it could not write.
func (e *embeddedServer) checkRoom() error {
	probe := filepath.Join(e.store.StoreDir, "room")
	err := os.WriteFile(probe, make([]byte, roomBytes), 0o600)
	_ = os.Remove(probe) // the next probe covers one that is left
	if err != nil {
		return fmt.Errorf("%w: %w", errNoRoom, err)
	}
	return nil
}

func stopEmbedded(srv *server.Server) {
	srv.Shutdown()
	srv.WaitForShutdown()
}

func embeddedOptions(cfg config.NATS, dataDir string) (*server.Options, error) {
	// The server opens its store before its port. Trying the port first keeps a second
	// daemon, started by mistake, away from the files of the one that is running.
	probe, err := net.Listen("tcp", cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("the embedded NATS server cannot listen: %w; choose another address with "+
			"--nats-listen or nats.listen, or use a running server with --nats", err)
	}
	probe.Close()
	address, err := net.ResolveTCPAddr("tcp", cfg.Listen)
	if err != nil {
		return nil, err
	}
	storeDir := filepath.Join(dataDir, "nats")
	if err := os.MkdirAll(storeDir, 0o750); err != nil {
		return nil, fmt.Errorf("data folder: %w; choose another with --data or data", err)
	}
	options := &server.Options{
		ServerName:    "rayn",
		Port:          address.Port,
		Username:      cfg.User,
		Password:      string(cfg.Password),
		Authorization: string(cfg.Token),
		NoSigs:        true,
		JetStream:     true,
		StoreDir:      storeDir,
		// The stream has its own bound. The server's, a share of the free space by
		// default, would refuse the stream on a disk with less room than that bound.
		JetStreamMaxStore: 1 << 60,
		// By default a power cut could take the last two minutes of what the stream has acknowledged.
		SyncInterval: time.Second,
	}
	if address.IP != nil {
		options.Host = address.IP.String()
	}
	if address.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	return options, nil
}

// serverLogger passes on the server's warnings and errors. Its notices are a page of banner, so they become debug lines.
type serverLogger struct {
	*zap.SugaredLogger
	fatal chan error
}

func (l *serverLogger) Noticef(format string, args ...any) { l.Debugf(format, args...) }

// Tracef drops protocol traces, which can hold credentials.
func (*serverLogger) Tracef(string, ...any) {}

// Fatalf hands the reason to startEmbedded, where zap's own would end the process.
func (l *serverLogger) Fatalf(format string, args ...any) {
	l.Errorf(format, args...)
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
	}
}
