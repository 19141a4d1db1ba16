package console

import (
	"encoding/json"
	"math"
	"time"

	"rayn/message"
)

// The bounds on one message. The largest FK map that Rayn sends has 5 kB.
const maxLiveStoredBytes, maxLiveTransientBytes, maxLiveSiteName = 1 << 20, 64 << 10, 128

// liveMessage is a message as the clients get it.
type liveMessage struct {
	*message.Header
	// end is that of a trace.
	end  time.Time
	body []byte
}

// readLive checks a message from the bus and encodes it anew, so that whatever its sender wrote, a client
// gets valid UTF-8 and the right type in every field. It gives the reason if it refuses one.
func readLive(data []byte) (m liveMessage, reason string) {
	if len(data) > maxLiveStoredBytes {
		return m, liveTooLarge
	}
	decoded, err := message.Decode(data)
	if err != nil {
		return m, liveInvalid
	}
	m.Header = decoded.Head()
	sound := m.ID != "" && m.Site != "" && len(m.Site) <= maxLiveSiteName && !m.Time.IsZero()
	switch d := decoded.(type) {
	case *message.Unknown:
		return m, liveUnknown
	case *message.FKMap:
		sound = sound && d.Size > 0 && d.Size <= len(d.Power) && d.Size*d.Size == len(d.Power)
	case *message.Trace:
		m.end = traceEnd(d)
		sound = sound && !m.end.IsZero()
	}
	if m.body, err = json.Marshal(decoded); err != nil || !sound {
		return m, liveInvalid
	}
	if len(m.body) > maxLiveStoredBytes || m.Transient() && len(m.body) > maxLiveTransientBytes {
		return m, liveTooLarge
	}
	return m, ""
}

// traceEnd returns the end of a trace's last step, or zero if the trace cannot be drawn.
func traceEnd(t *message.Trace) time.Time {
	const lastYear = 9999 // of RFC 3339
	lengthS := 0.0
	for _, row := range t.Rows {
		if len(row.Min) == 0 || len(row.Min) != len(row.Max) || row.OffsetS < 0 {
			return time.Time{}
		}
		lengthS = max(lengthS, row.OffsetS+float64(len(row.Min))*t.StepS)
	}
	if t.StepS <= 0 || lengthS == 0 || lengthS > recentSpan.Seconds() {
		return time.Time{}
	}
	if end := t.Time.UTC().Add(time.Duration(math.Round(lengthS*1e6)) * time.Microsecond); end.Year() > 0 && end.Year() <= lastYear {
		return end
	}
	return time.Time{}
}

// kept reports whether a message becomes one of the recent ones. One teleseism on a large network
// gives enough windows and results to push out every pick.
func (m liveMessage) kept() bool {
	return m.Type != message.TypeDetection && m.Type != message.TypeWindow && m.Type != message.TypeResult
}
