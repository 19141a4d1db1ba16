package console

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/message"
)

func reviewHeader(typ, id, site string, seconds int) message.Header {
	at := time.Date(2026, 5, 1, 10, 0, seconds, 0, time.UTC)
	return message.Header{Type: typ, Version: 1, ID: id, Author: message.AuthorDaemon, Revision: 1, Site: site, Time: at, KnownAt: at.Add(3 * time.Second)}
}

func reviewPick(id string, seconds int) *message.Pick {
	return &message.Pick{
		Header: reviewHeader(message.TypePick, id, "AR", seconds), Phase: "Pn", TimeErrorS: new(0.1), SNR: new(8.0), Polarity: message.PolarityUp,
		AmplitudeNmS: new(40.0), PeriodS: new(0.3), BackazimuthDeg: new(30.0), BackazimuthErrorDeg: new(2.0), SlownessSKm: new(0.125),
		SlownessErrorSKm: new(0.01), CorrectedBackazimuthDeg: new(33.0), CorrectedSlownessSKm: new(0.12), Semblance: new(0.8),
	}
}

// searchStory is an earthquake that a network and an array have located, an earlier one that is tagged, and a withdrawn one.
func searchStory() []message.Message {
	event := func(id, site string, seconds int, magnitude float64, p *message.Pick) *message.Event {
		return &message.Event{
			Header: reviewHeader(message.TypeEvent, id, site, seconds), Method: message.MethodArray, Magnitude: &magnitude,
			Picks: []string{p.ID}, Arrivals: []message.Arrival{{Pick: p.ID, Site: p.Site, Phase: p.Phase, Time: p.Time}},
		}
	}
	p, pn, lg, bad := reviewPick("p", 21), reviewPick("pn", 50), reviewPick("lg", 10), reviewPick("bad", 40)
	p.Site, p.Phase, lg.Phase = "XX.LN01", "P", "Lg"
	bad.Author, bad.Review, bad.Comment = message.AuthorManual, message.ReviewRejected, `=HYPERLINK("x"), <b>`
	far, gone := event("far", "AR", 22, 3.1, pn), event("gone", "AR", 30, 1, bad)
	far.SameAs, gone.Withdrawn = "local", true
	return []message.Message{
		p, pn, lg, bad, far, gone, event("local", "LN", 20, 3, p), event("early", "AR", 0, 2, lg),
		&message.Efficiency{Header: reviewHeader(message.TypeEfficiency, "tag", "AR", 0), Event: "early"},
	}
}

func searchIDs(messages []map[string]any) string {
	var ids []string
	for _, m := range messages {
		ids = append(ids, fmt.Sprint(m["id"]))
	}
	return strings.Join(ids, " ")
}

func TestSearchTakesEachParameter(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	desk.keep(t, searchStory()...)
	for query, want := range map[string]string{
		"":                                       "local early; tag",
		"all=true":                               "gone far local early; tag",
		"type=pick,efficiency&site=AR":           "pn lg tag; ",
		"type=pick&all=true&phase=pn":            "pn bad; ",
		"phase=Lg&phase=Sn":                      "early; tag",
		"from=2026-05-01T10:00:20Z":              "local; ",
		"from=2026-05-01T13:00:20+03:00":         "local; ",
		"to=2026-05-01+13:00:20+0300":            "early; tag",
		"limit=&limit=9&limit=9":                 "local early; tag",
		"from=2026-05-01&to=2026-05-01T10:00:20": "early; tag",
		"type=event,pick&min_magnitude=3":        "pn p local; ",
		"max_magnitude=2&limit=&cursor=":         "early; tag",
		"site=%27+OR+1%3D1+--&phase=%25":         "; ",
	} {
		var page reviewPage
		desk.get(t, "messages?"+query, &page)
		if got := searchIDs(page.Messages) + "; " + searchIDs(page.Tags); got != want || page.Next != "" || page.Messages == nil || page.Tags == nil {
			t.Errorf("%s gave %q and next %q, want %q", query, got, page.Next, want)
		}
	}
	var first, second reviewPage
	desk.get(t, "messages?limit=1&brief=true", &first)
	desk.get(t, "messages?limit=1&cursor="+first.Next, &second)
	if searchIDs(first.Messages) != "local" || first.Messages[0]["picks"] != nil || first.Messages[0]["magnitude"] != 3.0 ||
		searchIDs(second.Messages) != "early" || second.Messages[0]["arrivals"] == nil || second.Next != "" {
		t.Errorf("the pages are %v and %v", first, second)
	}
}

