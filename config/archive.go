package config

// ArchiveSettings says how much the SDS archive keeps. Whichever limit is met first holds.
type ArchiveSettings struct {
	// KeepDays is how many days of recording are kept besides the present one.
	KeepDays int `yaml:"keep_days"`
	// MaxGB is the most that the day files may take, in units of 10^9 bytes.
	MaxGB float64 `yaml:"max_gb"`
}

// defaultArchiveSettings holds a month of nine three-component elements at 100 samples/s.
func defaultArchiveSettings() ArchiveSettings { return ArchiveSettings{KeepDays: 30, MaxGB: 20} }

func (s *ArchiveSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "keep_days", float64(s.KeepDays), 1, 36500)
	checkRange(bad, "max_gb", s.MaxGB, 0.001, 1e6)
}
