package history

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/message"
)

func TestFollowResumesAndReadsANewStreamFromItsStart(t *testing.T) {
	t.Parallel()
	dir, kept := t.TempDir(), t.TempDir()
	run := func(streamDir string, messages ...message.Message) string {
		b, stopBus := openBus(t, streamDir)
		defer stopBus()
		publish(t, b, messages...)
		s := open(t, dir)
		defer follow(t, s, b)()
		catchUp(t, s, b)
		st := s.Stats()
		return fmt.Sprintf("%s: %d stored, %d again, %d new streams, %d waiting", found(s, everything()), st.Stored, st.Duplicates, st.NewStreams, st.Backlog)
	}
	expect(t, run(kept, pick("a", 1), &message.Detection{Header: header(message.TypeDetection, "d", 1)}), "a: 1 stored, 0 again, 0 new streams, 0 waiting")
	expect(t, run(kept, pick("b", 2)), "b a: 1 stored, 0 again, 0 new streams, 0 waiting")
	expect(t, run(kept), "b a: 0 stored, 0 again, 0 new streams, 0 waiting")
	// The first of these is longer than the stream before it, and the second shorter.
	expect(t, run(t.TempDir(), pick("c", 3), pick("a", 1), pick("e", 4), pick("f", 5)), "f e c b a: 3 stored, 1 again, 1 new streams, 0 waiting")
	expect(t, run(t.TempDir(), pick("g", 6)), "g f e c b a: 1 stored, 0 again, 1 new streams, 0 waiting")
}

func client(t *testing.T, b *bus.Bus) jetstream.JetStream {
	t.Helper()
	conn := must(nats.Connect(b.Address(), nats.Timeout(patience)))
	t.Cleanup(conn.Close)
	return must(jetstream.New(conn, jetstream.WithDefaultTimeout(patience)))
}

func TestMessagesThatLeftTheStreamAreCounted(t *testing.T) {
	t.Parallel()
	b, _ := openBus(t, t.TempDir())
	dir := t.TempDir()
	s := open(t, dir)
	stop := follow(t, s, b)
	publish(t, b, pick("a", 1))
	catchUp(t, s, b)
	stop()
	publish(t, b, pick("b", 2), pick("c", 3))
	check(t, must(client(t, b).Stream(t.Context(), message.Stream)).Purge(t.Context()))
	publish(t, b, pick("d", 4))
	s = open(t, dir)
	follow(t, s, b)
	catchUp(t, s, b)
	expect(t, fmt.Sprint(found(s, everything()), " ", s.Stats().Skipped[SkipMissed]), "d a 2")
}

