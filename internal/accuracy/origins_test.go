package accuracy

import (
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/internal/sim"
	"rayn/internal/waveform"
	"rayn/message"
	"rayn/seedlink/mseed"
)

var (
	reportedQuake = sim.Regional(after(40), 350, 60, sim.RegionalSNR{Pn: 10, Pg: 10, Lg: 30})
	reportedScene = sim.Scenario{Seed: 3, Start: start, Duration: 200 * time.Second, Events: []sim.Event{reportedQuake}}
	reportedData  = sync.OnceValue(func() (records []mseed.Record) {
		for rec, err := range reportedScene.Records() {
			if err != nil {
				panic(err)
			}
			records = append(records, rec)
		}
		return records
	})
)

func agencyOrigin() origin.Origin {
	return origin.Origin{Agency: "SGS", ID: "q1", Time: reportedQuake.Origin, Place: earth.Point(reportedQuake.Place), DepthKm: message.Known(10)}
}

// subscriber follows the events and tags of the array's recording, as origins are added.
type subscriber struct {
	*testing.T
	pipeline *pipeline.Pipeline
	events   []*message.Event
	tags     []*message.Efficiency
}

// subscribe plays the recording, with some origins added before it.
func subscribe(t *testing.T, origins ...origin.Origin) *subscriber {
	cfg, a := config.Default(), config.NewArray("A", sim.ArrayGlob)
	a.BandsHz = [][2]float64{{1, 2.5}, {2, 5}}
	cfg.Arrays = []config.Array{a}
	p, err := pipeline.New(cfg, reportedScene.Inventory(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	s := &subscriber{T: t, pipeline: p}
	for _, o := range origins {
		p.AddOrigin(o)
	}
	for _, rec := range reportedData() {
		p.Add(rec, time.Time{})
	}
	s.receive()
	return s
}

// receive takes what the pipeline has to say, and returns how many events and tags that was.
func (s *subscriber) receive() int {
	had := len(s.events) + len(s.tags)
	for _, m := range s.pipeline.AdvanceTo(after(199)) {
		switch m := m.(type) {
		case *message.Event:
			s.events = append(s.events, m)
		case *message.Efficiency:
			s.tags = append(s.tags, m)
		}
	}
	return len(s.events) + len(s.tags) - had
}

func (s *subscriber) send(o origin.Origin) int {
	s.pipeline.AddOrigin(o)
	return s.receive()
}

// latest returns the last revision of the only event and of its only tag.
func (s *subscriber) latest() (*message.Event, *message.Efficiency) {
	s.Helper()
	if len(s.events) == 0 || len(s.tags) == 0 ||
		slices.ContainsFunc(s.events, func(e *message.Event) bool { return e.ID != s.events[0].ID }) ||
		slices.ContainsFunc(s.tags, func(m *message.Efficiency) bool { return m.ID != s.tags[0].ID || m.Event != s.events[0].ID }) {
		s.Fatalf("want one event with one tag: %+v, %+v", s.events, s.tags)
	}
	return s.events[len(s.events)-1], s.tags[len(s.tags)-1]
}

func TestLateRevisedAndWithdrawnOriginsUpdateWhatDependedOnThem(t *testing.T) {
	s := subscribe(t)
	own, ownTag := s.latest()

	o := agencyOrigin()
	s.send(o)
	event, tag := s.latest()
	if event.Origin != "q1" || math.Abs(*event.DistanceKm-350) > 1 || math.Abs(tag.DistanceKm-350) > 1 || !tag.Time.Equal(o.Time) ||
		tag.Lg != message.TagEfficient || event.MagnitudeType != "ML" || math.Abs(*event.Arrivals[0].ResidualS) > 1 {
		t.Errorf("%+v with %+v", event, tag)
	}
	if n := s.send(agencyOrigin()); n > 0 {
		t.Errorf("the same origin again gave %d messages", n)
	}

	early, earlyTag := subscribe(t, o).latest()
	if early.ID != event.ID || *early.Magnitude != *event.Magnitude || earlyTag.ID != tag.ID || *earlyTag.LgPgRatio != *tag.LgPgRatio {
		t.Errorf("an origin known beforehand gave %+v with %+v", early, earlyTag)
	}

	o.Place, o.Time, o.Magnitude, o.MagnitudeType = o.Place.Along(60, 20), o.Time.Add(-2*time.Second), message.Known(4.1), "Mw"
	s.send(o)
	if event, moved := s.latest(); *event.Magnitude != 4.1 || event.MagnitudeStations != 0 || math.Abs(moved.DistanceKm-370) > 1 || !moved.LgWindow[0].After(tag.LgWindow[0]) {
		t.Errorf("%+v with %+v", event, moved)
	}

	s.send(origin.Origin{Agency: o.Agency, ID: o.ID, Withdrawn: true})
	if event, tag := s.latest(); event.Origin != "" || *event.DistanceKm != *own.DistanceKm || *event.Magnitude != *own.Magnitude || tag.LgWindow != ownTag.LgWindow {
		t.Errorf("%+v with %+v, want our own estimate back", event, tag)
	}
}

func TestStHelensOriginsEachClaimOneEventOfTheSwarm(t *testing.T) {
	cfg := config.Default()
	cfg.Origins = []string{fixture.Path(t, "swarm-sthelens/catalog.csv")}
	inv, err := inventory.Load(fixture.Path(t, "swarm-sthelens/stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	p, err := pipeline.New(cfg, inv, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	set, err := waveform.Open([]string{fixture.Path(t, "swarm-sthelens/waveforms")}, nil)
	if err != nil {
		t.Fatal(err)
	}
	from, events := time.Date(2004, 9, 24, 0, 0, 0, 0, time.UTC), map[string]*message.Event{}
	var alerts []*message.Alert
	err = p.Replay(t.Context(), set.Records(from, from.Add(20*time.Minute)), func(messages []message.Message) error {
		for _, m := range messages {
			switch m := m.(type) {
			case *message.Event:
				events[m.ID] = m
			case *message.Alert:
				alerts = append(alerts, m)
			}
		}
		return nil
	})
	if err != nil || len(alerts) != 1 || !alerts[0].Active {
		t.Fatalf("alerts %+v: %v", alerts, err)
	}
	t.Logf("alert after %v", alerts[0].KnownAt.Sub(from))
	var claimed []string
	for _, e := range events {
		if e.Origin != "" && e.Method == message.MethodNetwork && !e.Withdrawn {
			claimed = append(claimed, e.Origin)
		}
	}
	if slices.Sort(claimed); !slices.Equal(claimed, []string{"10627708", "10627728", "10627738", "10627803", "10627823"}) {
		t.Errorf("network events have the origins %v, want each of the catalogue's first five once", claimed)
	}
}
