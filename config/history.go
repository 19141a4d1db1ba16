package config

// HistorySettings is the section history.
type HistorySettings struct{}

func defaultHistorySettings() HistorySettings { return HistorySettings{} }

func (s *HistorySettings) validate(func(key, problem string)) {}
