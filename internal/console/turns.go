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
var readTurns = turns{what: "waveforms", slots: make(chan struct{}, min(max(runtime.GOMAXPROCS(0)/2, 1), 4))}

type turns struct {
	// what names the data, for a refusal.
	what    string
	slots   chan struct{}
	waiting atomic.Int32
}

// take runs work when its turn comes.
func (t *turns) take(ctx context.Context, work func() error) error {
	defer t.waiting.Add(-1)
	if t.waiting.Add(1) > maxWaitingReads {
		return refusef(http.StatusServiceUnavailable, "too many requests are waiting for %s; try again in a moment", t.what)
	}
	select {
	case t.slots <- struct{}{}:
		defer func() { <-t.slots }()
		return work()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
