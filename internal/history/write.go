package history

import (
	"context"
	"fmt"
	"time"

	"rayn/message"
)

// Add stores messages, as JSON, ahead of the stream, so that a read which follows sees them. It refuses all for one that is unfit.
func (s *Store) Add(ctx context.Context, bodies ...[]byte) error {
	records := make([]Record, 0, len(bodies))
	for _, body := range bodies {
		r, _, err := parse(body)
		if err != nil {
			return fmt.Errorf("a message cannot be kept: %w", err)
		}
		if r.Message != nil {
			records = append(records, r)
		}
	}
	return s.store(ctx, records, func(*session) {})
}

// store writes records, and in the same transaction whatever mark writes.
func (s *Store) store(ctx context.Context, records []Record, mark func(*session)) error {
	var added uint64
	err := s.write(ctx, func(tx *session) error {
		for _, r := range records {
			if tx.put(r) {
				added++
			}
		}
		mark(tx)
		return nil
	})
	if err == nil {
		s.count(func(st *Stats) {
			st.Stored += added
			st.Duplicates += uint64(len(records)) - added
		})
	}
	return err
}

// put stores a revision, and reports whether it is new.
func (s *session) put(r Record) bool {
	h := r.Head()
	number := s.exec("INSERT OR IGNORE INTO revisions (id, author, revision, body) VALUES (?, ?, ?, ?)", h.ID, h.Author, h.Revision, string(r.JSON))
	if number == 0 {
		return false
	}
	old, replaces := s.winner(h.ID)
	if replaces && byRank(r, old) < 0 {
		return true
	}
	s.dethrone(old)
	var magnitude *float64
	switch m := r.Message.(type) {
	case *message.Event:
		magnitude = m.Magnitude
		s.exec("INSERT OR REPLACE INTO briefs VALUES (?, ?)", number, r.brief())
	case *message.Efficiency:
		s.exec("INSERT OR REPLACE INTO tags VALUES (?, ?, ?)", m.Event, h.ID, number)
	case *message.Pick:
		magnitude = s.magnitudeOfPick(h.ID)
	}
	s.exec("INSERT OR REPLACE INTO winners VALUES (?, ?, ?, ?, ?, ?)",
		h.ID, number, s.numberOf(r.class(magnitude)), h.Time.UnixMicro(), magnitude, time.Now().UnixMicro())
	s.relink(h.ID, old.links(), r.links())
	return true
}

// dethrone removes what is kept of a winner besides its row and its links.
func (s *session) dethrone(r Record) {
	switch m := r.Message.(type) {
	case *message.Event:
		s.exec("DELETE FROM briefs WHERE number = (SELECT number FROM winners WHERE id = ?)", m.ID)
	case *message.Efficiency:
		s.exec("DELETE FROM tags WHERE event = ? AND id = ?", m.Event, m.ID)
	}
}

// relink replaces a message's links, and brings the magnitudes of the picks among them up to date.
func (s *session) relink(source string, before, after []link) {
	// change is -1 for a link that goes, 1 for one that comes, and 0 for one that stays.
	change := map[link]int{}
	for _, l := range before {
		change[l]--
	}
	for _, l := range after {
		change[l]++
	}
	for l, by := range change {
		if by < 0 {
			s.exec("DELETE FROM links WHERE target = ? AND role = ? AND source = ?", l.target, l.role, source)
		} else if by > 0 {
			s.exec("INSERT OR IGNORE INTO links VALUES (?, ?, ?)", l.target, l.role, source)
		}
	}
	for l := range change {
		if l.role == rolePick {
			s.resize(l.target)
		}
	}
}

// magnitudeOfPick returns the magnitude of the event that uses a pick. Of several, one without same_as comes first.
func (s *session) magnitudeOfPick(id string) (magnitude *float64) {
	s.first(`SELECT magnitude FROM links JOIN winners ON id = source JOIN classes USING (class)
		WHERE target = ? AND role = ? AND magnitude NOTNULL ORDER BY hidden, id`, []any{id, rolePick}, &magnitude)
	return magnitude
}

func (s *session) resize(pick string) {
	c := class{typ: message.TypePick}
	var had *float64
	if !s.first("SELECT site, phases, hidden, magnitude FROM winners JOIN classes USING (class) WHERE id = ? AND type = ?",
		[]any{pick, c.typ}, &c.site, &c.phases, &c.hidden, &had) {
		return
	}
	has := s.magnitudeOfPick(pick)
	if had == has || had != nil && has != nil && *had == *has {
		return
	}
	c.bin = binOf(has)
	s.exec("UPDATE winners SET class = ?, magnitude = ? WHERE id = ?", s.numberOf(c), has, pick)
}

func (s *session) numberOf(c class) int64 {
	number, known := s.classes[c]
	if !known {
		values := []any{c.typ, c.site, c.phases, c.hidden, c.bin}
		if !s.first("SELECT class FROM classes WHERE (type, site, phases, hidden, bin) = (?, ?, ?, ?, ?)", values, &number) {
			number = s.exec("INSERT INTO classes (type, site, phases, hidden, bin) VALUES (?, ?, ?, ?, ?)", values...)
		}
		s.classes[c] = number
	}
	return number
}
