package message

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Unknown is a message of a type or version that this release does not know.
type Unknown struct {
	Header
	// JSON is the whole message.
	JSON json.RawMessage
}

// MarshalJSON returns the message as it was received.
func (u *Unknown) MarshalJSON() ([]byte, error) { return u.JSON, nil }

// Decode reads one message. It ignores fields that it does not know, and returns an *Unknown for
// a type or version that it does not know. It keeps no reference to data.
func Decode(data []byte) (Message, error) {
	var head Header
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, fmt.Errorf("not a message: %w", err)
	}
	if head.Type == "" {
		return nil, errors.New(`not a message: it has no "type"`)
	}
	var msg Message
	switch head.Type {
	case TypeDetection:
		msg = new(Detection)
	case TypePick:
		msg = new(Pick)
	case TypeFK:
		msg = new(FK)
	case TypeEvent:
		msg = new(Event)
	case TypeEfficiency:
		msg = new(Efficiency)
	case TypeAlert:
		msg = new(Alert)
	case TypeHealth:
		msg = new(Health)
	case TypeTrace:
		msg = new(Trace)
	case TypeFKMap:
		msg = new(FKMap)
	}
	if msg == nil || head.Version > Version {
		return &Unknown{Header: head, JSON: bytes.Clone(data)}, nil
	}
	if err := json.Unmarshal(data, msg); err != nil {
		return nil, fmt.Errorf("%s %q: %w", head.Type, head.ID, err)
	}
	return msg, nil
}
