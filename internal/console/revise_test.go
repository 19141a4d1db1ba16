package console

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"rayn/internal/bus"
	"rayn/message"
)

func (d reviewDesk) revise(id, body string) *httptest.ResponseRecorder {
	return d.ask(http.MethodPost, "picks/"+id+"/revisions", body)
}

// stored returns all that the stream holds, once the queue has reached it.
func (d reviewDesk) stored(t *testing.T) (all []bus.Received) {
	t.Helper()
	d.send(t)
	s, err := d.Bus.Subscribe(t.Context(), bus.Interest{OnlyStored: true, Foreign: true})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for {
		select {
		case received := <-s.Messages():
			all = append(all, received)
		case <-s.Done():
			return all
		}
	}
}

// reviewChanges lists the fields of a revision that differ from those of another, with a minus for one that has gone.
func reviewChanges(t *testing.T, before, after []byte) string {
	t.Helper()
	var old, now map[string]any
	if json.Unmarshal(before, &old) != nil || json.Unmarshal(after, &now) != nil {
		t.Fatalf("cannot compare %s with %s", before, after)
	}
	var changes []string
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if fmt.Sprint(now[name]) != fmt.Sprint(old[name]) {
			changes = append(changes, fmt.Sprint(name, "=", now[name]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(old)) {
		if now[name] == nil {
			changes = append(changes, "-"+name)
		}
	}
	return strings.Join(changes, " ")
}

func TestARevisionIsWholeAndDropsWhatItMakesUntrue(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	const direction = "-corrected_backazimuth_deg -corrected_slowness_s_km -novel -semblance"
	for i, c := range [][2]string{
		{`"confirmed","comment":" <b>clear</b> ","replaces":"daemon:1"`, "comment=<b>clear</b> review=confirmed"},
		{`"rejected","time":null`, "review=rejected"},
		{`"corrected","time":"2026-05-01T13:00:00.02+03:00"`, "review=corrected time=2026-05-01T10:00:00.02Z -novel -time_error_s"},
		{`"corrected","time":"2026-05-01T09:59:59.5Z","time_error_s":0.1`, "review=corrected time=2026-05-01T09:59:59.5Z -novel -polarity"},
		{`"corrected","time":"2026-05-01T10:00:09Z","polarity":"down"`,
			"known_at=2026-05-01T10:00:09Z polarity=down review=corrected time=2026-05-01T10:00:09Z -amplitude_nm_s -novel -period_s -semblance -snr -time_error_s"},
		{`"corrected","phase":"","time":"2026-05-01T10:00:00Z","backazimuth_deg":30`, "review=corrected -novel -phase"},
		{`"corrected","backazimuth_deg":360`, "backazimuth_deg=0 review=corrected -backazimuth_error_deg " + direction},
		{`"corrected","backazimuth_deg":-0.0`, "backazimuth_deg=0 review=corrected -backazimuth_error_deg " + direction},
		{`"corrected","slowness_s_km":0`, "review=corrected slowness_s_km=0 -backazimuth_deg -backazimuth_error_deg " + direction + " -slowness_error_s_km"},
	} {
		p := reviewPick(fmt.Sprint(i), 0)
		original := append([]byte(`{"novel":1,`), reviewJSON(t, p)[1:]...)
		desk.send(t, &message.Unknown{Header: p.Header, JSON: original})
		answer := desk.revise(p.ID, `{"review":`+c[0]+`}`)
		if got := reviewChanges(t, original, answer.Body.Bytes()); answer.Code != http.StatusCreated || got != "author=manual "+c[1] {
			t.Errorf("%s gave %d:\n%s, want\nauthor=manual %s", c[0], answer.Code, got, c[1])
		}
	}
}

func TestRevisionsReachTheStreamAndTheNextRead(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	desk.send(t, reviewPick("a", 0))
	corrected := desk.revise("a", `{"review":"corrected","time":"2026-05-01T10:00:00.25Z","comment":"late"}`).Body.Bytes()
	var page reviewPage
	if desk.get(t, "messages?type=pick", &page); page.Messages[0]["comment"] != "late" {
		t.Errorf("a search gave %v", page)
	}
	// The daemon's further revisions neither win nor take a manual number.
	later := reviewPick("a", 1)
	later.Revision = 7
	desk.send(t, later)
	rejected := desk.revise("a", `{"review":"rejected","replaces":"manual:1"}`).Body.Bytes()
	if got := reviewChanges(t, corrected, rejected); got != "review=rejected revision=2 -comment" {
		t.Errorf("the rejection changed %s", got)
	}
	all := desk.stored(t)
	if len(all) != 5 {
		t.Fatalf("the stream has %d messages, want four revisions and the correction's USGS form", len(all))
	}
	if got := string(all[1].Data) + "\n" + string(all[4].Data) + "\n"; got != string(corrected)+string(rejected) || all[4].Subject != "rayn.pick.AR" {
		t.Errorf("the stream has %s", got)
	}
	if usgs := string(all[2].Data); all[2].Subject != "rayn.usgs.pick.AR" || !strings.Contains(usgs, `"Picker":"manual"`) || !strings.Contains(usgs, "10:00:00.250Z") {
		t.Errorf("on %s is %s", all[2].Subject, usgs)
	}
}

func TestABadRevisionIsRefusedAndNothingGoesOut(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	station := &message.Pick{Header: reviewHeader(message.TypePick, "station", "XX.A", 0), Channel: "XX.A..HHZ"}
	desk.send(t, reviewPick("a", 0), station, &message.Event{Header: reviewHeader(message.TypeEvent, "e", "AR", 0)})
	refused := func(answer *httptest.ResponseRecorder, want string) {
		t.Helper()
		if got := fmt.Sprint(answer.Code, " ", strings.TrimPrefix(answer.Body.String(), `{"error":"`)); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	const confirm, correct = `{"review":"confirmed"`, `{"review":"corrected",`
	for body, want := range map[string]string{
		"": "400 the body is no review", "[]": "400 the body cannot be this array", "null": "400 review is", `{"review":"good"}`: "400 review is",
		confirm + "}{}": "400 the body is no review: more follows", confirm + `,"author":"x"}`: "400 the body is no review: unknown field",
		confirm + `,"phase":"S"}`: "400 a pick that is confirmed keeps", confirm + `,"replaces":"1"}`: "400 replaces is",
		confirm + `,"replaces":"daemon:2"}`: "409 the pick is now at revision daemon:1", confirm + `,"comment":"\u001b[2J"}`: "400 comment has a control",
		confirm + `,"comment":"` + strings.Repeat("ر", 501) + `"}`: "400 comment has more", confirm + strings.Repeat(" ", maxReviewBytes) + "}": "413",
		correct + `"phase":"Pn"}`: "400 the correction changes nothing", correct + `"phase":"PKP"}`: "400 phase is", correct + `"polarity":"+"}`: "400 polarity is",
		correct + `"time":"10:00"}`: "400 time should be in RFC 3339", correct + `"time":"2026-05-01T10:02:01Z"}`: "400 time should be within 120 s",
		correct + `"time":"0001-01-01T00:00:00Z"}`: "400 time should be within", correct + `"time_error_s":0}`: "400 time_error_s should",
		correct + `"time":1777629600}`: "400 time should be in RFC 3339", correct + `"time_error_s":1e-300}`: "400 time_error_s should",
		correct + `"backazimuth_deg":-1}`: "400 backazimuth_deg should", correct + `"slowness_s_km":13.7}`: "400 slowness_s_km should",
		correct + `"slowness_s_km":"0.1"}`: "400 slowness_s_km cannot be this string", correct + `"slowness_s_km":1e999}`: "400 slowness_s_km cannot be",
	} {
		refused(desk.revise("a", body), want)
	}
	refused(desk.revise("station", correct+`"slowness_s_km":0.1}`), "400 a single station's pick")
	refused(desk.revise("nothing", confirm+"}"), "404 the catalogue has no pick")
	refused(desk.revise("e", confirm+"}"), "404")
	form := httptest.NewRecorder()
	desk.ServeHTTP(form, httptest.NewRequest(http.MethodPost, "/api/v1/picks/a/revisions", strings.NewReader(confirm+"}")))
	refused(form, "415")
	if all := desk.stored(t); len(all) != 3 {
		t.Errorf("the stream has %d messages", len(all))
	}
}

func TestPeopleWhoReviseAtOnceThroughTwoDaemons(t *testing.T) {
	first := openReviewDesk(t, t.TempDir(), "")
	desks := []reviewDesk{first, openReviewDesk(t, t.TempDir(), first.Bus.Address())}
	first.send(t, reviewPick("guarded", 0), reviewPick("open", 0))
	race := func(id string, bodies ...string) (codes []int) {
		codes = make([]int, len(bodies))
		var people sync.WaitGroup
		for i, body := range bodies {
			people.Go(func() { codes[i] = desks[i%2].revise(id, `{"review":"corrected",`+body+"}").Code })
		}
		people.Wait()
		return slices.Sorted(slices.Values(codes))
	}
	if got := fmt.Sprint(race("guarded", slices.Repeat([]string{`"replaces":"daemon:1","phase":"Pg"`}, 4)...)); got != "[201 409 409 409]" {
		t.Errorf("with replaces they got %s", got)
	}
	if got := fmt.Sprint(race("open", `"phase":"Pg"`, `"polarity":"down"`, `"time_error_s":0.5`, `"slowness_s_km":0.2`)); got != "[201 201 201 201]" {
		t.Errorf("without replaces they got %s", got)
	}
	for _, desk := range desks {
		entry, err := desk.currentPick(t.Context(), "open")
		if err != nil {
			t.Fatal(err)
		}
		p := entry.Message.Message.(*message.Pick)
		if p.Revision != 4 || len(entry.Revisions) != 5 || p.Phase != "Pg" || p.Polarity != "down" || *p.TimeErrorS != 0.5 || *p.SlownessSKm != 0.2 {
			t.Errorf("a correction was lost from %s", entry.Message.JSON)
		}
	}
}

func TestWithoutNATSAPickCanBeReadButNotRevised(t *testing.T) {
	server := openReviewDesk(t, t.TempDir(), "")
	desk := openReviewDesk(t, t.TempDir(), server.Bus.Address())
	desk.keep(t, reviewPick("a", 0))
	server.stop()
	awaitReview(t, "the loss to show", func() bool { return desk.Bus.Ready() != nil })
	answer := desk.revise("a", `{"review":"confirmed"}`)
	if answer.Code != http.StatusServiceUnavailable || !strings.Contains(answer.Body.String(), "NATS cannot be reached, so the pick has not been revised") {
		t.Errorf("got %d %s", answer.Code, answer.Body)
	}
	var entry struct{ Revisions []map[string]any }
	if desk.get(t, "messages/a", &entry); len(entry.Revisions) != 1 || desk.Bus.Stats().Queued != 0 {
		t.Errorf("there are %d revisions, and %d messages wait", len(entry.Revisions), desk.Bus.Stats().Queued)
	}
}
