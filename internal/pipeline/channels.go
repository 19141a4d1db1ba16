package pipeline

import "rayn/internal/health"

// Channels returns the state of each channel that a site uses or expects, in order of id. Any goroutine may call it.
func (p *Pipeline) Channels() []health.Channel { return nil }
