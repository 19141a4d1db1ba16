package daemon

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/pipeline"
	"rayn/internal/sim"
	"rayn/message"
)

// regionalScenario has an event whose Pn reaches the array after 95 s, and whose Lg has passed well before the end.
func regionalScenario() sim.Scenario {
	event := sim.Regional(start.Add(45*time.Second), 350, 284, sim.RegionalSNR{Pn: 8, Pg: 8, Lg: 24})
	return sim.Scenario{Seed: 1, Start: start, Duration: 230 * time.Second, Sites: sim.ArRayn, Events: []sim.Event{event}}
}

// swarmScenario has events at Lunayyir from 95 s on.
func swarmScenario(start time.Time, events int) sim.Scenario {
	first := start.Add(95 * time.Second)
	swarm := sim.Swarm(1, first, first.Add(time.Hour), 15*time.Second)[:events]
	for i := range swarm {
		swarm[i].Magnitude = new(2.0)
	}
	return sim.Scenario{Seed: 1, Start: start, Duration: swarm[events-1].Origin.Sub(start) + time.Minute, Sites: sim.Lunayyir, Events: swarm}
}

// live is a daemon that is fed a scenario over SeedLink.
type live struct {
	*running
	outsider *nats.Conn
	sub      *bus.Subscription
}

func liveOptions(t *testing.T, scenario sim.Scenario) Options {
	server, _ := serve(t, scenario.Records())
	opts := testOptions(server)
	opts.Inventory = scenario.Inventory()
	if scenario.Sites&sim.ArRayn != 0 {
		opts.Config.Arrays = []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	}
	return opts
}

func runLive(t *testing.T, opts Options) *live {
	l := new(live)
	opts.Config.NATS, l.outsider = startNATS(t)
	l.sub = must(bus.Subscribe(t.Context(), opts.Config.NATS, bus.Interest{}, zap.NewNop()))
	t.Cleanup(l.sub.Close)
	l.running = run(t, must(New(opts)))
	t.Cleanup(l.stop)
	return l
}

// next returns the next message of a type that is wanted, which must fit its schema, and passes over the others.
func next[M message.Message](l *live, what string, wanted func(M) bool) M {
	l.t.Helper()
	var passed []string
	for deadline := time.After(patience); ; {
		select {
		case got := <-l.sub.Messages():
			if msg, ok := must(message.Decode(got.Data)).(M); ok && wanted(msg) {
				if err := validate(msg.Head().Type, got.Data); err != nil {
					l.t.Errorf("%s: %v", got.Data, err)
				}
				return msg
			} else if ok {
				passed = append(passed, string(got.Data))
			}
		case <-deadline:
			l.t.Fatalf("%s never came, only\n%s", what, strings.Join(passed, "\n"))
		}
	}
}

func TestALateOriginAndItsRevisionUpdateTheEventAndItsTags(t *testing.T) {
	t.Parallel()
	scenario := regionalScenario()
	truth := scenario.Events[0]
	l := runLive(t, liveOptions(t, scenario))
	own := next(l, "the array's own tags", func(m *message.Efficiency) bool { return m.Lg == message.TagEfficient })

	send := func(depthKm, magnitude float64) (*message.Event, *message.Efficiency) {
		publish(t, l.outsider, "rayn.origin.SGS", fmt.Sprintf(`{"id":"a","time":%q,"latitude":%g,"longitude":%g,"depth_km":%g,"magnitude":%g}`,
			truth.Origin.Format(time.RFC3339), truth.LatitudeDeg, truth.LongitudeDeg, depthKm, magnitude))
		event := next(l, "the event with the origin", func(e *message.Event) bool { return e.Magnitude != nil && *e.Magnitude == magnitude })
		if event.ID != own.Event || event.Method != message.MethodArray || event.Agency != "SGS" || event.Origin != "a" ||
			!event.Time.Equal(truth.Origin) || math.Abs(event.LatitudeDeg-truth.LatitudeDeg) > 1e-4 || *event.DepthKm != depthKm {
			t.Errorf("the event is %s", must(json.Marshal(event)))
		}
		return event, next(l, "the new tags", func(m *message.Efficiency) bool { return m.ID == own.ID })
	}
	first, tags := send(10, 3.25)
	if tags.Revision <= own.Revision || math.Abs(tags.DistanceKm-350) > 1 || tags.Lg != message.TagEfficient {
		t.Errorf("after the origin the tags are %s", must(json.Marshal(tags)))
	}
	// A source under the crust gives no Lg to judge.
	second, deepTags := send(60, 3.75)
	if second.Revision <= first.Revision || deepTags.Revision <= tags.Revision || deepTags.Lg != message.TagUnknown || deepTags.Reason == "" {
		t.Errorf("after the revision the event has revision %d and the tags are %s", second.Revision, must(json.Marshal(deepTags)))
	}
}

