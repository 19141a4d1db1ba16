package export

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rayn/internal/fixture"
	"rayn/message"
)

var allFormats = []Format{QuakeML, NLLoc, HypoDD, CSV, USGS}

// revisions is a history in which a pick is renamed and then moved by hand, an event is relocated, and another withdrawn.
func revisions() []message.Message {
	a, b, c := pick("a", "AR", "P", 10), pick("b", "AR", "Lg", 60), pick("c", "N.A", "P", 300)
	kept, dropped := event("kept", "AR", 0, a), event("dropped", "N", 295, c)
	kept.Arrivals[0].ResidualS = new(0.25)
	return []message.Message{
		a, b, b, c, kept, dropped,
		revised(a, message.AuthorDaemon, 7, func(p *message.Pick) { p.Phase = "Pg" }),
		revised(a, message.AuthorManual, 1, func(p *message.Pick) { p.Phase, p.Time = "Pn", at(10.5) }),
		revised(a, message.AuthorWorker, 9, func(p *message.Pick) { p.Phase = "S" }),
		revised(kept, message.AuthorDaemon, 2, func(e *message.Event) { e.LatitudeDeg, e.Picks = 26, []string{"a", "b"} }),
		revised(dropped, message.AuthorDaemon, 2, func(e *message.Event) { e.Withdrawn = true }),
	}
}

