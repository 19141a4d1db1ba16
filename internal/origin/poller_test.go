package origin

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
)

var noon = time.Date(2009, 5, 19, 12, 0, 0, 0, time.UTC)

// service is an event service whose event i happened i minutes before noon.
type service struct {
	mu         sync.Mutex
	magnitudes []string
	// quirk may change a request's parameters, or answer it and return true.
	quirk func(w http.ResponseWriter, r *http.Request) bool
}

func newService(events int) *service {
	return &service{magnitudes: slices.Repeat([]string{"3"}, events)}
}

func (s *service) change(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	start, err := time.Parse(queryTime, r.FormValue("starttime"))
	if r.URL.Path != "/fdsnws/event/1/query" || err != nil {
		http.NotFound(w, r)
		return
	}
	if s.quirk != nil && s.quirk(w, r) {
		return
	}
	offset, _ := strconv.Atoi(r.FormValue("offset"))
	limit, _ := strconv.Atoi(r.FormValue("limit"))
	var events []string
	for i := max(offset, 1) - 1; i < len(s.magnitudes) && (limit == 0 || len(events) < limit); i++ {
		if when := noon.Add(-time.Duration(i) * time.Minute); !when.Before(start) {
			events = append(events, fmt.Sprintf(`<event publicID="e%d">%s%s</event>`, i,
				strings.Replace(mainOrigin, "2009-05-19T17:35:00.7", when.Format(queryTime), 1), strings.Replace(mainMagnitude, "5.4", s.magnitudes[i], 1)))
		}
	}
	if len(events) == 0 {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	fmt.Fprint(w, document(strings.Join(events, "\n")))
}

// rig is a poller of five events a page, whose pauses are noted and not taken.
type rig struct {
	*Poller
	pauses []time.Duration
}

func newRig(t *testing.T, handler http.Handler, tail string) *rig {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	settings := config.Default().EventService
	settings.URL, settings.PageSize = server.URL+tail, 5
	p, err := NewPoller(settings, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{Poller: p}
	p.now = func() time.Time { return noon }
	p.sleep = func(_ context.Context, d time.Duration) bool {
		r.pauses = append(r.pauses, d)
		return true
	}
	return r
}

func (r *rig) ids(t *testing.T) (ids []string, err error) {
	err = r.poll(t.Context(), func(o Origin) { ids = append(ids, o.ID) })
	return ids, err
}

func TestEveryEventComesOnceWhateverTheServerMakesOfPaging(t *testing.T) {
	without := func(names ...string) func(http.ResponseWriter, *http.Request) bool {
		return func(_ http.ResponseWriter, r *http.Request) bool {
			for _, name := range names {
				r.Form.Del(name)
			}
			return false
		}
	}
	rejecting := func(name string) func(http.ResponseWriter, *http.Request) bool {
		return func(w http.ResponseWriter, r *http.Request) bool {
			if r.Form.Has(name) {
				http.Error(w, "unknown parameter", http.StatusBadRequest)
			}
			return r.Form.Has(name)
		}
	}
	for name, quirk := range map[string]func(http.ResponseWriter, *http.Request) bool{
		"standard": nil, "ignores offset": without("offset"), "ignores limit": without("limit"), "ignores both": without("limit", "offset"),
		"rejects offset": rejecting("offset"), "rejects limit": rejecting("limit"),
		"has a lower limit": func(_ http.ResponseWriter, r *http.Request) bool {
			r.Form.Set("limit", "3")
			return false
		},
		"counts from 0": func(_ http.ResponseWriter, r *http.Request) bool {
			offset, _ := strconv.Atoi(r.FormValue("offset"))
			r.Form.Set("offset", strconv.Itoa(offset+1))
			return false
		},
	} {
		for _, events := range []int{0, 1, 5, 9, 10, 23} {
			s := newService(events)
			s.quirk = quirk
			r := newRig(t, s, "")
			var want []string
			for i := range events {
				want = append(want, fmt.Sprint("e", events-1-i))
			}
			if got, err := r.ids(t); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s, %d events: got %v, %v", name, events, got, err)
			}
			if got, err := r.ids(t); err != nil || got != nil || r.Stats().Failures+r.Stats().Truncated > 0 {
				t.Errorf("%s, %d events, again: got %v, %v, %+v", name, events, got, err, r.Stats())
			}
		}
	}
}

func TestRevisedAndLateOriginsArePassedOnAndOldOnesForgotten(t *testing.T) {
	s := newService(12)
	r := newRig(t, s, "/fdsnws/event/1/")
	if got, err := r.ids(t); len(got) != 12 {
		t.Fatalf("got %v, %v", got, err)
	}
	s.change(func() {
		s.magnitudes = append(s.magnitudes, "2")
		s.magnitudes[7], s.magnitudes[2] = "3.4", "big"
	})
	got, err := r.ids(t)
	if stats := r.Stats(); !slices.Equal(got, []string{"e12", "e7"}) || stats.Origins != 14 || stats.Unreadable != 1 || stats.Polls != 2 || !stats.LastSuccess.Equal(noon) {
		t.Errorf("got %v, %v, %+v", got, err, stats)
	}
	r.now = func() time.Time { return noon.Add(25 * time.Hour) }
	if got, err := r.ids(t); got != nil || err != nil || len(r.known) != 0 {
		t.Errorf("a day later got %v, %v, and %d are remembered", got, err, len(r.known))
	}
}

func TestPassingFaultsAreRetriedWithGrowingPauses(t *testing.T) {
	s, requests := newService(1), 0
	s.quirk = func(w http.ResponseWriter, _ *http.Request) bool {
		switch requests++; requests {
		case 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		case 2:
			fmt.Fprint(w, document("")[:60])
		case 3:
			w.Header().Set("Retry-After", "30")
			w.WriteHeader(http.StatusTooManyRequests)
		}
		return requests <= 3
	}
	r := newRig(t, s, "")
	got, err := r.ids(t)
	if stats := r.Stats(); len(got) != 1 || stats.Requests != 4 || stats.Retries != 3 || !slices.Equal(r.pauses, []time.Duration{time.Second, 2 * time.Second, 30 * time.Second}) {
		t.Errorf("got %v, %v, %+v after %v", got, err, stats, r.pauses)
	}
}

func TestWhatIsAnEmptyReplyAndWhatAFailure(t *testing.T) {
	for _, c := range []struct {
		tail       string
		code       int
		body, want string
		requests   uint64
	}{
		{"", 200, "", "", 1},
		{"", 200, document(""), "", 1},
		{"?format=text", 200, "#" + strings.Join(eventText, "|") + "\n", "", 1},
		{"?nodata=404", 404, "", "", 1},
		{"", 404, "Error 404: No data matched", "", 1},
		{"", 404, "Not Found", "check event_service.url", 1},
		{"", 401, "", "401", 1},
		{"?minmag=x", 400, "Error 400:\nbad minmag", "Error 400: bad minmag", 2},
		{"", 500, "", "500", attempts},
		{"", 200, "<html></html>", "not QuakeML", attempts},
		{"", 200, strings.Repeat(" ", 2000), "larger than the limit", 1},
	} {
		r := newRig(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.code)
			fmt.Fprint(w, c.body)
		}), c.tail)
		r.maxReplyBytes = 1000
		got, err := r.ids(t)
		stats := r.Stats()
		if got != nil || (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) || stats.Requests != c.requests || (stats.Failures == 0) != (err == nil) {
			t.Errorf("%d %.30q: got %v, %v, %+v", c.code, c.body, got, err, stats)
		}
	}
}