func TestAnEventServiceUpdatesAnEvent(t *testing.T) {
	t.Parallel()
	// The service is asked for recent events only.
	scenario := swarmScenario(time.Now().UTC().Truncate(time.Hour).Add(-time.Hour), 1)
	truth := scenario.Events[0]
	var reviewed atomic.Bool
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !reviewed.Load() {
			w.WriteHeader(http.StatusNoContent)
			return
		}
		fmt.Fprintf(w, "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|EventLocationName\n"+
			"sgs1|%s|%g|%g|7.5||||sgs1|Mw|2.25||Harrat Lunayyir\n", truth.Origin.Format("2006-01-02T15:04:05.000"), truth.LatitudeDeg, truth.LongitudeDeg)
	}))
	t.Cleanup(service.Close)
	opts := liveOptions(t, scenario)
	opts.Config.EventService.URL, opts.Config.EventService.Agency, opts.Config.EventService.IntervalS = service.URL, "SGS", 1
	l := runLive(t, opts)
	own := next(l, "the network's event", func(e *message.Event) bool { return e.Method == message.MethodNetwork })

	reviewed.Store(true)
	event := next(l, "the event with the origin", func(e *message.Event) bool { return e.Agency != "" })
	if event.ID != own.ID || event.Revision <= own.Revision || event.Agency != "SGS" || event.Origin != "sgs1" ||
		*event.DepthKm != 7.5 || *event.Magnitude != 2.25 || event.MagnitudeType != "Mw" {
		t.Errorf("%s became %s", must(json.Marshal(own)), must(json.Marshal(event)))
	}
	l.await("/metrics", `rayn_origins_received_total\{outcome="queued",source="event_service"\} 1\n`)
	l.await("/metrics", `rayn_pipeline_origins_total\{outcome="taken"\} 1\n`)
	l.await("/metrics", `rayn_event_service_failed_polls_total 0\n`)
	checkMetrics(t, l.await("/metrics", `rayn_network_event_rate_hertz\{network="`+own.Site+`"\} 0\.0`))
}

func TestALiveRunGivesTheEventsOfAReplayAndEachPickInBothFormats(t *testing.T) {
	t.Parallel()
	const events = 4
	scenario := swarmScenario(start, events)
	opts := liveOptions(t, scenario)
	opts.Config.Agency = "SGS"
	var want []string
	var revisions int
	replayed, earthquakes := must(pipeline.New(opts.Config, opts.Inventory, opts.Log)), map[string]bool{}
	err := replayed.Replay(t.Context(), scenario.Records(), func(messages []message.Message) error {
		for _, msg := range messages {
			want = append(want, string(must(json.Marshal(msg))))
			if msg.Head().Type == message.TypeEvent {
				earthquakes[msg.Head().ID] = true
				revisions++
			}
		}
		return nil
	})
	if err != nil || len(earthquakes) != events {
		t.Fatalf("the replay found %d of %d events: %v", len(earthquakes), events, err)
	}

	l := runLive(t, opts)
	l.await("/metrics", fmt.Sprintf(`rayn_pipeline_records_total %d\n`, replayed.Stats().Records))
	// Events are made ten times a second, and a stop leaves those that are due to the next run.
	l.await("/metrics", fmt.Sprintf(`rayn_bus_published_messages_total\{type="event"\} %d\n`, revisions))
	l.stop()
	stream := must(must(jetstream.New(l.outsider)).Stream(t.Context(), message.Stream))
	var got []string
	for n := uint64(1); n <= stream.CachedInfo().State.LastSeq; n++ {
		stored := must(stream.GetMsg(t.Context(), n))
		got = append(got, string(stored.Data))
		if pick, ok := must(message.Decode(stored.Data)).(*message.Pick); ok {
			n++
			checkUSGS(t, pick, must(stream.GetMsg(t.Context(), n)))
		}
	}
	// Live, each site's messages go out when they are ready, so the order among sites is not fixed.
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("only live:\n%s\nonly in the replay:\n%s", without(got, want), without(want, got))
	}
}

func checkUSGS(t *testing.T, pick *message.Pick, stored *jetstream.RawStreamMsg) {
	t.Helper()
	var usgs struct {
		ID     string
		Time   time.Time
		Source struct{ AgencyID string }
		Site   struct {
			Network, Station string
			Latitude         float64
		}
	}
	err := json.Unmarshal(stored.Data, &usgs)
	if err != nil || stored.Subject != "rayn.usgs.pick."+strings.ReplaceAll(pick.Site, ".", "_") || usgs.ID != pick.ID ||
		usgs.Time.Sub(pick.Time).Abs() > time.Millisecond || usgs.Source.AgencyID != "SGS" ||
		usgs.Site.Network+"."+usgs.Site.Station != pick.Site || math.Abs(usgs.Site.Latitude-25) > 1 {
		t.Errorf("after %+v came %s on %s: %v", pick.Header, stored.Data, stored.Subject, err)
	}
}

func without(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) }), "\n")
}
