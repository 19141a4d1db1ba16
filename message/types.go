package message

// The values of Pick.Polarity: the direction of the ground's first motion.
const (
	PolarityUp   = "up"
	PolarityDown = "down"
)

// The values of Pick.Review: what a seismologist made of the pick.
const (
	ReviewConfirmed = "confirmed"
	ReviewCorrected = "corrected"
	ReviewRejected  = "rejected"
)

// Detection says that a signal is certain. Its time is the trigger's; the onset follows in a Pick.
type Detection struct {
	Header
	// BandHz holds the corners of the pass band that triggered.
	BandHz [2]float64 `json:"band_hz"`
	// SNR is a ratio of amplitudes.
	SNR float64 `json:"snr"`
	// Channels is the number of channels used.
	Channels int `json:"channels"`
	// Channel is NET.STA.LOC.CHA, on a single station.
	Channel string `json:"channel,omitempty"`

	// Beam names the beam that triggered. It and the fields below are for arrays.
	Beam string `json:"beam,omitempty"`
	// BackazimuthDeg points to the source, clockwise from north. It is undefined at zero slowness.
	BackazimuthDeg *float64 `json:"backazimuth_deg,omitempty"`
	SlownessSKm    *float64 `json:"slowness_s_km,omitempty"`
	// Semblance is the beam's power over the channels' mean power, from 0 to 1.
	Semblance *float64 `json:"semblance,omitempty"`
	// FStat is (N-1) S / (1-S), for semblance S on N elements.
	FStat *float64 `json:"fstat,omitempty"`
}

// Pick is one arrival. Its time is the onset.
type Pick struct {
	Header
	// Phase is P, Pn, Pg, S, Sn or Lg, or empty.
	Phase      string   `json:"phase,omitempty"`
	TimeErrorS *float64 `json:"time_error_s,omitempty"`
	// SNR is a ratio of amplitudes.
	SNR *float64 `json:"snr,omitempty"`
	// Polarity is PolarityUp or PolarityDown, or empty when the first motion is unclear.
	Polarity string `json:"polarity,omitempty"`
	// AmplitudeNmS is ground velocity, so it needs the instrument's response.
	AmplitudeNmS *float64 `json:"amplitude_nm_s,omitempty"`
	PeriodS      *float64 `json:"period_s,omitempty"`
	// Detection is the id of the detection that led to the pick.
	Detection string `json:"detection,omitempty"`
	// BandHz holds the corners of the pass band.
	BandHz [2]float64 `json:"band_hz,omitzero"`
	// Channels is the number of channels used.
	Channels int `json:"channels,omitempty"`
	// Channel is NET.STA.LOC.CHA, on a single station.
	Channel string `json:"channel,omitempty"`

	// BackazimuthDeg points to the source, clockwise from north. It is undefined at zero slowness.
	// It and the fields below are for arrays.
	BackazimuthDeg      *float64 `json:"backazimuth_deg,omitempty"`
	BackazimuthErrorDeg *float64 `json:"backazimuth_error_deg,omitempty"`
	SlownessSKm         *float64 `json:"slowness_s_km,omitempty"`
	SlownessErrorSKm    *float64 `json:"slowness_error_s_km,omitempty"`
	// The corrected values are there when a calibration covers the direction. Those above stay as measured.
	CorrectedBackazimuthDeg *float64 `json:"corrected_backazimuth_deg,omitempty"`
	CorrectedSlownessSKm    *float64 `json:"corrected_slowness_s_km,omitempty"`
	// Semblance is the beam's power over the channels' mean power, from 0 to 1.
	Semblance *float64 `json:"semblance,omitempty"`
	// Motion is the particle motion of the beam picked: P, SV, SH, or Z for the plain vertical.
	Motion string `json:"motion,omitempty"`
	// Guided marks a pick found by looking back from Lg or Sn.
	Guided bool `json:"guided,omitempty"`

	// Review is set in a manual revision. A rejected pick is no arrival, and locators should drop it.
	Review string `json:"review,omitempty"`
	// Comment is the reviewer's own text.
	Comment string `json:"comment,omitempty"`
}

// FK is the peak of one window of an array's sliding frequency-wavenumber analysis.
// Its time is the start of the window. It is transient.
type FK struct {
	Header
	WindowS float64 `json:"window_s"`
	// BandHz holds the corners of the pass band.
	BandHz [2]float64 `json:"band_hz"`
	// Channels is the number of channels used.
	Channels int `json:"channels"`
	// BackazimuthDeg points to the source, clockwise from north. It is undefined at zero slowness.
	BackazimuthDeg      *float64 `json:"backazimuth_deg,omitempty"`
	BackazimuthErrorDeg *float64 `json:"backazimuth_error_deg,omitempty"`
	SlownessSKm         float64  `json:"slowness_s_km"`
	SlownessErrorSKm    *float64 `json:"slowness_error_s_km,omitempty"`
	// Semblance is the beam's power over the channels' mean power, from 0 to 1.
	Semblance float64 `json:"semblance"`
	// FStat is (N-1) S / (1-S), for semblance S on N elements. It is left out when S is 1.
	FStat *float64 `json:"fstat,omitempty"`
}
