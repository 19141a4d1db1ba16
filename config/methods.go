package config

// ArraySettings tunes the detector of one array. Its keys stand beside the array's name.
type ArraySettings struct{}

func defaultArraySettings() ArraySettings { return ArraySettings{} }

func (s *ArraySettings) validate(bad func(key, problem string)) {}

// StationSettings tunes the picker of the stations that are in no array.
type StationSettings struct{}

func defaultStationSettings() StationSettings { return StationSettings{} }

func (s *StationSettings) validate(bad func(key, problem string)) {}

// AssemblySettings says how records are joined into streams.
type AssemblySettings struct{}

func defaultAssemblySettings() AssemblySettings { return AssemblySettings{} }

func (s *AssemblySettings) validate(bad func(key, problem string)) {}
