package event

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"rayn/internal/origin"
	"rayn/message"
)

func TestSolutionIsRevisedOnlyWhenItChangesAndCanBeWithdrawn(t *testing.T) {
	b, s := newBench(t), local(10)
	b.runTo(15)
	b.AddSolution(s)
	first := b.one(b.news())
	if a := first.Arrivals[1]; *a.DistanceKm != 15 || *a.AzimuthDeg != 72 || len(first.Picks) != ringStations || *first.EllipseAzimuthDeg != 0 || *first.RMSS != 0.001 {
		t.Errorf("%+v with %+v", first, a)
	}
	text, err := json.Marshal(first)
	for _, unknown := range []string{"magnitude", "depth_error_km", "backazimuth_deg", "agency"} {
		if err != nil || strings.Contains(string(text), unknown) {
			t.Errorf("%s has %s: %v", text, unknown, err)
		}
	}
	s.DepthKm += 1e-4
	b.AddSolution(s)
	b.none(b.runTo(100))
	s.Time = s.Time.Add(seconds(0.3))
	b.AddSolution(s)
	if moved := b.one(b.news()); moved.ID != first.ID || !moved.Time.Equal(s.Time) || !moved.KnownAt.Equal(at(100)) {
		t.Errorf("%+v", moved)
	}
	b.AddSolution(Solution{Site: s.Site, Key: s.Key, Withdrawn: true})
	b.AddSolution(Solution{Site: s.Site, Key: "never seen", Withdrawn: true})
	if gone := b.one(b.news()); gone.ID != first.ID || !gone.Withdrawn || gone.LatitudeDeg != first.LatitudeDeg {
		t.Errorf("%+v", gone)
	}
}

func TestOriginReplacesOurEstimateUntilItIsWithdrawnOrMoved(t *testing.T) {
	for name, change := range map[string]func(*origin.Origin){
		"withdrawn":       func(o *origin.Origin) { *o = origin.Origin{Agency: o.Agency, ID: o.ID, Withdrawn: true} },
		"to a teleseism":  func(o *origin.Origin) { o.Place = volcano.Along(0, 6000) },
		"into the future": func(o *origin.Origin) { o.Time = at(1e6) },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.runTo(240)
			b.AddSolution(regional(10))
			own := b.one(b.runTo(400))
			o := reported("SGS", "1", 10, volcano)
			b.AddOrigin(o)
			m := b.one(b.news())
			if m.ID != own.ID || m.Method != message.MethodArray || m.Agency != "SGS" || !m.Time.Equal(o.Time) || *m.Magnitude != 3.7 ||
				*m.DistanceKm != 790 || m.EllipseMajorKm != nil || m.DepthFixed || *m.Arrivals[0].ResidualS != 1 || *m.Arrivals[1].ResidualS != -13 {
				t.Errorf("%+v", m)
			}
			b.AddOrigin(reported("SGS", "1", 10, volcano))
			if b.none(b.news()); b.Stats().OriginsTaken != 1 {
				t.Errorf("%+v", b.Stats())
			}
			change(&o)
			b.AddOrigin(o)
			back := b.one(b.news())
			if back.Revision, back.KnownAt = own.Revision, own.KnownAt; !reflect.DeepEqual(back, own) {
				t.Errorf("%+v, want %+v", back, own)
			}
		})
	}
}

func TestOriginThatDoesNotExplainTheArrivalsIsAnotherEvent(t *testing.T) {
	for name, o := range map[string]origin.Origin{
		"half a minute later":     reported("SGS", "1", 40, volcano),
		"in another direction":    reported("SGS", "1", 10, arrayPlace.Along(200, 790)),
		"with the same first one": reported("SGS", "1", 10+400/8.1, volcano.Along(90, 400)),
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.runTo(240)
			b.AddSolution(regional(10))
			own := b.one(b.runTo(600))
			b.AddOrigin(o)
			if m := b.one(b.news()); m.ID == own.ID || m.Method != message.MethodOutside || len(m.Picks) > 0 {
				t.Errorf("%+v", m)
			}
		})
	}
}

