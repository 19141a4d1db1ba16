package config

import "net/url"

// EventService is an FDSN event service to ask for outside origins.
type EventService struct {
	// URL is the server, or the full address of its query method with any parameters of your own, such as
	// minmagnitude. Without it no service is asked.
	URL string `yaml:"url"`
	// Agency names the source in events. Without it the server's name does.
	Agency string `yaml:"agency"`
	// IntervalS is the time between polls.
	IntervalS float64 `yaml:"interval_s"`
	// LookBackH is how old an event may be and still be asked for, so that its revisions are seen.
	LookBackH float64 `yaml:"look_back_h"`
	// PageSize is the number of events asked for in one request.
	PageSize int `yaml:"page_size"`
	// TimeoutS bounds one request.
	TimeoutS float64 `yaml:"timeout_s"`
}

func defaultEventService() EventService {
	return EventService{IntervalS: 60, LookBackH: 24, PageSize: 200, TimeoutS: 60}
}

func (s *EventService) shorthand() any { return &s.URL }

func (s *EventService) validate(bad func(key, problem string)) {
	// The address is not quoted, as it may hold a password.
	if u, err := url.Parse(s.URL); s.URL != "" && (err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https") {
		bad("url", "is no web address; write it like https://events.example.org/fdsnws/event/1/query")
	} else if _, err := url.ParseQuery(u.RawQuery); err != nil {
		bad("url", "has parameters that cannot be read; write them like ?minmagnitude=3&maxradius=15")
	}
	if s.Agency != "" && !isSiteName(s.Agency) {
		bad("agency", "is no agency code; use up to 64 letters, digits, dots, hyphens and underscores")
	}
	checkRange(bad, "interval_s", s.IntervalS, 1, 86400)
	checkRange(bad, "look_back_h", s.LookBackH, 0.1, 720)
	checkRange(bad, "page_size", float64(s.PageSize), 2, 10000)
	checkRange(bad, "timeout_s", s.TimeoutS, 1, 600)
}
