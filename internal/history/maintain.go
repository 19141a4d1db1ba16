package history

import (
	"context"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"rayn/message"
)

const (
	expiryInterval = time.Hour
	// choreRows is the size of a chore's transactions, between which the stream's messages get their turn.
	choreRows = 250
)

// maintain salvages a damaged file and applies the retention limit, until ctx ends.
func (s *Store) maintain(ctx context.Context) {
	for ctx.Err() == nil {
		err := s.salvage(ctx)
		if days := s.settings.Load().RetentionDays; err == nil && days > 0 {
			err = s.expire(ctx, time.Now().Add(-time.Duration(days*float64(24*time.Hour))))
		}
		if err != nil && ctx.Err() == nil {
			s.count(func(st *Stats) { st.WriteErrors++ })
			s.log.Error("cannot maintain the catalogue; trying again in an hour", zap.Error(err))
		}
		select {
		case <-ctx.Done():
		case <-s.reconfigured:
		case <-time.After(expiryInterval):
		}
	}
}

// expire removes the messages whose time and last change both lie before a limit. Events go first, as they keep their picks and tags.
func (s *Store) expire(ctx context.Context, limit time.Time) error {
	for _, types := range [][]string{{message.TypeEvent}, {message.TypePick, message.TypeEfficiency, message.TypeAlert, message.TypeHealth}} {
		q := Query{Types: types, To: limit, All: true}
		for more := true; more; {
			var removed uint64
			err := s.write(ctx, func(tx *session) error {
				var ids []string
				query, args := q.keys(choreRows)
				tx.each(query, args, []any{new(int64), &q.After.timeUs, &q.After.id}, func() bool {
					ids = append(ids, q.After.id)
					return true
				})
				for _, id := range ids {
					if r, found := tx.winner(id); found && !tx.keeps(r, limit) {
						tx.dethrone(r)
						tx.exec("DELETE FROM winners WHERE id = ?", id)
						tx.exec("DELETE FROM revisions WHERE id = ?", id)
						tx.relink(id, r.links(), nil)
						removed++
					}
				}
				more = len(ids) == choreRows
				return nil
			})
			if err != nil {
				return err
			}
			s.count(func(st *Stats) { st.Expired += removed })
		}
	}
	return nil
}

// keeps reports whether an old message is to stay: it has changed of late, or is a person's work, or belongs with one that stays.
func (s *session) keeps(r Record, limit time.Time) bool {
	exists := func(query string, args ...any) bool { return s.first("SELECT 1 FROM "+query, args, new(int)) }
	h := r.Head()
	if h.Author == message.AuthorManual || exists("winners WHERE id = ? AND changed_us >= ?", h.ID, limit.UnixMicro()) {
		return true
	}
	switch m := r.Message.(type) {
	case *message.Event:
		return exists("revisions WHERE id IN (SELECT value FROM json_each(?)) AND author = ?", list(picksOf(m)), message.AuthorManual)
	case *message.Pick:
		return exists("links WHERE target = ?", h.ID)
	case *message.Efficiency:
		return exists("winners WHERE id = ?", m.Event)
	}
	return false
}

// salvage copies what can still be read of a damaged file, whose older messages the stream no longer has.
// It goes on where it was interrupted.
func (s *Store) salvage(ctx context.Context) error {
	var name string
	var done int64
	err := s.read(ctx, func(tx *session) error {
		tx.first("SELECT damaged, salvaged FROM progress", nil, &name, &done)
		return nil
	})
	if err != nil || name == "" {
		return err
	}
	// With writable_schema, SQLite reads on in a file that is shorter than its header says.
	db := connect(filepath.Join(filepath.Dir(s.path), name), "ro", 1, "writable_schema(ON)")
	defer db.Close()
	saved := 0
	// Past a row that cannot be read the steps grow, until one lands on a sound page or no file could be so long.
	for failures := 0; failures < 2000; {
		var records []Record
		before := done
		err := inSession(ctx, db, func(tx *session) error {
			var body []byte
			tx.each("SELECT number, body FROM revisions WHERE number >= ? ORDER BY number LIMIT ?", []any{done + 1, choreRows}, []any{&done, &body}, func() bool {
				if r, _, _ := parse(body); r.Message != nil {
					records = append(records, r)
				}
				return true
			})
			return nil
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if done <= before {
			if err == nil {
				break
			}
			failures++
			done = before + 1<<(failures/100)
			continue
		}
		if err := s.store(ctx, records, func(tx *session) { tx.exec("UPDATE progress SET salvaged = ?", done) }); err != nil {
			return err
		}
		saved, failures = saved+len(records), 0
	}
	s.log.Info("copied what could be read of the damaged catalogue", zap.String("file", name), zap.Int("revisions", saved))
	return s.store(ctx, nil, func(tx *session) { tx.exec("UPDATE progress SET damaged = '', salvaged = 0") })
}
