package pipeline

import (
	"encoding/json"
	"hash/fnv"
	"maps"
	"slices"
	"time"

	"rayn/message"
)

const (
	// recentFor is how long the last revision of an event or a tag is remembered. A new catalogue finds no older one again.
	recentFor = 3 * warmUp
	// inheritedFor is how long one is remembered whose maker counts its revisions anew. It is the most that events.keep_s may be.
	inheritedFor = 30 * 24 * time.Hour
)

// Revision is the last that was given of a message.
type Revision struct {
	Number int `json:"number"`
	// Digest is of all but the revision's number and known_at.
	Digest  uint64    `json:"digest"`
	KnownAt time.Time `json:"known_at"`
	// Inherited is set if the message's maker has been replaced since its first revision.
	Inherited bool `json:"inherited,omitempty"`
}

// revisions keeps the numbers of an id rising when a new catalogue or watch finds the same event or fault as an old one,
// and counts from 1 again. The bus would take those for copies.
type revisions struct {
	byID map[string]Revision
	// pruneAt is the number of ids at which the old ones are let go.
	pruneAt int
}

// pass renumbers the messages that need it, and drops those that say nothing new.
func (r *revisions) pass(messages []message.Message) []message.Message {
	return slices.DeleteFunc(messages, func(m message.Message) bool {
		h := m.Head()
		switch h.Type {
		case message.TypeEvent, message.TypeEfficiency:
			return !r.note(m, false)
		case message.TypeHealth:
			_, known := r.byID[h.ID]
			return known && !r.note(m, false)
		}
		return false
	})
}

// passEnds is pass for the ends of faults that may be found again.
func (r *revisions) passEnds(ends []message.Message) []message.Message {
	return slices.DeleteFunc(ends, func(m message.Message) bool { return !r.note(m, true) })
}

// note reports whether a message is new.
func (r *revisions) note(m message.Message, inherited bool) bool {
	h, digest := m.Head(), digestOf(m)
	last, known := r.byID[h.ID]
	if known && last.Inherited && digest == last.Digest {
		return false
	}
	h.Revision = max(h.Revision, last.Number+1)
	r.byID[h.ID] = Revision{h.Revision, digest, h.KnownAt, inherited || last.Inherited}
	if len(r.byID) > r.pruneAt {
		maps.DeleteFunc(r.byID, func(_ string, old Revision) bool {
			age := h.KnownAt.Sub(old.KnownAt)
			return age > inheritedFor || age > recentFor && !old.Inherited
		})
		r.pruneAt = 2*len(r.byID) + 64
	}
	return true
}

func (r *revisions) inherit(last map[string]Revision) {
	for id, revision := range last {
		revision.Inherited = true
		r.byID[id] = revision
	}
}

func digestOf(m message.Message) uint64 {
	h, hash := m.Head(), fnv.New64a()
	number, knownAt := h.Revision, h.KnownAt
	h.Revision, h.KnownAt = 0, time.Time{}
	_ = json.NewEncoder(hash).Encode(m) // the bus reports one that JSON cannot hold
	h.Revision, h.KnownAt = number, knownAt
	return hash.Sum64()
}