func TestTheWinningRevisionIsWrittenWhateverTheOrder(t *testing.T) {
	expect(t, write(t, testOptions(CSV), revisions()...).columns("pick_id", "author", "phase_name", "residual_s", "event_id", "event_latitude"),
		"a manual Pn 0.75 kept 26.0;b daemon Lg  kept 26.0;c daemon P   ;")
	fixture.SeedRapid(t)
	for _, format := range allFormats {
		messages := append(revisions(), story()...)
		want := write(t, testOptions(format), messages...).text.String()
		rapid.Check(t, func(r *rapid.T) {
			if got := write(t, testOptions(format), rapid.Permutation(messages).Draw(r, "order")...).text.String(); got != want {
				r.Fatalf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}

func TestEventsOfOneEarthquakeAreJoined(t *testing.T) {
	linked := func(id, sameAs, origin string) *message.Event {
		e := event(id, id, 0, pick("of-"+id, "N."+id, "P", 5))
		e.SameAs, e.Origin = sameAs, origin
		return e
	}
	withdrawn := linked("b", "", "")
	withdrawn.Withdrawn = true
	for name, c := range map[string]struct {
		events []message.Message
		want   string
	}{
		"a chain":            {[]message.Message{linked("a", "b", ""), linked("b", "c", ""), linked("c", "", "")}, "c 3;"},
		"a circle":           {[]message.Message{linked("a", "b", ""), linked("b", "a", "")}, "b 2;"},
		"one outside origin": {[]message.Message{linked("a", "", "us1"), linked("b", "", "us1"), linked("c", "", "us2")}, "a 2;c 1;"},
		"a missing event":    {[]message.Message{linked("a", "gone", "")}, "a 1;"},
		"a withdrawn event":  {[]message.Message{linked("a", "b", ""), withdrawn}, "a 1;"},
	} {
		t.Run(name, func(t *testing.T) {
			o := testOptions(CSV)
			o.OnlyEvents = true
			expect(t, write(t, o, c.events...).columns("id", "picks"), c.want)
		})
	}
}

func TestAPickOfTwoEarthquakesIsWrittenOnce(t *testing.T) {
	p := pick("p", "N.A", "P", 5)
	expect(t, write(t, testOptions(CSV), p, event("a", "N", 0, p), event("b", "N", 1, p)).columns("pick_id", "event_id"), "p a;")
}

func TestFilters(t *testing.T) {
	only := func(name string) func(*Options) {
		return func(o *Options) { o.Wants = func(site string) bool { return site == name } }
	}
	for want, set := range map[string]func(*Options){
		"p ;s ;pn ;lg ;lone ;": func(o *Options) { o.OnlyPicks = true },
		"pn local;lg local;":   only("AR"),
		"p local;s local;":     only("network"),
		"lone ;":               only("SA.LNY02"),
		"":                     only("nowhere"),
	} {
		o := testOptions(CSV)
		set(&o)
		expect(t, write(t, o, story()...).columns("pick_id", "event_id"), want)
	}
}

func TestAnEarthquakeWaitsForAllItsMessages(t *testing.T) {
	f := newFile(t, testOptions(CSV))
	messages := story()
	f.add(messages...)
	f.flushTo(200)
	expect(t, f.columns("pick_id"), "")
	f.flushTo(300)
	expect(t, f.columns("pick_id"), "p;s;pn;lg;")

	p, late := messages[1].(*message.Pick), pick("late", "B", "P", 400)
	echo := event("echo", "B", 7, late)
	echo.SameAs = "local"
	f.add(p, revised(p, message.AuthorManual, 1, func(*message.Pick) {}), late, echo)
	f.check(f.Close())
	expect(t, f.columns("pick_id", "event_id"), "p local;s local;pn local;lg local;late ;lone ;")
	expect(t, f.notes, "revisions left out because their pick or earthquake had been written: 2\n")
}

func TestALateEventStillHasItsPicksInHypoDD(t *testing.T) {
	f := newFile(t, testOptions(HypoDD))
	p := pick("p", "N.A", "P", 5)
	p.TimeErrorS = new(0.1)
	f.add(p)
	f.flushTo(100)
	f.add(event("e", "N", 0, p))
	f.check(f.Close())
	if !strings.HasSuffix(f.text.String(), "\nA          5.0000 0.500 P\n") {
		t.Error(f.text.String())
	}
}

func TestMemoryIsBoundedAndNothingIsLost(t *testing.T) {
	const limit, events = 64, 500
	f := newFile(t, testOptions(CSV))
	f.held = newHolding(limit)
	var want strings.Builder
	for i := range events {
		p := pick(fmt.Sprint("p", i), "N.A", "P", float64(15*i+2))
		f.add(p, event(fmt.Sprint("e", i), "N", float64(15*i), p))
		fmt.Fprintf(&want, "p%d e%d;", i, i)
		if held := max(len(f.held.waiting), len(f.held.taken.values), len(f.held.taken.keys)); held > limit {
			t.Fatalf("%d messages are held", held)
		}
	}
	f.check(f.Close())
	expect(t, f.columns("pick_id", "event_id"), want.String())
}

func TestUnusableMessagesAreSkippedWithANote(t *testing.T) {
	nowhere := event("e", "N", 0)
	nowhere.LatitudeDeg = 91
	f := write(t, testOptions(CSV), nowhere, &message.Pick{Header: message.Header{Type: "pick", ID: "x", Site: "AR"}}, pick("good", "AR", "P", 0))
	expect(t, f.columns("pick_id"), "good;")
	expect(t, f.notes, "skipped a message: event \"e\" is at latitude 91 and longitude 37.75\nskipped a message: pick \"x\" has no usable time\n")
}

func TestAFailedWriteIsReported(t *testing.T) {
	reader, out := io.Pipe()
	reader.Close()
	for _, format := range allFormats {
		w, err := NewWriter(out, testOptions(format))
		if err = errors.Join(err, w.Add(event("e", "AR", 0, pick("p", "AR", "P", 9)), time.Time{}), w.Close()); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: %v", format, err)
		}
	}
}

func BenchmarkWriter(b *testing.B) {
	var messages []message.Message
	for i := range 1000 {
		var picks []*message.Pick
		for j := range 20 {
			p := pick(fmt.Sprint(i, "-", j), fmt.Sprint("SA.LNY0", j/2), []string{"P", "S"}[j%2], float64(15*i+j/4+1))
			picks, messages = append(picks, p), append(messages, p)
		}
		messages = append(messages, event(fmt.Sprint(i), "SA", float64(15*i), picks...))
	}
	for _, format := range allFormats {
		b.Run(string(format), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				write(b, testOptions(format), messages...)
			}
		})
	}
}