func TestOneOriginClaimsOneEventOfASwarm(t *testing.T) {
	// A distant agency's epicentre and time are both off.
	b := newBench(t, reported("SGS", "1", 25.8, volcano.Along(30, 18)))
	for originS := 10.0; originS < 50; originS += 3 {
		b.runTo(originS + 5)
		b.AddSolution(local(originS))
	}
	b.runTo(400)
	for _, m := range b.events {
		if (m.Origin != "") != strings.HasPrefix(m.Picks[0], "25 ") {
			t.Errorf("the event of pick %q has origin %q", m.Picks[0], m.Origin)
		}
	}
}

func TestADistantOriginDoesNotClaimALocalEventThatComesWithItsP(t *testing.T) {
	const distanceKm = 660
	b := newBench(t, reported("SGS", "1", 10, volcano.Along(100, distanceKm)))
	s := local(10 + shield.Times(distanceKm, 8).Pn - 3)
	b.runTo(105)
	b.AddSolution(s)
	if m := b.one(b.news()); m.Origin != "" {
		t.Errorf("%+v", m)
	}
}

func TestEarthquakeKeepsOneIDWhicheverComesFirst(t *testing.T) {
	b := newBench(t, reported("SGS", "1", 10, volcano))
	outside := b.one(b.runTo(230))
	if outside.Method != message.MethodOutside || !strings.HasPrefix(outside.Site, "XX.") {
		t.Errorf("%+v", outside)
	}
	s := regional(10)
	b.AddSolution(s)
	if m := b.one(b.news()); m.ID != outside.ID || m.Method != message.MethodArray || len(m.Picks) != 2 {
		t.Errorf("%+v", m)
	}
	s.Withdrawn = true
	b.AddSolution(s)
	if m := b.one(b.news()); m.ID != outside.ID || m.Method != message.MethodOutside || m.Withdrawn {
		t.Errorf("%+v, want the agency's event to outlive ours", m)
	}
	b.AddOrigin(origin.Origin{Agency: "SGS", ID: "1", Withdrawn: true})
	if m := b.one(b.news()); m.ID != outside.ID || !m.Withdrawn {
		t.Errorf("%+v", m)
	}
}

func TestOriginKnownBeforehandDoesNotChangeAnID(t *testing.T) {
	var ids []string
	for _, b := range []*bench{newBench(t), newBench(t, reported("SGS", "1", 10, volcano))} {
		b.none(b.runTo(18))
		b.AddSolution(local(10))
		ids = append(ids, b.one(b.runTo(400)).ID)
	}
	if ids[0] != ids[1] {
		t.Error(ids)
	}
}

func TestOutsideEventIsWithdrawnWhenItsOriginMovesToOneOfOurs(t *testing.T) {
	b := newBench(t, reported("SGS", "1", 10, volcano.Along(0, 300)))
	b.runTo(18)
	b.AddSolution(local(10))
	events := b.runTo(400)
	b.AddOrigin(reported("SGS", "1", 10, volcano))
	b.news()
	own, outside := b.events[events[0].ID], b.events[events[1].ID]
	if len(b.events) != 2 || own.Origin != "1" || !outside.Withdrawn || outside.SameAs != own.ID {
		t.Errorf("%+v and %+v", own, outside)
	}
}

func TestSeveralAgenciesGiveOneEvent(t *testing.T) {
	b, place := newBench(t), volcano.Along(0, 400)
	b.runTo(600)
	b.AddOrigin(reported("SGS", "1", 10, place))
	first := b.one(b.news())
	b.AddOrigin(reported("GFZ", "a", 14, place.Along(0, 30)))
	b.none(b.news())
	b.AddOrigin(reported("ISC", "x", 11, place.Along(90, 10)))
	if m := b.one(b.news()); m.ID != first.ID || m.Agency != "ISC" {
		t.Errorf("%+v, want the preferred agency's origin", m)
	}
	b.AddOrigin(origin.Origin{Agency: "ISC", ID: "x", Withdrawn: true})
	if m := b.one(b.news()); m.ID != first.ID || m.Agency != "SGS" || m.Withdrawn {
		t.Errorf("%+v, want the first agency's again", m)
	}
	b.AddOrigin(reported("SGS", "2", 12, place))
	if m := b.one(b.news()); m.ID == first.ID {
		t.Error("one agency's two earthquakes became one")
	}
}

