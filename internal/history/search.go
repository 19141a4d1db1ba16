package history

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"rayn/message"
)

// maxPageBytes ends a page of very large messages early.
const maxPageBytes = 32 << 20

// Query chooses messages by their winning revisions. What is left empty does not limit them, except for Types and Limit.
type Query struct {
	Types, Sites []string
	// Phases finds the picks with one of them, and the events with such an arrival.
	Phases []string
	// From is included, and To is not.
	From, To time.Time
	// The bounds of magnitude are included. They find events and their picks.
	MinMagnitude, MaxMagnitude *float64
	// All includes withdrawn events, those with same_as, and rejected picks.
	All bool
	// Brief leaves out events' picks and arrivals.
	Brief bool
	Limit int
	After Cursor
}

// Cursor is a place in the order of a search. It keeps its meaning whatever is added or removed. Its zero is the start.
type Cursor struct {
	timeUs int64
	id     string
}

// String returns a text that can stand in a URL, which is empty for the start.
func (c Cursor) String() string {
	if c.id == "" {
		return ""
	}
	return base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, "%d %s", c.timeUs, c.id))
}

// ParseCursor reads what Cursor.String wrote.
func ParseCursor(text string) (Cursor, error) {
	if text == "" {
		return Cursor{}, nil
	}
	plain, decodeErr := base64.RawURLEncoding.DecodeString(text)
	digits, id, _ := strings.Cut(string(plain), " ")
	timeUs, err := strconv.ParseInt(digits, 10, 64)
	if decodeErr != nil || err != nil || !isName(id) {
		return Cursor{}, errors.New("it is not the next of any page")
	}
	return Cursor{timeUs, id}, nil
}

// Page is a part of what a search finds, the newest first.
type Page struct {
	// Tags holds those of the events in Messages.
	Messages, Tags []json.RawMessage
	// Next is zero on the last page.
	Next Cursor
}

// Search returns one page.
func (s *Store) Search(ctx context.Context, q Query) (page Page, err error) {
	err = s.read(ctx, func(tx *session) error {
		var ids []string
		var at, last Cursor
		var body []byte
		size := 0
		query, args := q.page()
		tx.each(query, args, []any{&at.timeUs, &at.id, &body}, func() bool {
			if len(page.Messages) == q.Limit || size > maxPageBytes {
				page.Next = last
				return false
			}
			page.Messages, ids, last, size = append(page.Messages, body), append(ids, at.id), at, size+len(body)
			return true
		})
		if !slices.Contains(q.Types, message.TypeEvent) {
			return nil
		}
		tx.each(tagsQuery, []any{list(ids)}, []any{&body}, func() bool {
			page.Tags = append(page.Tags, body)
			return true
		})
		return nil
	})
	return page, err
}

// Count returns the number of messages that a search finds on all its pages, up to its Limit.
func (s *Store) Count(ctx context.Context, q Query) (count int, err error) {
	from, args := q.matches()
	err = s.read(ctx, func(tx *session) error {
		tx.first("SELECT count(*) FROM (SELECT 1 "+from+" LIMIT ?)", append(args, q.Limit), &count)
		return nil
	})
	return count, err
}

// page returns the statement for one row more than the limit, which shows whether there is a next page.
func (q Query) page() (query string, args []any) {
	keys, args := q.keys(q.Limit + 1)
	body := "(SELECT body FROM revisions WHERE number = page.number)"
	if q.Brief {
		body = "coalesce((SELECT body FROM briefs WHERE number = page.number), " + body + ")"
	}
	return "SELECT time_us, id, " + body + " FROM (" + keys + ") page ORDER BY time_us DESC, id DESC", args
}

// keys returns the statement for the newest matches. SQLite reads each class from its newest row back, and leaves it
// at the first that is too old for the page. So the work depends on the classes and the limit, and not on how rare a match is.
func (q Query) keys(limit int) (query string, args []any) {
	from, args := q.matches()
	return "SELECT number, time_us, id " + from + " ORDER BY time_us DESC, id DESC LIMIT ?", append(args, limit)
}

func (q Query) matches() (clause string, args []any) {
	var text strings.Builder
	add := func(part string, values ...any) {
		text.WriteString(part)
		args = append(args, values...)
	}
	least, most := -math.MaxFloat64, math.MaxFloat64
	if q.MinMagnitude != nil {
		least = *q.MinMagnitude
	}
	if q.MaxMagnitude != nil {
		most = *q.MaxMagnitude
	}
	sized := q.MinMagnitude != nil || q.MaxMagnitude != nil

	add("FROM winners INDEXED BY winners_by_class WHERE class IN (SELECT class FROM classes")
	add(" WHERE type IN (SELECT value FROM json_each(?)) AND hidden <= ?", list(q.Types), q.All)
	if len(q.Sites) > 0 {
		add(" AND site IN (SELECT value FROM json_each(?))", list(q.Sites))
	}
	if sized {
		add(" AND bin BETWEEN ? AND ?", binOf(&least), binOf(&most))
	}
	if len(q.Phases) > 0 {
		add(" AND (0")
		for _, phase := range q.Phases {
			add(" OR instr(phases, ?)", ","+phase+",")
		}
		add(")")
	}
	add(")")
	if sized {
		add(" AND magnitude BETWEEN ? AND ?", least, most)
	}
	if !q.From.IsZero() {
		add(" AND time_us >= ?", microsecondsUp(q.From))
	}
	// An index takes one upper bound, so the lower of the two stands for both.
	end := Cursor{timeUs: math.MaxInt64}
	if !q.To.IsZero() {
		end.timeUs = microsecondsUp(q.To)
	}
	if q.After.id != "" && q.After.timeUs < end.timeUs {
		end = q.After
	}
	add(" AND (time_us, id) < (?, ?)", end.timeUs, end.id)
	return text.String(), args
}

func microsecondsUp(t time.Time) int64 { return t.Add(time.Microsecond - 1).UnixMicro() }
