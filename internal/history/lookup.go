package history

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"rayn/message"
)

// maxEstimates bounds the events that are followed as one earthquake.
const maxEstimates = 100

// ErrNotFound is the error for an id that the catalogue does not have.
var ErrNotFound = errors.New("no such message")

// Entry is a message with those that belong to it. No list is nil.
type Entry struct {
	Message Record `json:"message"`
	// Revisions runs from the lowest rank to the highest.
	Revisions []Record `json:"revisions"`
	// Picks holds an event's picks, or else those of Events, in order of time.
	Picks []Record `json:"picks"`
	// Events holds a pick's or a tag's events, or the other estimates of an event's earthquake. The best is first.
	Events []Record `json:"events"`
	// Tags holds those of the event and of Events.
	Tags []Record `json:"tags"`
}

// Lookup returns all about one message.
func (s *Store) Lookup(ctx context.Context, id string) (entry Entry, err error) {
	err = s.read(ctx, func(tx *session) error {
		entry = tx.entry(id)
		return nil
	})
	if err == nil && len(entry.Revisions) == 0 {
		err = ErrNotFound
	}
	return entry, err
}

func (s *session) entry(id string) (e Entry) {
	if e.Revisions = s.records("SELECT body FROM revisions WHERE id = ?", id); len(e.Revisions) == 0 {
		return e
	}
	slices.SortFunc(e.Revisions, byRank)
	e.Message, e.Events = e.Revisions[len(e.Revisions)-1], []Record{}
	switch m := e.Message.Message.(type) {
	case *message.Pick:
		e.Events = append(s.sources(rolePick, id), s.sources(roleFormerPick, id)...)
	case *message.Efficiency:
		e.Events = s.winners(message.TypeEvent, m.Event)
	case *message.Event:
		e.Events = s.otherEstimates(m)
	}
	slices.SortFunc(e.Events, bestFirst)
	var events, picks []string
	for _, r := range append([]Record{e.Message}, e.Events...) {
		if event, ok := r.Message.(*message.Event); ok {
			if events = append(events, event.ID); event.ID == id || e.Message.Head().Type != message.TypeEvent {
				picks = append(picks, picksOf(event)...)
			}
		}
	}
	e.Picks, e.Tags = s.winners(message.TypePick, picks...), s.records(tagsQuery, list(events))
	slices.SortFunc(e.Picks, inTimeOrder)
	return e
}

// otherEstimates follows same_as both ways, and the outside origins that events share.
func (s *session) otherEstimates(first *message.Event) []Record {
	found, seen := []Record{{Message: first}}, map[string]bool{first.ID: true}
	for i := 0; i < len(found); i++ {
		event, ok := found[i].Message.(*message.Event)
		if !ok {
			continue
		}
		for _, r := range slices.Concat(s.winners(message.TypeEvent, event.SameAs), s.sources(roleSameAs, event.ID), s.sources(roleOrigin, originOf(event))) {
			if !seen[r.Head().ID] && len(found) < maxEstimates {
				found, seen[r.Head().ID] = append(found, r), true
			}
		}
	}
	return found[1:]
}

// Picks returns the winning revisions of the picks of some events.
func (s *Store) Picks(ctx context.Context, events ...*message.Event) (picks []Record, err error) {
	var ids []string
	for _, event := range events {
		ids = append(ids, picksOf(event)...)
	}
	err = s.read(ctx, func(tx *session) error {
		picks = tx.winners(message.TypePick, ids...)
		return nil
	})
	return picks, err
}

// EventsOf returns, by the id of each of some picks, the best event that uses it and has not been withdrawn.
func (s *Store) EventsOf(ctx context.Context, picks []string) (map[string]*message.Event, error) {
	var events []Record
	err := s.read(ctx, func(tx *session) error {
		events = tx.sources(rolePick, picks...)
		return nil
	})
	slices.SortFunc(events, bestFirst)
	best := map[string]*message.Event{}
	for _, r := range events {
		if event, ok := r.Message.(*message.Event); ok {
			for _, id := range picksOf(event) {
				best[id] = cmp.Or(best[id], event)
			}
		}
	}
	return best, err
}

func inTimeOrder(a, b Record) int {
	return cmp.Or(a.Head().Time.Compare(b.Head().Time), cmp.Compare(a.Head().ID, b.Head().ID))
}

func bestFirst(a, b Record) int {
	standing := func(r Record) int {
		switch event, ok := r.Message.(*message.Event); {
		case !ok || event.Withdrawn:
			return 2
		case event.SameAs != "":
			return 1
		}
		return 0
	}
	return cmp.Or(standing(a)-standing(b), cmp.Compare(a.Head().ID, b.Head().ID))
}

func (s *session) winner(id string) (Record, bool) {
	if found := s.records("SELECT body FROM winners JOIN revisions USING (number) WHERE winners.id = ?", id); len(found) > 0 {
		return found[0], true
	}
	return Record{}, false
}

func (s *session) winners(typ string, ids ...string) []Record {
	found := s.records("SELECT body FROM winners JOIN revisions USING (number) WHERE winners.id IN (SELECT value FROM json_each(?))", list(ids))
	return slices.DeleteFunc(found, func(r Record) bool { return r.Head().Type != typ })
}

// tagsQuery has IN where it could have joins, so that each table is read in its own order, and no page twice.
const tagsQuery = "SELECT body FROM revisions WHERE number IN (SELECT number FROM tags WHERE event IN (SELECT value FROM json_each(?)))"

const sourcesQuery = `SELECT body FROM winners JOIN revisions USING (number) WHERE winners.id IN
	(SELECT source FROM json_each(?) CROSS JOIN links ON target = value AND role = ?)`

// sources returns the winners that refer to one of the targets.
func (s *session) sources(as role, targets ...string) []Record {
	return s.records(sourcesQuery, list(targets), as)
}

// records decodes the bodies that a query gives.
func (s *session) records(query string, args ...any) []Record {
	records := []Record{}
	var body []byte
	s.each(query, args, []any{&body}, func() bool {
		msg, err := message.Decode(body)
		if err != nil {
			s.err = fmt.Errorf("%w: %w", errDamaged, err)
			return false
		}
		records = append(records, Record{msg, body})
		return true
	})
	return records
}

// list makes one parameter of many texts, for json_each.
func list(texts []string) string {
	text, _ := json.Marshal(append([]string{}, texts...)) // strings always encode
	return string(text)
}
