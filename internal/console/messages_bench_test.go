//go:build unix

package console

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"syscall"
	"testing"
	"time"

	"rayn/internal/history"
	"rayn/message"
)

var benchCatalogueDir = flag.String("catalogue", "", "a folder in which BenchmarkHistory keeps its catalogue from one run to the next")

const benchQuakes = 100_000

// benchQuake returns the messages of one of a year's earthquakes, 315 s apart, with a b-value of 1. Nine in ten are a network's,
// with 6 to 14 picks at its 30 stations. The rest are an array's, with two picks and a tag. Only the first has Sn or is OLD's.
func benchQuake(n int) (messages []message.Message) {
	random := rand.New(rand.NewPCG(uint64(n), 4))
	value := func(scale float64) *float64 { return new(math.Round(random.Float64()*scale*1000) / 1000) }
	origin := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(n) * 315 * time.Second)
	site, phases := "LN", slices.Repeat([]string{"P", "S"}, 3+random.IntN(5))
	if n == 0 {
		site, phases = "OLD", []string{"Pn", "Sn"}
	} else if n%10 == 0 {
		site, phases = "AR", []string{[]string{"Pn", "Pg"}[random.IntN(2)], "Lg"}
	}
	event := &message.Event{
		Header: message.NewHeader(message.TypeEvent, site, origin, origin.Add(time.Minute), ""), Method: message.MethodNetwork,
		LatitudeDeg: 25 + *value(1), LongitudeDeg: 37 + *value(1), DepthKm: value(20), MagnitudeType: "ML", MagnitudeStations: 5,
		Magnitude: new(math.Round(100*random.ExpFloat64()/math.Ln10) / 100), EllipseMajorKm: value(2), EllipseMinorKm: value(1),
		EllipseAzimuthDeg: value(180), TimeErrorS: value(1), DepthErrorKm: value(2), RMSS: value(1), GapDeg: value(200),
		FrequencyIndex: value(1), FrequencyClass: "high", RatePerHour: value(30), Withdrawn: n%100 == 7,
	}
	stations := random.Perm(30)
	for i, phase := range phases {
		at, onset := site, origin.Add(time.Duration(1000*i+random.IntN(1000))*time.Millisecond)
		if site == "LN" {
			at = fmt.Sprintf("XX.LN%02d", stations[i/2])
		}
		pick := &message.Pick{
			Header: message.NewHeader(message.TypePick, at, onset, onset.Add(time.Second), ""), Phase: phase, TimeErrorS: value(1), SNR: value(50),
			Polarity: message.PolarityUp, AmplitudeNmS: value(900), PeriodS: value(1), Detection: event.ID, BandHz: [2]float64{2, 15}, Channels: 3,
		}
		messages, event.Picks = append(messages, pick), append(event.Picks, pick.ID)
		event.Arrivals = append(event.Arrivals,
			message.Arrival{Pick: pick.ID, Site: at, Phase: phase, Time: onset, ResidualS: value(1), DistanceKm: value(40), AzimuthDeg: value(360)})
	}
	if site != "LN" {
		window := [2]time.Time{origin, origin.Add(time.Minute)}
		messages = append(messages, &message.Efficiency{
			Header: message.NewHeader(message.TypeEfficiency, site, origin, window[1], ""), Event: event.ID, DistanceKm: *value(900),
			Lg: message.TagEfficient, LgPgRatio: value(9), Sn: message.TagBlocked, SnSNR: value(2),
			NoiseWindow: window, PgWindow: window, SnWindow: window, LgWindow: window,
		})
	}
	return append(messages, event)
}

func fillBenchCatalogue(b *testing.B, store *history.Store) {
	b.Helper()
	held, err := store.Count(b.Context(), history.Query{Types: []string{message.TypeEvent}, All: true, Limit: benchQuakes})
	began := time.Now()
	for n := held; n < benchQuakes && err == nil; n += 100 {
		var bodies [][]byte
		for i := range 100 {
			for _, msg := range benchQuake(n + i) {
				bodies = append(bodies, reviewJSON(b, msg))
			}
		}
		err = store.Add(b.Context(), bodies...)
	}
	if err != nil {
		b.Fatal(err)
	}
	b.Logf("stored %d messages in %v; the catalogue has %d MB", store.Stats().Stored, time.Since(began).Round(time.Second), store.Stats().Bytes/1e6)
}

