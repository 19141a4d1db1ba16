package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/bus/jsapi"
	"rayn/message"
)

const (
	requestTimeout = 3 * time.Second
	retryWait      = 250 * time.Millisecond
	// embeddedTimeout is for requests in this process, where none is lost but a busy disk may be slow.
	embeddedTimeout = time.Minute
	// duplicateWindow is how long the stream remembers a key, and so refuses a second copy. An external server's is long for
	// the sake of accounts that may not read the stream back. The embedded one would hold a backlog's keys in the daemon's memory.
	duplicateWindow, embeddedDuplicateWindow = time.Hour, 10 * time.Second
)

// ask makes requests of JetStream's API about the stream.
func (b *Bus) ask(ctx context.Context, ask func(context.Context) error) error {
	if !b.conn.IsConnected() {
		return nats.ErrDisconnected
	}
	timeout := requestTimeout
	if b.embedded != nil {
		timeout = embeddedTimeout
	}
	const name = "." + message.Stream
	return b.denials.Ask(ctx, timeout, []string{"INFO" + name + `"`, "CREATE" + name + `"`, "GET" + name}, ask)
}

var errNoLeader = errors.New("the stream has no leader; most of its servers must be running")

// findStream refuses the answer of a replica that has no leader, since it may lack the stream's end.
func findStream(ctx context.Context, js jetstream.JetStream) (jetstream.Stream, error) {
	stream, err := js.Stream(ctx, message.Stream)
	if err != nil {
		return nil, err
	}
	if cluster := stream.CachedInfo().Cluster; cluster != nil && cluster.Leader == "" {
		return nil, errNoLeader
	}
	return stream, nil
}

// ensureStream creates the stream. On an external server a stream that exists is left as it is, since other
// daemons and its operator have a say in it. If the account may not look, it returns neither a stream nor an error.
func (b *Bus) ensureStream(ctx context.Context) (stream jetstream.Stream, err error) {
	if b.embedded != nil {
		if err := b.embedded.revive(); err != nil {
			return nil, err
		}
	}
	mayLook := false
	err = b.ask(ctx, func(ctx context.Context) (err error) {
		stream, err = findStream(ctx, b.js)
		if mayLook = errors.Is(err, jetstream.ErrStreamNotFound); mayLook {
			// If another daemon is quicker, with other settings, this fails and the next attempt finds its stream.
			stream, err = b.js.CreateStream(ctx, b.streamConfig())
			return err
		}
		if err == nil {
			err = jsapi.CheckFormat(stream.CachedInfo().Config)
		}
		if err == nil && b.embedded != nil {
			stream, err = b.js.UpdateStream(ctx, b.streamConfig())
		}
		return err
	})
	switch {
	case err == nil:
		return stream, nil
	case jsapi.Denied(err) && !mayLook:
		return nil, nil
	case errors.Is(err, nats.ErrNoResponders):
		err = jetstream.ErrJetStreamNotEnabled
	case b.embedded != nil && !errors.Is(err, jsapi.ErrFormat):
		err = cmp.Or(b.embedded.checkRoom(), err)
	}
	return nil, fmt.Errorf("set up stream %s: %w", message.Stream, err)
}

func (b *Bus) streamConfig() jetstream.StreamConfig {
	cfg := jetstream.StreamConfig{
		Name:        message.Stream,
		Description: "Rayn's messages",
		Subjects:    []string{message.StoredSubjects},
		Storage:     jetstream.FileStorage,
		Replicas:    b.cfg.Replicas,
		MaxAge:      time.Duration(b.cfg.RetentionDays * float64(24*time.Hour)),
		MaxBytes:    int64(b.cfg.RetentionMB) * 1e6,
		Duplicates:  duplicateWindow,
		Metadata:    jsapi.Metadata(),
		// For a backlog. A server from before 2.12 leaves it out.
		AllowAtomicPublish: true,
	}
	if b.embedded != nil {
		cfg.Duplicates = embeddedDuplicateWindow
	}
	if cfg.MaxAge > 0 {
		cfg.Duplicates = min(cfg.Duplicates, cfg.MaxAge)
	}
	return cfg
}

func pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-time.After(retryWait):
	}
}
