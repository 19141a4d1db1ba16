package daemon

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"go.uber.org/zap"
)

// lockFolder keeps other daemons out of the data folder until unlock is called or the process ends, however it does.
func (d *Daemon) lockFolder() (unlock func(), err error) {
	lock, locked := flock.New(filepath.Join(d.Config.Data, "lock")), false
	if err = os.MkdirAll(d.Config.Data, 0o750); err == nil {
		// A supervisor may start this daemon while the system is still clearing away the one that it killed.
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if locked, err = lock.TryLockContext(ctx, 20*time.Millisecond); ctx.Err() != nil {
			err = nil
		}
	}
	switch {
	case err != nil:
		// A folder that cannot be written must not keep the detector from running.
		d.Log.Warn("the data folder cannot be locked, so nothing keeps a second daemon out of it", zap.Error(err))
	case !locked:
		return nil, fmt.Errorf("another daemon is using the data folder %s; stop it, or choose another folder with --data or data", d.Config.Data)
	}
	return func() { lock.Close() }, nil
}
