package export

import "encoding/xml"

// The elements of QuakeML's Basic Event Description 1.2 that are written. Lengths are in metres,
// distances along the surface in degrees, and slowness in s/degree. An empty text is left out.

type qmlEvent struct {
	XMLName              xml.Name       `xml:"event"`
	PublicID             string         `xml:"publicID,attr"`
	PreferredOriginID    string         `xml:"preferredOriginID,omitempty"`
	PreferredMagnitudeID string         `xml:"preferredMagnitudeID,omitempty"`
	Comments             []qmlComment   `xml:"comment"`
	CreationInfo         qmlCreation    `xml:"creationInfo"`
	Origins              []qmlOrigin    `xml:"origin"`
	Magnitudes           []qmlMagnitude `xml:"magnitude"`
	Picks                []qmlPick      `xml:"pick"`
	Amplitudes           []qmlAmplitude `xml:"amplitude"`
}

type qmlComment struct {
	Text string `xml:"text"`
}

type qmlCreation struct {
	AgencyID     string `xml:"agencyID,omitempty"`
	Author       string `xml:"author,omitempty"`
	CreationTime string `xml:"creationTime,omitempty"`
	Version      int    `xml:"version,omitempty"`
}

type qmlQuantity struct {
	Value       string `xml:"value"`
	Uncertainty string `xml:"uncertainty,omitempty"`
}

type qmlOrigin struct {
	PublicID       string          `xml:"publicID,attr"`
	Time           qmlQuantity     `xml:"time"`
	Latitude       qmlQuantity     `xml:"latitude"`
	Longitude      qmlQuantity     `xml:"longitude"`
	Depth          *qmlQuantity    `xml:"depth"`
	DepthType      string          `xml:"depthType,omitempty"`
	MethodID       string          `xml:"methodID,omitempty"`
	Quality        *qmlQuality     `xml:"quality"`
	Uncertainty    *qmlUncertainty `xml:"originUncertainty"`
	EvaluationMode string          `xml:"evaluationMode,omitempty"`
	Comments       []qmlComment    `xml:"comment"`
	CreationInfo   qmlCreation     `xml:"creationInfo"`
	Arrivals       []qmlArrival    `xml:"arrival"`
}

type qmlQuality struct {
	AssociatedPhaseCount   int    `xml:"associatedPhaseCount,omitempty"`
	UsedPhaseCount         int    `xml:"usedPhaseCount,omitempty"`
	AssociatedStationCount int    `xml:"associatedStationCount,omitempty"`
	UsedStationCount       int    `xml:"usedStationCount,omitempty"`
	StandardError          string `xml:"standardError,omitempty"`
	AzimuthalGap           string `xml:"azimuthalGap,omitempty"`
	MinimumDistance        string `xml:"minimumDistance,omitempty"`
	MaximumDistance        string `xml:"maximumDistance,omitempty"`
}

type qmlUncertainty struct {
	Min                  string `xml:"minHorizontalUncertainty,omitempty"`
	Max                  string `xml:"maxHorizontalUncertainty"`
	Azimuth              string `xml:"azimuthMaxHorizontalUncertainty,omitempty"`
	PreferredDescription string `xml:"preferredDescription"`
	ConfidenceLevel      string `xml:"confidenceLevel"`
}

type qmlArrival struct {
	PublicID          string `xml:"publicID,attr"`
	PickID            string `xml:"pickID"`
	Phase             string `xml:"phase"`
	Azimuth           string `xml:"azimuth,omitempty"`
	Distance          string `xml:"distance,omitempty"`
	TimeResidual      string `xml:"timeResidual,omitempty"`
	TimeWeight        string `xml:"timeWeight,omitempty"`
	SlownessWeight    string `xml:"horizontalSlownessWeight,omitempty"`
	BackazimuthWeight string `xml:"backazimuthWeight,omitempty"`
}

type qmlMagnitude struct {
	PublicID     string      `xml:"publicID,attr"`
	Mag          qmlQuantity `xml:"mag"`
	Type         string      `xml:"type,omitempty"`
	OriginID     string      `xml:"originID"`
	StationCount int         `xml:"stationCount,omitempty"`
	CreationInfo qmlCreation `xml:"creationInfo"`
}

type qmlWaveform struct {
	Network  string `xml:"networkCode,attr"`
	Station  string `xml:"stationCode,attr"`
	Location string `xml:"locationCode,attr"`
	Channel  string `xml:"channelCode,attr,omitempty"`
}

type qmlPick struct {
	PublicID           string       `xml:"publicID,attr"`
	Time               qmlQuantity  `xml:"time"`
	WaveformID         qmlWaveform  `xml:"waveformID"`
	FilterID           string       `xml:"filterID,omitempty"`
	HorizontalSlowness *qmlQuantity `xml:"horizontalSlowness"`
	Backazimuth        *qmlQuantity `xml:"backazimuth"`
	PhaseHint          string       `xml:"phaseHint,omitempty"`
	Polarity           string       `xml:"polarity,omitempty"`
	EvaluationMode     string       `xml:"evaluationMode"`
	EvaluationStatus   string       `xml:"evaluationStatus,omitempty"`
	Comments           []qmlComment `xml:"comment"`
	CreationInfo       qmlCreation  `xml:"creationInfo"`
}

type qmlAmplitude struct {
	PublicID         string       `xml:"publicID,attr"`
	GenericAmplitude qmlQuantity  `xml:"genericAmplitude"`
	Type             string       `xml:"type"`
	Unit             string       `xml:"unit"`
	Period           *qmlQuantity `xml:"period"`
	SNR              string       `xml:"snr,omitempty"`
	PickID           string       `xml:"pickID"`
	WaveformID       qmlWaveform  `xml:"waveformID"`
}
