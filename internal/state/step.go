package state

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"rayn/internal/earth"
	"rayn/internal/origin"
	"rayn/internal/stream"
	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

// Kind says what a step does. Journals store the numbers.
type Kind byte

// The kinds of step.
const (
	// begin is a journal's first entry. It holds the number of steps before it.
	begin Kind = 1
	// Record adds a packet from a server, and Origin an outside origin.
	Record Kind = 2
	Origin Kind = 3
	// Advance has the pipeline do what is ready.
	Advance Kind = 4
	// Pause discounts a time in which nobody listened.
	Pause Kind = 5
	// Reload takes a changed configuration.
	Reload Kind = 6
	// Unlinked says that the link to a server is down.
	Unlinked Kind = 7
)

// Step is one thing that is done to the pipeline. The same steps give the same messages.
type Step struct {
	Kind Kind
	// At is the wall clock.
	At     time.Time
	Server string
	Packet seedlink.Packet
	Origin origin.Origin
	Pause  time.Duration
}

// recordHead is what a journal holds of a packet before the server's address and the record itself.
type recordHead struct {
	Sequence    uint64
	Future      bool
	ServerBytes uint16
}

// append writes the kind, the clock in nanoseconds since 1970, and what the kind needs. Numbers are little-endian.
func (s *Step) append(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint64(append(dst, byte(s.Kind)), uint64(s.At.UnixNano()))
	switch s.Kind {
	case Record:
		dst = append(binary.LittleEndian.AppendUint64(dst, s.Packet.Sequence), 0)
		if s.Packet.Future {
			dst[len(dst)-1] = 1
		}
		dst = binary.LittleEndian.AppendUint16(dst, uint16(len(s.Server)))
		dst = append(append(dst, s.Server...), s.Packet.Raw...)
	case Origin:
		dst = append(dst, encodeOrigin(s.Origin)...)
	case Pause:
		dst = binary.LittleEndian.AppendUint64(dst, uint64(s.Pause))
	case begin, Advance, Reload, Unlinked:
	}
	return dst
}

var errShort = errors.New("a step is cut short")

// parseStep returns a step that shares nothing with its entry.
func parseStep(entry []byte) (s Step, err error) {
	if len(entry) < 9 {
		return s, errShort
	}
	s.Kind, s.At = Kind(entry[0]), time.Unix(0, int64(binary.LittleEndian.Uint64(entry[1:])))
	switch rest := entry[9:]; s.Kind {
	case Record:
		var head recordHead
		n, err := binary.Decode(rest, binary.LittleEndian, &head)
		if err != nil || len(rest) < n+int(head.ServerBytes) {
			return s, errShort
		}
		server, raw := rest[n:][:head.ServerBytes], bytes.Clone(rest[n+int(head.ServerBytes):])
		s.Server, s.Packet = string(server), seedlink.Packet{Sequence: head.Sequence, Future: head.Future, Raw: raw}
		s.Packet.Record, err = mseed.Decode(raw)
		s.Packet.Station = stream.Station(s.Packet.Record.ID)
		return s, err
	case Origin:
		var o storedOrigin
		err = json.Unmarshal(rest, &o)
		s.Origin = o.origin()
	case Pause:
		_, err = binary.Decode(rest, binary.LittleEndian, &s.Pause)
	case Advance, Reload, Unlinked:
	default:
		err = fmt.Errorf("a step is of the unknown kind %d", s.Kind)
	}
	return s, err
}

// storedOrigin fixes the names of an origin's fields in a journal.
type storedOrigin struct {
	Agency        string    `json:"agency"`
	ID            string    `json:"id"`
	Time          time.Time `json:"time"`
	LatitudeDeg   float64   `json:"latitude"`
	LongitudeDeg  float64   `json:"longitude"`
	DepthKm       *float64  `json:"depth_km,omitempty"`
	Magnitude     *float64  `json:"magnitude,omitempty"`
	MagnitudeType string    `json:"magnitude_type,omitempty"`
	Type          string    `json:"type,omitempty"`
	Withdrawn     bool      `json:"withdrawn,omitempty"`
}

func encodeOrigin(o origin.Origin) []byte {
	text, err := json.Marshal(storedOrigin{
		o.Agency, o.ID, o.Time.UTC(), o.Place.LatitudeDeg, o.Place.LongitudeDeg, o.DepthKm, o.Magnitude, o.MagnitudeType, o.Type, o.Withdrawn,
	})
	if err != nil {
		return []byte("{}") // the catalogue refuses both this and an origin that JSON cannot hold
	}
	return text
}

func (o storedOrigin) origin() origin.Origin {
	return origin.Origin{
		Agency: o.Agency, ID: o.ID, Time: o.Time, Place: earth.Point{LatitudeDeg: o.LatitudeDeg, LongitudeDeg: o.LongitudeDeg},
		DepthKm: o.DepthKm, Magnitude: o.Magnitude, MagnitudeType: o.MagnitudeType, Type: o.Type, Withdrawn: o.Withdrawn,
	}
}