func benchCPUTime(b *testing.B) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkHistory asks a catalogue of 100,000 events through the handler. Besides the mean it gives the slowest answer,
// the rows, and the processor time, which other work on the machine changes less.
func BenchmarkHistory(b *testing.B) {
	dir := *benchCatalogueDir
	if dir == "" {
		dir = b.TempDir()
	}
	desk := openReviewDesk(b, dir, "")
	fillBenchCatalogue(b, desk.History)
	// A socket does not grow a buffer to hold the answer, so the recorder should not have to.
	body := bytes.NewBuffer(bytes.Repeat([]byte{1}, 32<<20))
	var deep reviewPage
	desk.get(b, "messages?to=2025-02-01&limit=1", &deep)
	middle := benchQuake(benchQuakes/2 + 1)
	event, pick := middle[len(middle)-1].Head().ID, middle[0].Head().ID
	for _, c := range [][2]string{
		{"newest", ""},
		{"one_day", "?from=2025-03-01&to=2025-03-02"},
		{"deep_page", "?cursor=" + deep.Next},
		{"rare_site", "?site=OLD"},
		{"rare_phase", "?phase=Sn"},
		{"high_magnitude", "?min_magnitude=4"},
		{"no_match", "?site=LN&phase=Lg&min_magnitude=0"},
		{"empty_magnitude_range", "?min_magnitude=0.101&max_magnitude=0.102"},
		{"5000_brief", "?limit=5000&brief=true"},
		{"5000_with_tags", "?limit=5000&brief=true&site=AR"},
		{"5000_whole", "?limit=5000&all=true&cursor=" + deep.Next},
		{"5000_by_magnitude", "?limit=5000&min_magnitude=1.25&phase=P,Lg"},
		{"picks_newest", "?type=pick"},
		{"picks_rare_site", "?type=pick&site=OLD"},
		{"picks_rare_phase", "?type=pick&phase=Sn"},
		{"picks_high_magnitude", "?type=pick&min_magnitude=4"},
		{"picks_site_phase_magnitude", "?type=pick&site=XX.LN07&phase=S&min_magnitude=3"},
		{"picks_empty_magnitude_range", "?type=pick&min_magnitude=0.101&max_magnitude=0.102"},
		{"picks_5000_deep", "?type=pick&limit=5000&cursor=" + deep.Next},
		{"picks_5000_by_magnitude", "?type=pick&limit=5000&min_magnitude=1.25"},
		{"all_types_5000", "?type=pick,event,efficiency,alert,health&all=true&limit=5000"},
		{"csv_one_day", "?format=csv&from=2025-03-01&to=2025-03-02"},
		{"one_event", "/" + event},
		{"one_pick", "/" + pick},
		{"quakeml", "/" + event + "/quakeml"},
	} {
		b.Run(c[0], func(b *testing.B) {
			var slowest time.Duration
			usedBefore := benchCPUTime(b)
			for b.Loop() {
				body.Reset()
				began, answer := time.Now(), &httptest.ResponseRecorder{Body: body}
				if desk.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/api/v1/messages"+c[1], nil)); answer.Code != http.StatusOK {
					b.Fatal(answer.Body)
				}
				slowest = max(slowest, time.Since(began))
			}
			b.ReportMetric((benchCPUTime(b)-usedBefore).Seconds()*1000/float64(b.N), "cpu-ms")
			b.ReportMetric(slowest.Seconds()*1000, "worst-ms")
			var page reviewPage
			if json.Unmarshal(body.Bytes(), &page) == nil && page.Messages != nil {
				b.ReportMetric(float64(len(page.Messages)), "rows")
			}
		})
	}
}
