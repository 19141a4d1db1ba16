package lease

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/bus/jsapi"
)

// The buckets.
const (
	DaemonsBucket = "RAYN_DAEMONS"
	LeasesBucket  = "RAYN_LEASES"
)

// requestTimeout leaves time for several attempts before a lease of the default length runs out.
const requestTimeout = 2 * time.Second

// errUnavailable marks a failure that waiting for the server will not cure.
var errUnavailable = errors.New("this account cannot have leases")

func (k *Keeper) ask(ctx context.Context, ask func(context.Context) error) error {
	err := k.Denials.Ask(ctx, requestTimeout, []string{"KV_RAYN_", "$KV.RAYN_", `$JS.API.INFO"`}, ask)
	if jsapi.Denied(err) {
		return fmt.Errorf("%w: %w", errUnavailable, err)
	}
	return err
}

// CheckFormat refuses buckets that a later release has made. If they cannot be seen now, the Keeper will look later.
func (k *Keeper) CheckFormat(ctx context.Context) error {
	for _, bucket := range []string{DaemonsBucket, LeasesBucket} {
		err := k.ask(ctx, func(ctx context.Context) error {
			_, err := k.describe(ctx, bucket)
			return err
		})
		if errors.Is(err, jsapi.ErrFormat) {
			return err
		}
	}
	return nil
}

func (k *Keeper) describe(ctx context.Context, bucket string) (jetstream.StreamConfig, error) {
	stream, err := k.JetStream.Stream(ctx, "KV_"+bucket)
	if err != nil {
		return jetstream.StreamConfig{}, err
	}
	return stream.CachedInfo().Config, jsapi.CheckFormat(stream.CachedInfo().Config)
}

// openBucket returns a bucket, made if need be, and the time for which it keeps a key.
func (k *Keeper) openBucket(ctx context.Context, cfg jetstream.KeyValueConfig) (bucket jetstream.KeyValue, ttl time.Duration, err error) {
	// Some accounts demand a bound. This one holds 100,000 keys.
	const maxBytes = 32 << 20
	cfg.Replicas, cfg.Metadata, cfg.MaxBytes = k.Replicas, jsapi.Metadata(), maxBytes
	err = k.ask(ctx, func(ctx context.Context) error {
		found, err := k.describe(ctx, cfg.Bucket)
		if err == nil {
			ttl = found.MaxAge
			bucket, err = k.JetStream.KeyValue(ctx, cfg.Bucket)
		} else if errors.Is(err, jetstream.ErrStreamNotFound) {
			ttl = cfg.TTL
			bucket, err = k.JetStream.CreateKeyValue(ctx, cfg)
			if _, refused := errors.AsType[*jetstream.APIError](err); refused && !jsapi.Refused(err, server.JSClusterNotAvailErr, server.JSStreamNameExistErr) {
				err = fmt.Errorf("%w: %w", errUnavailable, err)
			}
		}
		return err
	})
	if err == nil && (ttl == 0) != (cfg.TTL == 0) {
		err = fmt.Errorf("%w: its TTL is %v where %v is wanted; delete the bucket", errUnavailable, ttl, cfg.TTL)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("bucket %s: %w", cfg.Bucket, err)
	}
	return bucket, ttl, nil
}
