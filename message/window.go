package message

import "time"

// WindowBucket is the JetStream object store that holds the windows' miniSEED.
const WindowBucket = "RAYN_WINDOWS"

// Window says that a station's recording of a teleseismic wave is in the object store. Its time is the predicted onset.
type Window struct {
	Header
	// Phase is P or S.
	Phase string `json:"phase"`
	// Object is the name of the miniSEED in WindowBucket. It is the same in every revision.
	Object string `json:"object"`
	// BackazimuthDeg points to the source, clockwise from north.
	BackazimuthDeg float64 `json:"backazimuth_deg"`
	SlownessSKm    float64 `json:"slowness_s_km"`
	// ChannelIDs lists the three components as NET.STA.LOC.CHA, and Span holds the start and the end of what was cut.
	ChannelIDs []string     `json:"channel_ids,omitempty"`
	Span       [2]time.Time `json:"span,omitzero"`

	// Provisional is set while the onset and the direction rest on an array's pick alone. TimeErrorS is then the onset's error.
	Provisional bool     `json:"provisional,omitempty"`
	TimeErrorS  *float64 `json:"time_error_s,omitempty"`
	// Pick is the id of the array's pick, if there is one.
	Pick string `json:"pick,omitempty"`

	// Agency and Origin name the outside origin, which the fields below describe.
	Agency       string    `json:"agency,omitempty"`
	Origin       string    `json:"origin,omitempty"`
	OriginTime   time.Time `json:"origin_time,omitzero"`
	LatitudeDeg  *float64  `json:"latitude,omitempty"`
	LongitudeDeg *float64  `json:"longitude,omitempty"`
	DepthKm      *float64  `json:"depth_km,omitempty"`
	Magnitude    *float64  `json:"magnitude,omitempty"`
	DistanceDeg  *float64  `json:"distance_deg,omitempty"`

	// Withdrawn is set when the window has proved to be of no use, and Reason says why. Its object is then empty.
	Withdrawn bool   `json:"withdrawn,omitempty"`
	Reason    string `json:"reason,omitempty"`
}
