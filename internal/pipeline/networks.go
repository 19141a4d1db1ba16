package pipeline

import "maps"

// NetworkOf returns the network of each station that is in one, by NET.STA. Any goroutine may call it.
func (p *Pipeline) NetworkOf() map[string]string { return maps.Clone(p.stage.networkOf) }
