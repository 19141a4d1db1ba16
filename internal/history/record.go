package history

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"rayn/message"
)

const (
	// maxBodyBytes is NATS's default limit. It holds an event of about 5,000 arrivals.
	maxBodyBytes = 1 << 20
	maxNameBytes = 256
	maxRevision  = 1 << 30
	// maxPhases and maxPhaseBytes keep nonsense from making classes without end. What lies beyond is kept, but not found by phase.
	maxPhases, maxPhaseBytes = 32, 32
)

// Types lists the types of message that are kept.
var Types = []string{message.TypePick, message.TypeEvent, message.TypeEfficiency, message.TypeAlert, message.TypeHealth}

// Record is one revision. As JSON it is what was published, with the fields that this release does not know.
type Record struct {
	message.Message
	JSON json.RawMessage
}

// MarshalJSON returns the message as it was published.
func (r Record) MarshalJSON() ([]byte, error) { return r.JSON, nil }

// parse returns the reason and the cause if a message cannot be kept, and nothing at all if its type is not for keeping.
func parse(body []byte) (r Record, reason string, err error) {
	if len(body) > maxBodyBytes {
		return r, SkipTooLarge, fmt.Errorf("it has %d bytes, and the limit is %d", len(body), maxBodyBytes)
	}
	if !utf8.Valid(body) {
		return r, SkipUnreadable, errors.New("it is not UTF-8")
	}
	msg, err := message.Decode(body)
	if err != nil {
		return r, SkipUnreadable, fmt.Errorf("%.200s", err.Error())
	}
	h := msg.Head()
	switch {
	case !slices.Contains(Types, h.Type):
		return r, "", nil
	case h.Version > message.Version:
		return r, SkipNewer, fmt.Errorf("it has version %d", h.Version)
	case !isName(h.ID) || !isName(h.Author) || !isName(h.Site):
		return r, SkipInvalid, fmt.Errorf("its id, author and site must each be 1 to %d bytes of text", maxNameBytes)
	case h.Revision < 1 || h.Revision > maxRevision:
		return r, SkipInvalid, fmt.Errorf("its revision is %d", h.Revision)
	case h.Time.Year() <= 1000 || h.Time.Year() >= 9999:
		return r, SkipInvalid, fmt.Errorf("its time is in the year %d", h.Time.Year())
	}
	return Record{msg, bytes.TrimSpace(body)}, "", nil
}

func isName(text string) bool {
	return text != "" && len(text) <= maxNameBytes && !strings.ContainsFunc(text, unicode.IsControl)
}

// byRank orders the revisions of a message. Authors that this release does not know rank alike, and go by name.
func byRank(a, b Record) int {
	switch {
	case a.Head().Outranks(b.Head()):
		return 1
	case b.Head().Outranks(a.Head()):
		return -1
	}
	return strings.Compare(a.Head().Author, b.Head().Author)
}

// class is a row of the table classes.
type class struct {
	typ, site string
	// phases is sorted, with a comma before and after each.
	phases string
	hidden bool
	bin    int
}

const (
	// binsPerUnit weighs the number of classes against the rows that a narrow range of magnitudes has to pass over.
	binsPerUnit = 5
	noBin       = -1000
)

func binOf(magnitude *float64) int {
	if magnitude == nil {
		return noBin
	}
	return int(math.Floor(min(max(*magnitude, -5), 10) * binsPerUnit))
}

func (r Record) class(magnitude *float64) class {
	c := class{typ: r.Head().Type, site: r.Head().Site, bin: binOf(magnitude)}
	var phases []string
	switch m := r.Message.(type) {
	case *message.Pick:
		phases, c.hidden = []string{m.Phase}, m.Review == message.ReviewRejected
	case *message.Event:
		for _, a := range m.Arrivals {
			phases = append(phases, a.Phase)
		}
		c.hidden = m.Withdrawn || m.SameAs != ""
	}
	phases = slices.DeleteFunc(phases, func(p string) bool { return !isName(p) || len(p) > maxPhaseBytes || strings.Contains(p, ",") })
	slices.Sort(phases)
	phases = slices.Compact(phases)
	c.phases = "," + strings.Join(phases[:min(len(phases), maxPhases)], ",") + ","
	return c
}

// brief returns an event without its lists.
func (r Record) brief() string {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(r.JSON, &fields) // parse has read it as an object
	delete(fields, "picks")
	delete(fields, "arrivals")
	text, _ := json.Marshal(fields) // what has just been read can be written
	return string(text)
}

type link struct {
	target string
	role   role
}

// links returns what an event refers to, and nothing for any other message.
func (r Record) links() []link {
	event, ok := r.Message.(*message.Event)
	if !ok {
		return nil
	}
	links, as := []link{{event.SameAs, roleSameAs}, {originOf(event), roleOrigin}}, rolePick
	if event.Withdrawn {
		as = roleFormerPick
	}
	for _, id := range picksOf(event) {
		links = append(links, link{id, as})
	}
	return slices.DeleteFunc(links, func(l link) bool { return !isName(l.target) })
}

// picksOf returns the ids of an event's picks, each once.
func picksOf(event *message.Event) []string {
	ids := slices.Clone(event.Picks)
	for _, a := range event.Arrivals {
		ids = append(ids, a.Pick)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func originOf(event *message.Event) string {
	if event.Origin == "" {
		return ""
	}
	return fmt.Sprintf("%q %q", event.Agency, event.Origin)
}