func TestArraysEventIsTheSameAsTheNetworksUntilThatIsWithdrawn(t *testing.T) {
	b := newBench(t)
	var wanted string
	for _, originS := range []float64{25, 40, 55} {
		b.runTo(originS + 5)
		if b.AddSolution(local(originS)); originS == 40 {
			wanted = b.one(b.news()).ID
		}
	}
	b.runTo(270)
	b.AddSolution(regional(40))
	if m := b.one(b.news()); m.SameAs != wanted || *m.DistanceKm > 700 {
		t.Errorf("%+v, want its own estimate, the same as %s", m, wanted)
	}
	b.AddOrigin(reported("SGS", "1", 40, volcano))
	if events := b.news(); len(events) != 2 || events[0].ID != wanted || events[1].SameAs != wanted || events[1].Origin != "1" {
		t.Errorf("%+v, want the origin in both", events)
	}
	b.AddSolution(Solution{Site: "LN", Key: "40", Withdrawn: true})
	if events := b.news(); len(events) != 2 || events[1].SameAs != "" || events[1].Origin != "1" {
		t.Errorf("%+v", events)
	}
}

func TestTeleseismIsKeptButMakesNoEvent(t *testing.T) {
	b := newBench(t, reported("SGS", "1", 10, volcano.Along(0, 6000)))
	if b.none(b.runTo(1500)); len(b.tags) > 0 || len(b.Origins(start, at(20))) != 1 || len(b.Origins(at(20), at(1500))) > 0 {
		t.Errorf("%d tags, and origins %v", len(b.tags), b.Origins(start, at(1500)))
	}
}

func TestListedOriginsTakeEffectInTimeUnlessRevised(t *testing.T) {
	var origins []origin.Origin
	for i := range 100000 {
		origins = append(origins, reported("SGS", fmt.Sprint(i), float64(i-50000)*1000+10, volcano))
	}
	b := newBench(t, origins...)
	b.AddOrigin(origin.Origin{Agency: "SGS", ID: "50001", Withdrawn: true})
	if events := b.runTo(2500); len(events) != 2 || events[0].Origin != "50000" || events[1].Origin != "50002" {
		t.Errorf("%+v", events)
	}
}

func TestAddedOriginsAreBounded(t *testing.T) {
	b := newBench(t)
	for _, o := range []origin.Origin{reported("SGS", "old", -1e6, volcano), {Agency: "SGS", ID: "undated"}, {Time: start, Magnitude: new(math.NaN())}} {
		b.AddOrigin(o)
	}
	for i := range maxOrigins + 5 {
		b.AddOrigin(reported("SGS", fmt.Sprint(i), 1e6+float64(i), volcano))
	}
	b.AddOrigin(reported("SGS", "soon", 10, volcano))
	if m := b.one(b.runTo(100)); m.Origin != "soon" || b.Stats().OriginsDropped != 3+6 || len(b.bulletin.waiting) >= maxOrigins {
		t.Errorf("%+v, with %+v", m, b.Stats())
	}
}

func TestOriginTooLateForTheLedgerGivesUnknownTagsInRange(t *testing.T) {
	b := newBench(t)
	b.nowS = 8 * 3600
	b.news()
	b.AddOrigin(reported("SGS", "1", 10, volcano))
	m := b.one(b.news())
	if len(b.tags) != 1 || b.tags[0].Site != "AR" || b.tags[0].Event != m.ID || b.tags[0].Lg != message.TagUnknown || !strings.Contains(b.tags[0].Reason, "no longer held") {
		t.Fatalf("%+v", b.tags)
	}
	b.AddOrigin(reported("SGS", "1", 10, arrayPlace.Along(0, 50)))
	b.news()
	last := b.tags[len(b.tags)-1]
	if len(b.tags) != 2+ringStations || last.ID != b.tags[0].ID || last.Revision != 2 || last.DistanceKm != 50 || !strings.Contains(last.Reason, "out of range") {
		t.Errorf("%d tags, the last %+v", len(b.tags), last)
	}
}

func TestOldEventsAreForgotten(t *testing.T) {
	b := newBench(t, reported("SGS", "1", 10, volcano))
	b.AddSolution(local(10))
	b.runTo(400)
	b.nowS = 90000
	if b.news(); len(b.entries)+len(b.byKey)+len(b.awake)+len(b.bulletin.known)+len(b.bulletin.reports)+len(b.activity[0].recent) > 0 {
		t.Errorf("%+v", b.Catalogue)
	}
}
