// Package slwire holds the byte formats of SeedLink 3 and 4 that the client and the server share.
// Protocol 4 follows the FDSN specification. Protocol 3 has none, and follows SeisComP and ringserver.
package slwire

import (
	"encoding/binary"
	"fmt"
)

// Limits on what a Reader accepts.
const (
	MaxLineBytes   = 4096
	MaxRecordBytes = 1 << 20
	MaxInfoBytes   = 16 << 20
)

const (
	// SequenceMask3 is the largest sequence number of protocol 3, after which they wrap.
	SequenceMask3 = 1<<24 - 1
	// RecordBytes3 is the only record length that every protocol 3 program reads.
	RecordBytes3 = 512
	// EndMarker follows the last packet of a window or a dial-up, without a line ending.
	EndMarker = "END"

	headerBytes3 = 8
	headerBytes4 = 17
	infoMore3    = "SLINFO *"
	infoLast3    = "SLINFO  "
)

// Kind says what a Frame holds.
type Kind int

// The kinds of frame.
const (
	Data  Kind = iota // a miniSEED record
	Info              // a text record in protocol 3, a JSON document in protocol 4
	Other             // a protocol 4 packet in any other format
	Error             // an ERROR line where a packet was due
	End               // the EndMarker
)

// Frame is one thing that a server sends after the handshake, or in reply to INFO.
type Frame struct {
	Kind     Kind
	Sequence uint64
	// Format is the format and subformat code, such as "2D". Protocol 3 has none.
	Format string
	// Station is NET_STA. Protocol 3 has none.
	Station string
	// More marks a piece of a protocol 3 INFO reply that is not the last.
	More    bool
	Payload []byte
	// Err says why a packet was passed over. It then has no payload.
	Err error
}

// Append adds a Data, Info or Other frame to dst in the given protocol.
func (f Frame) Append(dst []byte, protocol int) []byte {
	switch {
	case protocol == 4:
		dst = append(append(dst, "SE"...), f.Format...)
		dst = binary.LittleEndian.AppendUint32(dst, uint32(len(f.Payload)))
		dst = binary.LittleEndian.AppendUint64(dst, f.Sequence)
		dst = append(append(dst, byte(len(f.Station))), f.Station...)
	case f.Kind != Info:
		dst = fmt.Appendf(dst, "SL%06X", f.Sequence&SequenceMask3)
	case f.More:
		dst = append(dst, infoMore3...)
	default:
		dst = append(dst, infoLast3...)
	}
	return append(dst, f.Payload...)
}
