package config

import "fmt"

// EventSettings tunes the catalogue.
type EventSettings struct {
	// WaitS, added to what assembly allows a channel, is how far a site may fall behind the others before events go on without it.
	WaitS float64 `yaml:"wait_s"`
	// KeepS is how long an outside origin can still revise an event, and HistoryS how long it can still get tags and a magnitude.
	KeepS    float64 `yaml:"keep_s"`
	HistoryS float64 `yaml:"history_s"`
	// Agencies lists those whose origins are preferred, the best first. Among the rest, the first to report an earthquake wins.
	Agencies []string      `yaml:"agencies"`
	Swarm    SwarmSettings `yaml:"swarm"`
}

// SwarmSettings says when a network's events are a swarm.
type SwarmSettings struct {
	// MinEvents is the fewest events that make one, however quiet the network is.
	MinEvents int `yaml:"min_events"`
	// Ratio is the least rate, over the background's.
	Ratio float64 `yaml:"ratio"`
	// BackgroundPerHour is the rate that is assumed until the network's own has been seen.
	BackgroundPerHour float64 `yaml:"background_per_hour"`
}

func defaultEventSettings() EventSettings {
	return EventSettings{WaitS: 15, KeepS: 86400, HistoryS: 21600, Swarm: SwarmSettings{MinEvents: 10, Ratio: 3, BackgroundPerHour: 5}}
}

func (s *EventSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "wait_s", s.WaitS, 0, 3600)
	checkRange(bad, "keep_s", s.KeepS, 1800, 30*86400)
	checkRange(bad, "history_s", s.HistoryS, 1800, 7*86400)
	for i, agency := range s.Agencies {
		if agency == "" {
			bad(fmt.Sprintf("agencies[%d]", i), "is empty; give the agency's code, such as ISC")
		}
	}
	checkRange(bad, "swarm.min_events", float64(s.Swarm.MinEvents), 3, 10000)
	checkRange(bad, "swarm.ratio", s.Swarm.Ratio, 2, 1000)
	checkRange(bad, "swarm.background_per_hour", s.Swarm.BackgroundPerHour, 0.001, 1000)
}