func TestPagesBeforeAFailureAreKept(t *testing.T) {
	s := newService(8)
	s.quirk = func(w http.ResponseWriter, r *http.Request) bool {
		if r.Form.Has("offset") {
			w.WriteHeader(http.StatusBadGateway)
		}
		return r.Form.Has("offset")
	}
	r := newRig(t, s, "")
	if got, err := r.ids(t); len(got) != 5 || err == nil {
		t.Errorf("got %v, %v", got, err)
	}
	s.change(func() { s.quirk = nil })
	if got, err := r.ids(t); !slices.Equal(got, []string{"e7", "e6", "e5"}) {
		t.Errorf("then got %v, %v", got, err)
	}
}

func TestTheLimitOfPagesCostsTheOldestEvents(t *testing.T) {
	r := newRig(t, newService(1000), "")
	got, err := r.ids(t)
	if stats := r.Stats(); len(got) != 4*maxPages+1 || got[len(got)-1] != "e0" || stats.Requests != maxPages || stats.Truncated != 1 {
		t.Errorf("got %d, %v, %+v", len(got), err, stats)
	}
}

func TestASilentServerTimesOutAndTheKeyStaysSecret(t *testing.T) {
	r := newRig(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }), "?key=secret")
	r.settings.TimeoutS = 0.01
	if _, err := r.ids(t); err == nil || strings.Contains(err.Error(), "secret") || r.Stats().Requests != attempts {
		t.Errorf("got %v, %+v", err, r.Stats())
	}
}

func TestRunKeepsTheUsersParametersAndEndsWithItsContext(t *testing.T) {
	s := newService(2)
	s.quirk = func(_ http.ResponseWriter, r *http.Request) bool {
		if want := "endtime=2009-05-19T13%3A00%3A00&limit=5&minmagnitude=3&starttime=2009-05-18T12%3A00%3A00"; strings.Replace(r.URL.RawQuery, "&offset=2", "", 1) != want {
			t.Errorf("asked for %s", r.URL.RawQuery)
		}
		return false
	}
	r := newRig(t, s, "/fdsnws/event/1/query?minmagnitude=3&start=2000-01-01&offset=9")
	r.sleep = sleep
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var got []Origin
	r.Run(ctx, func(o Origin) {
		got = append(got, o)
		cancel()
	})
	if len(got) != 1 || got[0].Agency != "127.0.0.1" || r.Stats().Failures != 0 {
		t.Errorf("got %+v, %+v", got, r.Stats())
	}
}