func TestBadMessagesAreCountedAndTheRestKeptWhole(t *testing.T) {
	t.Parallel()
	b, _ := openBus(t, t.TempDir())
	core, logs := observer.New(zap.WarnLevel)
	s := must(Open(t.TempDir(), config.HistorySettings{}, zap.New(core)))
	follow(t, s, b)
	const good = `{"type":"event","version":1,"id":"e","author":"daemon","revision":1,"site":"AR","time":"2024-05-01T03:00:00+03:00",` +
		`"magnitude":1e308,"picks":["","p","p"],"arrivals":[{"phase":"a,\u0000"}],"same_as":"e","novel":{"n":12345678901234567890}}`
	with := func(from, to string) string { return strings.Replace(good, from, to, 1) }
	js := client(t, b)
	for _, body := range []string{
		"", "null", "[]", good[:50], with("AR", "\xff"), with("1e308", `"big"`), with("1e308", "1e999"), with("1e308", strings.Repeat("[", 100_000)),
		with(`"e"`, `""`), with("AR", strings.Repeat("A", 300)), with(`"revision":1`, `"revision":-1`), with("2024", "0001"),
		with(`"version":1`, `"version":2`), with("event", "result"), good,
	} {
		must(js.Publish(t.Context(), "rayn.event.AR", []byte(body)))
	}
	must(js.Publish(t.Context(), "rayn.origin.SGS", []byte("not for the catalogue")))
	catchUp(t, s, b)
	expect(t, fmt.Sprint(s.Stats().Skipped, logs.Len()), "map[invalid:4 missed:0 newer_version:1 too_large:0 unreadable:8] 13")
	expect(t, string(must(s.Lookup(t.Context(), "e")).Message.JSON), good)
	brief := string(must(s.Search(t.Context(), Query{Types: Types, All: true, Brief: true, MinMagnitude: new(9.0), Limit: 1})).Messages[0])
	if !strings.Contains(brief, `"novel":{"n":12345678901234567890}`) || strings.Contains(brief, "picks") || strings.Contains(brief, "arrivals") {
		t.Errorf("in brief it is %s", brief)
	}
	if _, reason, _ := parse([]byte(with("AR", strings.Repeat("A", maxBodyBytes)))); reason != SkipTooLarge {
		t.Errorf("a huge message is %q", reason)
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	b, _ := openBus(t, t.TempDir())
	s := open(t, t.TempDir())
	add(t, s, pick("before", -1))
	// With this limit SQLite gives the error of a full disk.
	must(s.file.writer.Exec("PRAGMA max_page_count = 1"))
	publish(t, b, manyPicks(0, 50)...)
	follow(t, s, b)
	await(t, "the failure and its backlog", func() bool {
		st := s.Stats()
		return st.Failing && st.Backlog > 0 && st.Backlog+st.Stored == 51
	})
	expect(t, keys(must(s.Lookup(t.Context(), "before")).Revisions), "before")
	hurried, cancel := context.WithTimeout(t.Context(), 2*linger)
	defer cancel()
	if err := s.CatchUp(hurried, b); err == nil {
		t.Error("it claims to have caught up")
	}
	must(s.file.writer.Exec("PRAGMA max_page_count = 100000"))
	catchUp(t, s, b)
	if st := s.Stats(); st.Failing || st.Backlog != 0 || st.WriteErrors == 0 || must(s.Count(t.Context(), everything())) != 51 {
		t.Errorf("stats %+v", st)
	}
}

func TestAFileThatIsDeletedOrReplacedInUseIsFilledAgain(t *testing.T) {
	t.Parallel()
	b, _ := openBus(t, t.TempDir())
	s := open(t, t.TempDir())
	follow(t, s, b)
	publish(t, b, pick("a", 1))
	catchUp(t, s, b)
	check(t, os.Remove(s.path))
	await(t, "the loss to show", func() bool { return s.Stats().Rebuilds == 1 })
	publish(t, b, pick("b", 2))
	catchUp(t, s, b)
	expect(t, found(s, everything()), "b a")

	_, backup := fixtureCopy(t)
	check(t, os.Rename(backup, s.path))
	await(t, "the backup to show", func() bool { return s.Stats().Rebuilds == 2 })
	catchUp(t, s, b)
	expect(t, found(s, everything()), "lg pn h b t far local a")
}

func TestDamageThatASearchMeetsLeadsToARebuildWithWhatCanBeSaved(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := open(t, dir)
	add(t, s, manyPicks(0, 300)...)
	check(t, s.Close())
	content := must(os.ReadFile(s.path))
	const pageBytes = 4096
	page := strings.Index(string(content), `"id":"p0150"`) / pageBytes * pageBytes
	lost := strings.Count(string(content[page:page+pageBytes]), `"type":"pick"`)
	clear(content[page : page+pageBytes])
	check(t, os.WriteFile(s.path, content, 0o600))

	// The stream is too young to have any but one of the lost picks.
	b, _ := openBus(t, t.TempDir())
	publish(t, b, manyPicks(150, 151)...)
	s = open(t, dir)
	if _, err := s.Search(t.Context(), everything()); !errors.Is(err, ErrUnavailable) {
		t.Fatalf("the search gave %v", err)
	}
	follow(t, s, b)
	await(t, "all but the lost page", func() bool {
		page, _ := s.Search(t.Context(), everything())
		return len(page.Messages) == 300-lost+1
	})
	if string(setAsideIn(t, dir)[page-pageBytes:page+pageBytes]) != string(content[page-pageBytes:page+pageBytes]) || s.Stats().Rebuilds != 1 {
		t.Errorf("the damaged file was not kept; stats %+v", s.Stats())
	}
}
