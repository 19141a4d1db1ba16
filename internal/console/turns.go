package console

import (
	"context"
	"net/http"
	"runtime"
	"sync/atomic"
)

// maxWaitingReads is how many requests may wait for their turn at the archive.
const maxWaitingReads = 128

// readTurns lets requests read the archive on at most half of the cores, so that the detector keeps the others.
// It is one for the process, as the cores are.
var readTurns = turns{slots: make(chan struct{}, min(max(runtime.GOMAXPROCS(0)/2, 1), 4))}

type turns struct {
	slots   chan struct{}
	waiting atomic.Int32
}

// take runs work when its turn comes.
func (t *turns) take(ctx context.Context, work func() error) error {
	defer t.waiting.Add(-1)
	if t.waiting.Add(1) > maxWaitingReads {
		return refusef(http.StatusServiceUnavailable, "too many requests are waiting for waveforms; try again in a moment")
	}
	select {
	case t.slots <- struct{}{}:
		defer func() { <-t.slots }()
		return work()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
