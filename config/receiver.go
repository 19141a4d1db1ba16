package config

// ReceiverSettings says which earthquakes give receiver functions, and how those are made and judged.
type ReceiverSettings struct {
	P ReceiverPhase `yaml:"p"`
	S ReceiverPhase `yaml:"s"`
}

// ReceiverPhase holds what differs between P and S receiver functions.
type ReceiverPhase struct {
	// DistanceDeg holds the nearest and the farthest earthquake that is used.
	DistanceDeg  [2]float64 `yaml:"distance_deg"`
	MinMagnitude float64    `yaml:"min_magnitude"`
	// WindowS holds the start and the end of what is deconvolved, after the onset.
	WindowS [2]float64 `yaml:"window_s"`
	// Gauss lists the widths a of the filter exp(-w²/4a²). The first is that by which a window is judged.
	Gauss []float64 `yaml:"gauss"`
}

func defaultReceiverSettings() ReceiverSettings {
	return ReceiverSettings{
		P: ReceiverPhase{DistanceDeg: [2]float64{30, 90}, MinMagnitude: 5.5, WindowS: [2]float64{-10, 110}, Gauss: []float64{2.5, 1}},
		S: ReceiverPhase{DistanceDeg: [2]float64{60, 85}, MinMagnitude: 5.7, WindowS: [2]float64{-110, 10}, Gauss: []float64{1}},
	}
}

func (s *ReceiverSettings) validate(bad func(key, problem string)) {
	s.P.validate(within(bad, "p"))
	s.S.validate(within(bad, "s"))
}

func (s *ReceiverPhase) validate(bad func(key, problem string)) {
	checkInterval(bad, "distance_deg", s.DistanceDeg, 20, 100)
	checkRange(bad, "min_magnitude", s.MinMagnitude, 0, 10)
	checkInterval(bad, "window_s", s.WindowS, -300, 300)
}
