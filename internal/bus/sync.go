package bus

import "context"

// Sync returns nil once every message published before the call is safe: on disk, or acknowledged by the stream.
func (b *Bus) Sync(ctx context.Context) error {
	for b.Stats().Queued > 0 && ctx.Err() == nil {
		pause(ctx)
	}
	return ctx.Err()
}
