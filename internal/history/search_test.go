package history

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"rayn/message"
)

// world makes up revisions and searches from so few values that they meet often.
type world struct{ *rand.Rand }

func oneOf[T any](w world, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w world) some(choices ...string) []string {
	return slices.DeleteFunc(choices, func(string) bool { return w.IntN(2) == 0 })
}

func (w world) magnitude() *float64 {
	return oneOf(w, nil, new(-7.0), new(-0.2), new(0.0), new(0.6), new(0.65), new(2.0), new(12.0))
}

func (w world) revision() (msg message.Message) {
	if w.IntN(2) == 0 {
		p := pick(fmt.Sprint("p", w.IntN(15)), w.IntN(6))
		p.Phase, p.Review = oneOf(w, "", "P", "Pn", "S"), oneOf(w, "", "", message.ReviewConfirmed, message.ReviewRejected)
		msg = p
	} else {
		e := event(fmt.Sprint("e", w.IntN(8)), w.IntN(6))
		e.Magnitude, e.Withdrawn, e.SameAs = w.magnitude(), w.IntN(5) == 0, oneOf(w, "", "", "", "e0")
		for range w.IntN(4) {
			e.Arrivals = append(e.Arrivals, message.Arrival{Pick: fmt.Sprint("p", w.IntN(15)), Phase: oneOf(w, "P", "Pn", "S")})
		}
		msg = e
	}
	h := msg.Head()
	h.Site, h.Author, h.Revision = oneOf(w, "AR", "XX.A"), oneOf(w, message.AuthorDaemon, message.AuthorWorker, message.AuthorManual), 1+w.IntN(11)
	return msg
}

func (w world) query() Query {
	return Query{
		Types: oneOf(w, Types, Types[:1], Types[1:2]), Sites: w.some("AR", "XX.A"), Phases: oneOf(w, nil, w.some("P", "Pn", "S")), All: w.IntN(2) == 0,
		From: oneOf(w, Query{}.From, at(1), at(1).Add(1)), To: oneOf(w, Query{}.To, at(4), at(4).Add(1)), Limit: 1 + w.IntN(4),
		MinMagnitude: oneOf(w, nil, w.magnitude()), MaxMagnitude: oneOf(w, nil, nil, w.magnitude()),
	}
}

func magnitudeAmong(winners map[string]message.Message, pick string) (magnitude *float64) {
	for _, sameAs := range []string{"", "e0"} {
		for _, id := range slices.Sorted(maps.Keys(winners)) {
			if e, ok := winners[id].(*message.Event); ok && !e.Withdrawn && e.SameAs == sameAs && slices.Contains(picksOf(e), pick) {
				magnitude = cmp.Or(magnitude, e.Magnitude)
			}
		}
	}
	return magnitude
}

// wanted applies a query to one winner, as the manual describes it.
func wanted(q Query, msg message.Message, winners map[string]message.Message) bool {
	var magnitude *float64
	var phases []string
	var hidden bool
	switch m := msg.(type) {
	case *message.Event:
		magnitude, hidden = m.Magnitude, m.Withdrawn || m.SameAs != ""
		for _, a := range m.Arrivals {
			phases = append(phases, a.Phase)
		}
	case *message.Pick:
		phases, hidden = []string{m.Phase}, m.Review == message.ReviewRejected
		magnitude = magnitudeAmong(winners, m.ID)
	}
	h := msg.Head()
	return slices.Contains(q.Types, h.Type) && (q.All || !hidden) && (len(q.Sites) == 0 || slices.Contains(q.Sites, h.Site)) &&
		(len(q.Phases) == 0 || slices.ContainsFunc(phases, func(p string) bool { return slices.Contains(q.Phases, p) })) &&
		!h.Time.Before(q.From) && (q.To.IsZero() || h.Time.Before(q.To)) &&
		(q.MinMagnitude == nil || magnitude != nil && *magnitude >= *q.MinMagnitude) &&
		(q.MaxMagnitude == nil || magnitude != nil && *magnitude <= *q.MaxMagnitude)
}

func TestPagesAgreeWithAPlainFilterWhateverTheOrderOfArrival(t *testing.T) {
	matches := 0
	for seed := range uint64(12) {
		w, s := world{rand.New(rand.NewPCG(seed, 1))}, open(t, t.TempDir())
		winners, seen := map[string]message.Message{}, map[string]bool{}
		var revisions []message.Message
		for range 100 {
			msg := w.revision()
			h := msg.Head()
			if old := winners[h.ID]; !seen[h.Key()] && (old == nil || h.Outranks(old.Head())) {
				winners[h.ID] = msg
			}
			revisions, seen[h.Key()] = append(revisions, msg), true
		}
		add(t, s, revisions...)
		newestFirst := slices.SortedFunc(maps.Values(winners), func(a, b message.Message) int { return inTimeOrder(Record{Message: b}, Record{Message: a}) })
		for range 50 {
			q := w.query()
			var got, want []string
			for _, msg := range newestFirst {
				if wanted(q, msg, winners) {
					want = append(want, msg.Head().Key())
				}
			}
			if count := must(s.Count(t.Context(), q)); count != min(len(want), q.Limit) {
				t.Errorf("seed %d, %+v: counted %d of %d", seed, q, count, len(want))
			}
			for more := true; more; more = q.After != (Cursor{}) {
				page := must(s.Search(t.Context(), q))
				for _, body := range page.Messages {
					got = append(got, must(message.Decode(body)).Head().Key())
				}
				q.After = must(ParseCursor(page.Next.String()))
			}
			if matches += len(want); !slices.Equal(got, want) {
				t.Fatalf("seed %d, %+v:\ngot  %v\nwant %v", seed, q, got, want)
			}
		}
	}
	if matches < 1000 {
		t.Errorf("only %d matches were compared", matches)
	}
}

