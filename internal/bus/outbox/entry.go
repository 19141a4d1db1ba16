package outbox

import (
	"encoding/binary"
	"slices"

	"rayn/internal/logfile"
)

// Entry is a message as it was when published.
type Entry struct {
	// Kind is the type under which the message is counted, and Key its Nats-Msg-Id.
	Kind, Subject, Key string
	// Lease, unless empty, names the lease that its sender must hold.
	Lease string
	Body  []byte
}

// size is a little more than the entry takes in a file.
func (e *Entry) size() int64 {
	const numberAndLengths = 16
	return int64(logfile.FrameBytes + numberAndLengths + len(e.Kind) + len(e.Subject) + len(e.Key) + len(e.Lease) + len(e.Body))
}

// fitting returns how many of the first entries it takes to fill a size, or all if they do not.
func fitting(entries []Entry, bytes int64) (count int) {
	for ; count < len(entries) && bytes > 0; count++ {
		bytes -= entries[count].size()
	}
	return count
}

// frame appends the entry as it stands in a file: its number, four texts that each follow their length, and the body.
func (e *Entry) frame(dst []byte, number uint64) []byte {
	data := binary.AppendUvarint(make([]byte, 0, e.size()), number)
	for _, text := range []string{e.Kind, e.Subject, e.Key, e.Lease} {
		data = append(binary.AppendUvarint(data, uint64(len(text))), text...)
	}
	return logfile.Frame(dst, append(data, e.Body...))
}

func decode(data []byte) (e Entry, number uint64, ok bool) {
	number, n := binary.Uvarint(data)
	if n <= 0 {
		return Entry{}, 0, false
	}
	data = data[n:]
	for _, text := range []*string{&e.Kind, &e.Subject, &e.Key, &e.Lease} {
		length, n := binary.Uvarint(data)
		if n <= 0 || length > uint64(len(data)-n) {
			return Entry{}, 0, false
		}
		*text, data = string(data[n:][:length]), data[n:][length:]
	}
	e.Body = slices.Clone(data)
	return e, number, true
}