func TestHistoryRoutesNameWhatIsWrong(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	desk.keep(t, searchStory()...)
	for path, want := range map[string]string{
		"?type=detection": "400 type is", "?limit=0": "400 limit is", "?limit=5001": "400 limit is", "?limit=1.5": "400 limit is 1.5",
		"?cursor=abc": "400 cursor:", "?from=soon": "400 from:", "?from=2026-05-02&to=2026-05-01": "400 to lies before from",
		"?min_magnitude=NaN": "400 min_magnitude is", "?min_magnitude=2&max_magnitude=1": "400 max_magnitude is less", "?minmag=1": `400 "minmag" is no parameter`,
		"?format=xml": "400 format is", "?format=csv&type=pick,event": "400 a table is either", "?phase=" + strings.Repeat("P,", 40): "400 a search takes up to",
		"?min_magnitude=1&min_magnitude=3": "400 min_magnitude is given as both", "?from=2026-05-01+noon": `400 from: "2026-05-01 noon"`,
		"/nothing": "404 the catalogue has no message", "/nothing/quakeml": "404 the catalogue has no message", "/p?brief=true": `400 "brief" is no parameter of this route, which takes: none`,
		"/tag/quakeml": "400 QuakeML holds events and picks", "/gone/quakeml": `409 event "gone" has been withdrawn`,
	} {
		answer := desk.ask(http.MethodGet, "messages"+path, "")
		var body struct{ Error string }
		if err := json.Unmarshal(answer.Body.Bytes(), &body); err != nil || !strings.HasPrefix(fmt.Sprint(answer.Code, " ", body.Error), want) {
			t.Errorf("%s gave %d %s, want %s", path, answer.Code, answer.Body, want)
		}
	}
}

func TestAMessageCanBeReadAsSoonAsTheStreamHasIt(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	desk.send(t, searchStory()...)
	var entry struct {
		Message                        map[string]any
		Revisions, Picks, Events, Tags []map[string]any
	}
	// On a machine too busy for that, the answer must be to try again.
	awaitReview(t, "the catalogue", func() bool { return desk.ask(http.MethodGet, "messages/tag", "").Code != http.StatusServiceUnavailable })
	desk.get(t, "messages/lg", &entry)
	if got := fmt.Sprintln(entry.Message["id"], searchIDs(entry.Revisions), searchIDs(entry.Picks), searchIDs(entry.Events), searchIDs(entry.Tags)); got != "lg lg lg early tag\n" {
		t.Errorf("got %s", got)
	}
}

func TestATableIsWholeAndKeepsTextAsText(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	messages := searchStory()
	for n := range tablePageRows {
		messages = append(messages, &message.Pick{Header: reviewHeader(message.TypePick, fmt.Sprint(n), "XX.OLD", -n)})
	}
	desk.keep(t, messages...)
	table := func(query string, columns ...string) (rows []string, link string) {
		answer := desk.ask(http.MethodGet, "messages?format=csv&"+query, "")
		cells, err := csv.NewReader(answer.Body).ReadAll()
		if err != nil || !strings.HasPrefix(answer.Header().Get("Content-Type"), "text/csv") {
			t.Fatalf("%s gave %d, %v", query, answer.Code, err)
		}
		for _, row := range cells[1:] {
			named, chosen := map[string]string{}, []string{}
			for i, name := range cells[0] {
				named[name] = row[i]
			}
			for _, name := range columns {
				chosen = append(chosen, named[name])
			}
			rows = append(rows, strings.Join(chosen, "|"))
		}
		return rows, answer.Header().Get("Link")
	}
	rows, link := table("type=pick&all=true", "pick_id", "event_id", "review", "comment")
	if got := strings.Join(rows[:3], " "); got != `pn|far|| bad||rejected|'=HYPERLINK("x"), <b> p|local||` || len(rows) != tablePageRows+4 || link != "" {
		t.Errorf("%d rows begin with %s, and link to %q", len(rows), got, link)
	}
	rows, link = table("limit=1&brief=true", "id", "picks", "magnitude")
	rest, _ := table(strings.TrimSuffix(strings.TrimPrefix(link, "<?"), `>; rel="next"`), "id", "picks", "magnitude")
	if got := fmt.Sprint(rows, rest); got != "[local|1|3.0] [early|1|2.0]" {
		t.Errorf("the pages are %s", got)
	}
}

func TestQuakeMLOfAnEarthquakeOrAPick(t *testing.T) {
	desk := openReviewDesk(t, t.TempDir(), "")
	desk.keep(t, searchStory()...)
	for id, want := range map[string]string{"far": "[{[{} {}] [{automatic } {automatic }]}]", "early": "[{[{}] [{automatic }]}]", "bad": "[{[] [{manual rejected}]}]"} {
		answer := desk.ask(http.MethodGet, "messages/"+id+"/quakeml", "")
		var document struct {
			Events []struct {
				Origins []struct{} `xml:"origin"`
				Picks   []struct {
					Mode   string `xml:"evaluationMode"`
					Status string `xml:"evaluationStatus"`
				} `xml:"pick"`
			} `xml:"eventParameters>event"`
		}
		if err := xml.Unmarshal(answer.Body.Bytes(), &document); err != nil || fmt.Sprint(document.Events) != want {
			t.Errorf("%s gave %v, %v; want %s", id, document.Events, err, want)
		}
		t.Run("schema", func(t *testing.T) {
			if _, err := exec.LookPath("xmllint"); err != nil {
				t.Log("xmllint is not installed, so only package export's tests check the schema")
				return
			}
			lint := exec.Command("xmllint", "--nonet", "--noout", "--schema", fixture.Path(t, "schemas", "QuakeML-1.2.xsd"), "-")
			lint.Stdin = answer.Body
			if output, err := lint.CombinedOutput(); err != nil {
				t.Errorf("%s: %s", id, output)
			}
		})
	}
}