func TestPagingIsStableWhileMessagesArrive(t *testing.T) {
	s, q := open(t, t.TempDir()), everything()
	add(t, s, pick("a", 1), pick("b", 2), pick("c", 2), pick("d", 2))
	q.Limit = 2
	q.After = must(s.Search(t.Context(), q)).Next
	add(t, s, pick("e", 2), pick("f", 3))
	expect(t, found(s, q), "b a")
}

func TestALookupGathersWhatBelongsTogether(t *testing.T) {
	s := open(t, t.TempDir())
	far, twin, local, gone, moved := event("far", 0, "lg", "pn"), event("twin", 0), event("local", 0, "p"), event("a-gone", 0, "pn"), event("moved", 0, "pn")
	far.SameAs, gone.Withdrawn = "local", true
	twin.Agency, twin.Origin, local.Agency, local.Origin = "SGS", "1", "SGS", "1"
	movedOn := event("moved", 0, "other")
	movedOn.Revision = 2
	retagged := tag("u", "moved")
	retagged.Revision = 2
	add(t, s, tag("u", "far"), retagged, tag("t", "far"), far, twin, local, gone, moved, movedOn, manual("pn", 2, message.ReviewRejected), pick("pn", 1), pick("lg", 9), pick("p", 0))
	for id, want := range map[string]string{
		"pn":    "pn:manual:1 | pn pn:manual:1 | pn:manual:1 lg | far a-gone | t",
		"far":   "far | far | pn:manual:1 lg | local twin | t",
		"twin":  "twin | twin |  | local far | t",
		"local": "local | local | p | twin far | t",
		"t":     "t | t | pn:manual:1 lg | far | t",
	} {
		e := must(s.Lookup(t.Context(), id))
		expect(t, strings.Join([]string{keys([]Record{e.Message}), keys(e.Revisions), keys(e.Picks), keys(e.Events), keys(e.Tags)}, " | "), want)
	}
	if _, err := s.Lookup(t.Context(), "other"); !errors.Is(err, ErrNotFound) {
		t.Errorf("a pick that never came gave %v", err)
	}
}

func TestNoSearchReadsAWholeTable(t *testing.T) {
	q := Query{Types: Types, Sites: []string{"AR"}, Phases: []string{"P"}, From: at(0), MinMagnitude: new(1.0), Brief: true, After: Cursor{1, "a"}}
	page, args := q.page()
	check(t, open(t, t.TempDir()).read(t.Context(), func(tx *session) error {
		plan := func(query string, args ...any) (steps string) {
			var step string
			tx.each("EXPLAIN QUERY PLAN "+query, args, []any{new(int), new(int), new(int), &step}, func() bool {
				steps += step + "\n"
				return true
			})
			return steps
		}
		steps := plan(page, args...) + plan(sourcesQuery, "[]", rolePick) + plan(tagsQuery, "[]")
		if !strings.Contains(steps, "COVERING INDEX winners_by_class (class=? AND time_us>? AND (time_us,id)<(?,?))") ||
			regexp.MustCompile(`SCAN (winners|revisions|links|briefs|tags)`).MatchString(steps) || strings.Count(steps, "FOR ORDER BY") != 1 {
			t.Errorf("the plans are\n%s", steps)
		}
		return nil
	}))
}

func TestRetentionSparesManualWorkAndWhatBelongsToIt(t *testing.T) {
	s := open(t, t.TempDir())
	add(t, s, manyPicks(-choreRows-10, 0)...)
	add(t, s, event("old", 0, "a"), pick("a", 1), tag("old-tag", "old"), pick("new", 100),
		event("reviewed", 0, "b", "c"), pick("b", 2), manual("b", 2, message.ReviewConfirmed), pick("c", 3), tag("reviewed-tag", "reviewed"),
		manual("lone", 4, message.ReviewRejected), event("relocated", 0, "d"), pick("d", 5))
	check(t, s.write(t.Context(), func(tx *session) error {
		tx.exec("UPDATE winners SET changed_us = 0 WHERE id != 'relocated'")
		return nil
	}))
	check(t, s.expire(t.Context(), at(50)))
	expect(t, found(s, everything()), "new d lone c b reviewed-tag reviewed relocated")
	expect(t, keys(must(s.Lookup(t.Context(), "b")).Revisions), "b b:manual:1")
	if _, err := s.Lookup(t.Context(), "old"); !errors.Is(err, ErrNotFound) || s.Stats().Expired != choreRows+13 {
		t.Errorf("the old event gave %v, and %d have expired", err, s.Stats().Expired)
	}
}
