package config

// ArchiveSettings is the section archive.
type ArchiveSettings struct{}

func defaultArchiveSettings() ArchiveSettings { return ArchiveSettings{} }

func (s *ArchiveSettings) validate(func(key, problem string)) {}
