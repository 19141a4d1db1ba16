package message

// Trace is a piece of a site's filtered traces, thinned for display. Its time is the piece's start. It is transient.
type Trace struct {
	Header
	// BandHz holds the corners of the pass band.
	BandHz [2]float64 `json:"band_hz"`
	// StepS is the span that each value of a row stands for.
	StepS float64 `json:"step_s"`
	// Unit is nm/s or counts.
	Unit string     `json:"unit"`
	Rows []TraceRow `json:"rows"`
}

// TraceRow is a run without gaps of one trace. A trace that has a gap within the piece has several rows of one name.
type TraceRow struct {
	Name string `json:"name"`
	// Channel is NET.STA.LOC.CHA, on an array's single sensor.
	Channel string `json:"channel,omitempty"`
	// Beam names a beam's steering in this piece, as a Detection does.
	Beam string `json:"beam,omitempty"`
	// OffsetS is the start of the run, after the message's time.
	OffsetS float64 `json:"offset_s,omitempty"`
	// Min and Max hold the lowest and the highest sample of each step.
	Min []float32 `json:"min"`
	Max []float32 `json:"max"`
}

// FKMap is the whole of one FK window, whose peak is in the FK message of the same time. It is transient.
type FKMap struct {
	Header
	WindowS float64 `json:"window_s"`
	// BandHz holds the corners of the pass band.
	BandHz [2]float64 `json:"band_hz"`
	SlownessMap
}

// SlownessMap is a square image of beam power by direction to the source: north is up, east is right, and zero slowness is the centre.
type SlownessMap struct {
	// MaxSlownessSKm is the slowness at the centre of each edge's middle cell.
	MaxSlownessSKm float64 `json:"max_slowness_s_km"`
	// Size is the number of cells along a side.
	Size int `json:"size"`
	// Power holds the rows from north to south, with 255 for the peak's power and 0 for none. JSON has it in Base64.
	Power []byte `json:"power"`
}
