package config

import "fmt"

// HistorySettings is the section history.
type HistorySettings struct {
	// RetentionDays is how long messages stay in the catalogue; 0 is for ever. Reviewed picks and their events always stay.
	RetentionDays float64 `yaml:"retention_days"`
}

func defaultHistorySettings() HistorySettings { return HistorySettings{} }

func (s *HistorySettings) validate(bad func(key, problem string)) {
	if days := s.RetentionDays; days != 0 && !(days >= 1 && days <= 36500) {
		bad("retention_days", fmt.Sprintf("is %g; give 1 to 36500 days, or 0 to keep everything", days))
	}
}
