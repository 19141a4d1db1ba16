package config

// EventService is an FDSN event service to ask for outside origins.
type EventService struct{}

func defaultEventService() EventService { return EventService{} }

func (s *EventService) validate(bad func(key, problem string)) {}
