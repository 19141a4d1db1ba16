package config

// EventSettings tunes the catalogue.
type EventSettings struct{}

func defaultEventSettings() EventSettings { return EventSettings{} }

func (s *EventSettings) validate(bad func(key, problem string)) {}
