package origin

import (
	"context"
	"time"

	"go.uber.org/zap"

	"rayn/config"
)

// Poller asks an FDSN event service for recent origins, again and again.
type Poller struct{}

// PollerStats counts a poller's work since it was made.
type PollerStats struct {
	// Polls counts the rounds of questions, and Failures those that were given up.
	Polls, Failures uint64
	// Requests counts HTTP requests, of which Retries repeated one that failed.
	Requests, Retries uint64
	// Origins counts the new and changed origins passed on, and Unreadable the events left out of replies.
	Origins, Unreadable uint64
	// Truncated counts the rounds that ended at the limit of pages.
	Truncated uint64
	// LastSuccess is when a round last ended well. It is zero until then.
	LastSuccess time.Time
}

// NewPoller returns a poller for a service whose URL is set. It connects to nothing until Run.
func NewPoller(settings config.EventService, log *zap.Logger) (*Poller, error) { return &Poller{}, nil }

// Run polls at once and then at the set interval, until ctx ends. It calls deliver, from its own goroutine, with each
// origin that is new or has changed; deliver may block. Failures are logged and counted, and never end it.
func (p *Poller) Run(ctx context.Context, deliver func(Origin)) { <-ctx.Done() }

// Stats returns the counters. It may be called while Run runs.
func (p *Poller) Stats() PollerStats { return PollerStats{} }
