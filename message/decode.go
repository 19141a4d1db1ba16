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
	if msg := decodeOwn(data); msg != nil {
		return msg, nil
	}
	var head Header
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, fmt.Errorf("not a message: %w", err)
	}
	if head.Type == "" {
		return nil, errors.New(`not a message: it has no "type"`)
	}
	msg := emptyOf(head.Type)
	if msg == nil || head.Version > Version {
		return &Unknown{Header: head, JSON: bytes.Clone(data)}, nil
	}
	if err := json.Unmarshal(data, msg); err != nil {
		return nil, fmt.Errorf("%s %q: %w", head.Type, head.ID, err)
	}
	return msg, nil
}

// decodeOwn reads in one pass a sound message that begins as Rayn's own do, and returns nil for any other.
func decodeOwn(data []byte) Message {
	rest, own := bytes.CutPrefix(data, []byte(`{"type":"`))
	typ, _, _ := bytes.Cut(rest, []byte(`"`))
	if !own {
		return nil
	}
	msg := emptyOf(string(typ))
	if msg == nil || json.Unmarshal(data, msg) != nil || msg.Head().Type != string(typ) || msg.Head().Version > Version {
		return nil
	}
	return msg
}

// emptyOf returns a message of a type, or nil if that is not known.
func emptyOf(typ string) Message {
	switch typ {
	case TypeDetection:
		return new(Detection)
	case TypePick:
		return new(Pick)
	case TypeFK:
		return new(FK)
	case TypeEvent:
		return new(Event)
	case TypeEfficiency:
		return new(Efficiency)
	case TypeAlert:
		return new(Alert)
	case TypeHealth:
		return new(Health)
	case TypeWindow:
		return new(Window)
	case TypeResult:
		return new(Result)
	case TypeTrace:
		return new(Trace)
	case TypeFKMap:
		return new(FKMap)
	}
	return nil
}
