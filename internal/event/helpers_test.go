package event

import (
	"fmt"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/efficiency"
	"rayn/internal/envelope"
	"rayn/internal/magnitude"
	"rayn/internal/model"
	"rayn/internal/origin"
	"rayn/message"
)

var (
	start   = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	shield  = earth.Crust{ThicknessKm: 35, VpKmS: 6.5, VsKmS: 3.6, PnKmS: 8.1, SnKmS: 4.5, PgKmS: 6.2, LgKmS: 3.6}
	volcano = earth.Point{LatitudeDeg: 25.2, LongitudeDeg: 37.8}
	// The array lies 790 km east of the volcano, and the network's stations on a ring of 15 km around it.
	arrayPlace = volcano.Along(90, 790)
)

const ringStations = 5

func at(s float64) time.Time { return start.Add(seconds(s)) }

func ringPlace(i int) earth.Point { return volcano.Along(float64(72*i), 15) }

// bench drives a catalogue whose sites have had data since the start, and empty ledgers.
type bench struct {
	*testing.T
	*Catalogue
	nowS float64
	// events holds the latest revision of each.
	events map[string]*message.Event
	tags   []*message.Efficiency
	alerts []*message.Alert
}

func testOptions(origins ...origin.Origin) Options {
	cfg := config.Default()
	cfg.Events.Agencies = []string{"isc"}
	return Options{
		Settings: cfg.Events, Crust: shield, Model: model.Lunayyir(), DepthKm: 10, Origins: origins,
		Tagger: efficiency.New(cfg.Efficiency, shield), Meter: magnitude.New(cfg.Magnitude),
	}
}

func newBench(t *testing.T, origins ...origin.Origin) *bench {
	b := &bench{T: t, events: map[string]*message.Event{}, Catalogue: New(testOptions(origins...))}
	b.addSite("AR", "", arrayPlace)
	for i := range ringStations {
		b.addSite(fmt.Sprint("XX.", i), "LN", ringPlace(i))
	}
	b.runTo(1)
	return b
}

func (b *bench) addSite(name, network string, place earth.Point) {
	s := &Site{Name: name, Network: network, Ledger: envelope.New(envelope.Options{Keep: time.Hour})}
	s.Cover(start, at(1e8), Position{Point: place})
	b.AddSite(s)
}

// runTo ticks up to a time, checks each message's revision, and returns the events among them.
func (b *bench) runTo(toS float64) (events []*message.Event) {
	b.Helper()
	for {
		for _, m := range b.Advance(at(b.nowS), at(b.nowS)) {
			switch m := m.(type) {
			case *message.Event:
				want := 1
				if last := b.events[m.ID]; last != nil {
					want += last.Revision
				}
				if m.Revision != want || m.SameAs != "" && b.events[m.SameAs] == nil {
					b.Fatalf("%+v, want revision %d, after any event that it names", m, want)
				}
				b.events[m.ID], events = m, append(events, m)
			case *message.Efficiency:
				b.tags = append(b.tags, m)
			case *message.Alert:
				b.alerts = append(b.alerts, m)
			}
		}
		if b.nowS >= toS {
			return events
		}
		b.nowS++
	}
}

// news returns the events that come without time going on.
func (b *bench) news() []*message.Event { b.Helper(); return b.runTo(b.nowS) }

func (b *bench) one(events []*message.Event) *message.Event {
	b.Helper()
	if len(events) != 1 {
		b.Fatalf("%d events, want one: %+v", len(events), events)
	}
	return events[0]
}

func (b *bench) none(events []*message.Event) {
	b.Helper()
	if len(events) > 0 {
		b.Fatalf("want no event, got %+v", events[0])
	}
}

// local returns the network's faultless solution of an earthquake 8 km under the volcano.
func local(originS float64) Solution {
	s := Solution{
		Key: fmt.Sprint(originS), Site: "LN", Method: message.MethodNetwork, Time: at(originS), Place: volcano, DepthKm: 8,
		Ellipse: Ellipse{0.5, 0.3, 179.99}, RMSS: 0.0001, GapDeg: 72,
	}
	for i := range ringStations {
		s.Arrivals = append(s.Arrivals, Arrival{
			PickID: fmt.Sprint(originS, " ", i), Site: fmt.Sprint("XX.", i), Phase: "P", Time: at(originS + model.Lunayyir().P.First(8, 0, 15).TimeS),
		})
	}
	return s
}

// regional returns the array's solution of an earthquake at the volcano, 12% too near and 11 degrees off.
func regional(originS float64) Solution {
	times, path := shield.Times(790, 8), arrayPlace.PathTo(volcano)
	distanceKm, backazimuthDeg := 0.88*path.DistanceKm, path.AzimuthDeg+11
	return Solution{
		Key: fmt.Sprint(originS), Site: "AR", Method: message.MethodArray, Time: at(originS + times.Pn - shield.Times(distanceKm, 10).Pn),
		Place: arrayPlace.Along(backazimuthDeg, distanceKm), DepthKm: 10, DepthFixed: true, Ellipse: Ellipse{80, 50, 10},
		DistanceKm: distanceKm, BackazimuthDeg: backazimuthDeg,
		Arrivals: []Arrival{
			{PickID: fmt.Sprint(originS, " Pn"), Site: "AR", Phase: "Pn", Time: at(originS + times.Pn + 1)},
			{PickID: fmt.Sprint(originS, " Lg"), Site: "AR", Phase: "Lg", Time: at(originS + times.Lg - 13)},
		},
	}
}

func reported(agency, id string, originS float64, place earth.Point) origin.Origin {
	return origin.Origin{Agency: agency, ID: id, Time: at(originS), Place: place, DepthKm: message.Known(8), Magnitude: message.Known(3.7), MagnitudeType: "mb"}
}
