package bus

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"time"

	"rayn/internal/bus/outbox"
	"rayn/message"
)

const (
	// twinTolerance is how far apart two daemons may put one arrival.
	twinTolerance = 500 * time.Millisecond
	// recentLimit is the least number of values that a recent keeps.
	recentLimit = 16384
)

// idPattern finds what may be an id in JSON.
var idPattern = regexp.MustCompile(`"[0-9a-f]{20}"`)

// twins pairs this daemon's detections and picks with those that another daemon has stored for the same arrivals under
// other ids. An id follows from a time, which may differ by a few samples between detectors that started at different times.
// A stored message is the twin of one at most, and of none if this daemon has its very id, so close arrivals stay apart.
type twins struct {
	unpaired recent[slot, []arrival]
	// ids gives the stored twin's id for one of this daemon's.
	ids recent[string, string]
}

// slot is a subject and a second.
type slot struct {
	subject string
	unixS   int64
}

type arrival struct {
	id, key string
	time    time.Time
}

// arrivalOf reads the first revision of a detection or a pick that is published under a lease.
func arrivalOf(e outbox.Entry) (a arrival, ok bool) {
	if e.Lease == "" || e.Kind != message.TypeDetection && e.Kind != message.TypePick {
		return a, false
	}
	var head message.Header
	if json.Unmarshal(e.Body, &head) != nil || head.Author != message.AuthorDaemon || head.Revision != 1 {
		return a, false
	}
	return arrival{head.ID, e.Key, head.Time}, idPattern.MatchString(`"` + head.ID + `"`)
}

// offer takes a message that was found in the stream.
func (t *twins) offer(stored outbox.Entry) {
	if a, ok := arrivalOf(stored); ok {
		at := slot{stored.Subject, a.time.Unix()}
		t.unpaired.put(at, append(t.unpaired.get(at), a))
	}
}

// rule rules out as a twin the stored message that has the key of this daemon's own.
func (t *twins) rule(own outbox.Entry) {
	if !t.unpaired.empty() {
		if a, ok := arrivalOf(own); ok {
			t.remove(own.Subject, a)
		}
	}
}

func (t *twins) remove(subject string, a arrival) {
	for unixS := a.time.Unix() - 1; unixS <= a.time.Unix()+1; unixS++ {
		if at := (slot{subject, unixS}); len(t.unpaired.get(at)) > 0 {
			t.unpaired.put(at, slices.DeleteFunc(t.unpaired.get(at), func(other arrival) bool { return other.key == a.key }))
		}
	}
}

// match pairs a message that the stream lacks with the nearest twin, if there is one whose key is not this daemon's too.
func (t *twins) match(own outbox.Entry, isOwn func(key string) bool) bool {
	if t.unpaired.empty() {
		return false
	}
	a, ok := arrivalOf(own)
	if !ok {
		return false
	}
	var twin arrival
	least := twinTolerance + 1
	for unixS := a.time.Unix() - 1; unixS <= a.time.Unix()+1; unixS++ {
		for _, other := range t.unpaired.get(slot{own.Subject, unixS}) {
			if apart := other.time.Sub(a.time).Abs(); apart < least && !isOwn(other.key) {
				twin, least = other, apart
			}
		}
	}
	if twin.id == "" {
		return false
	}
	t.remove(own.Subject, twin)
	t.ids.put(a.id, twin.id)
	return true
}

// key returns a key as the stream has it.
func (t *twins) key(key string) string {
	id, rest, _ := strings.Cut(key, ":")
	if twin := t.ids.get(id); twin != "" {
		return twin + ":" + rest
	}
	return key
}

// rename puts the twins' ids in a message, so that a revision or an event refers to what subscribers have.
func (t *twins) rename(e outbox.Entry) outbox.Entry {
	if t.ids.empty() {
		return e
	}
	e.Key = t.key(e.Key)
	e.Body = idPattern.ReplaceAllFunc(e.Body, func(quoted []byte) []byte {
		if twin := t.ids.get(string(quoted[1 : len(quoted)-1])); twin != "" {
			return []byte(`"` + twin + `"`)
		}
		return quoted
	})
	return e
}

// recent is a map that forgets its older half when it is full. Its zero value is ready.
type recent[K comparable, V any] struct{ newer, older map[K]V }

func (r *recent[K, V]) empty() bool { return r.newer == nil }

func (r *recent[K, V]) get(key K) V {
	if value, ok := r.newer[key]; ok {
		return value
	}
	return r.older[key]
}

func (r *recent[K, V]) put(key K, value V) {
	if r.newer == nil || len(r.newer) >= recentLimit {
		r.newer, r.older = map[K]V{}, r.newer
	}
	r.newer[key] = value
}
