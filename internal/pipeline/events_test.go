package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/earth"
	"rayn/internal/event"
	"rayn/internal/origin"
	"rayn/internal/sim"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	// With records of 2 s, events wait 29 s for a site. One that waits for none is out within foundS of its origin.
	eventBoundS, foundS = 29, 15
)

// seen is a message, and the wall clock at which it came out, in seconds since the drill began.
type seen struct {
	message.Message
	nowS float64
}

// observe plays records as the daemon does, and goes on for a while after the last without being told to finish.
func observe(p *Pipeline, all []delivery, lingerS float64) (out []seen) {
	for now, end := all[0].at, all[len(all)-1].at.Add(duration(lingerS)); !now.After(end); now = now.Add(daemonTick) {
		for ; len(all) > 0 && !all[0].at.After(now); all = all[1:] {
			p.Add(all[0].Record, all[0].at)
		}
		for _, m := range p.Advance(now) {
			out = append(out, seen{m, now.Sub(drillStart).Seconds()})
		}
	}
	return out
}

// wantEvent checks that the network's event at a time came out by a time of the wall clock.
func wantEvent(t *testing.T, out []seen, originS, byS float64) {
	t.Helper()
	i := slices.IndexFunc(out, func(s seen) bool {
		return s.Head().Type == message.TypeEvent && s.Head().Time.Sub(drillTime(originS)).Abs() < 2*time.Second
	})
	if i < 0 {
		t.Fatalf("no event at %g s", originS)
	}
	if out[i].nowS > byS {
		t.Errorf("the event at %g s came at %g s, want by %g", originS, out[i].nowS, byS)
	}
}

func ofStation(rec mseed.Record, station string) bool {
	return strings.HasPrefix(rec.ID, "XX."+station)
}

// shifted returns the records with those that match misdated, and when each is sent.
func shifted(records []mseed.Record, errorS float64, match func(mseed.Record) bool) []delivery {
	all := deliveries(records, mseed.Record.End)
	for i := range all {
		if match(all[i].Record) {
			all[i].Start = all[i].Start.Add(duration(errorS))
		}
	}
	return all
}

func TestEventDrillHasEveryKindOfMessageInOrder(t *testing.T) {
	d := eventDrill()
	published, kinds := map[string]int{}, map[string]bool{}
	for _, m := range d.replay(t, d.cut(recordS)) {
		h := m.Head()
		if published[h.ID]++; h.Revision != published[h.ID] {
			t.Errorf("%s %s has revision %d, want %d", h.Type, h.ID, h.Revision, published[h.ID])
		}
		var needs []string
		switch m := m.(type) {
		case *message.Event:
			needs, kinds[m.Method] = m.Picks, true
			kinds[m.Method+" magnitude"] = m.Magnitude != nil
		case *message.Efficiency:
			needs, kinds["tag"] = []string{m.Event}, true
		}
		if slices.ContainsFunc(needs, func(id string) bool { return published[id] == 0 }) || h.KnownAt.After(drillTime(drillS+1)) {
			t.Errorf("%+v comes before what it names, or is known after the data", m)
		}
	}
	for _, kind := range []string{"array", "network", "network magnitude", "tag"} {
		if !kinds[kind] {
			t.Errorf("no %s among %v", kind, kinds)
		}
	}
}

func TestEventsArePromptWhenAllSitesAre(t *testing.T) {
	p := networkDrill().pipeline(t)
	out := observe(p, deliveries(networkDrill().cut(recordS), mseed.Record.End), 1)
	for _, originS := range localOriginsS {
		wantEvent(t, out, originS, originS+foundS)
	}
	s := p.Stats()
	if s.LateFindings > 0 || s.EventTime.Before(drillTime(drillS-promptS)) || len(s.Networks) != 1 || s.Networks[0].RatePerHour != 18 {
		t.Errorf("%+v, want three events in what counts as ten minutes", s)
	}
}

func TestDeadSiteDelaysEventsOnceAndPicksNever(t *testing.T) {
	for name, fromS := range map[string]float64{"from the start": 0, "on the way": 20} {
		t.Run(name, func(t *testing.T) {
			d := networkDrill().without("XX.LN03", fromS, 2*drillS)
			out := observe(d.pipeline(t), deliveries(d.cut(recordS), mseed.Record.End), 1)
			if fromS > 0 {
				wantEvent(t, out, 25, fromS+eventBoundS+promptS)
			}
			wantEvent(t, out, 25, 90)
			wantEvent(t, out, 112, 112+foundS)
			if i := slices.IndexFunc(out, func(s seen) bool { return s.Head().Type == message.TypePick }); out[i].nowS > 25+foundS {
				t.Errorf("the first pick came at %g s", out[i].nowS)
			}
		})
	}
}

func TestLateSiteCostsNoDelayAndItsPicksAreStillUsed(t *testing.T) {
	p := networkDrill().pipeline(t)
	out := observe(p, deliveries(networkDrill().cut(recordS), func(rec mseed.Record) time.Time {
		if ofStation(rec, "LN03") && rec.Start.After(drillTime(35)) {
			return rec.End().Add(40 * time.Second)
		}
		return rec.End()
	}), 1)
	wantEvent(t, out, 95, 95+foundS)
	used := slices.ContainsFunc(out, func(s seen) bool {
		e, ok := s.Message.(*message.Event)
		return ok && e.Time.After(drillTime(90)) && slices.ContainsFunc(e.Arrivals, func(a message.Arrival) bool { return a.Site == "XX.LN03" })
	})
	if late := p.Stats().LateFindings; !used || late == 0 {
		t.Errorf("used: %t, with %d late findings", used, late)
	}
}

func TestEventsComeOutWhenTheDataStopAltogether(t *testing.T) {
	// One station stops too shortly before the rest to be left out for it.
	d := networkDrill().without("", 122, 2*drillS).without("XX.LN03", 108, 2*drillS)
	out := observe(d.pipeline(t), deliveries(d.cut(recordS), mseed.Record.End), 40)
	wantEvent(t, out, 112, 122+eventBoundS)
}

func TestTagWhoseDataNeverComeIsGivenUpAndRevisedIfTheyDo(t *testing.T) {
	const stopS, backS = 116, 800
	d := eventDrill()
	p := d.pipeline(t)
	p.AddOrigin(origin.Origin{Agency: "SGS", ID: "1", Time: drillTime(70), Place: earth.Point(sim.Regional(drillTime(70), 180, 200, sim.RegionalSNR{}).Place)})
	var tags []seen
	for _, s := range observe(p, deliveries(d.cut(recordS), func(rec mseed.Record) time.Time {
		if rec.Start.Before(drillTime(stopS)) {
			return rec.End()
		}
		return rec.End().Add(backS * time.Second)
	}), 1) {
		if h := s.Head(); h.Type == message.TypeEfficiency && h.Site == "AR" && h.Time.Equal(drillTime(70)) {
			tags = append(tags, s)
		}
	}
	if len(tags) != 2 || tags[0].nowS > backS || tags[1].Head().ID != tags[0].Head().ID || tags[1].Message.(*message.Efficiency).LgSNR == nil {
		t.Errorf("%+v, want one tag without its Lg window, and then with it", tags)
	}
}

func TestOneWrongClockDoesNotMoveTheWatermark(t *testing.T) {
	// Old data that are fed give the wall clock no say.
	for _, c := range []struct{ errorS, fromS, ageS float64 }{{300, 0, 0}, {300, 30, 1e8}, {1e7, 0, 1e8}, {-300, 30, 0}, {-1024 * 7 * 86400, 0, 1e8}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			all := shifted(networkDrill().cut(recordS), c.errorS, func(rec mseed.Record) bool {
				return ofStation(rec, "LN03") && !rec.Start.Before(drillTime(c.fromS))
			})
			for i := range all {
				all[i].at = all[i].at.Add(duration(c.ageS))
			}
			p := networkDrill().pipeline(t)
			wantEvent(t, observe(p, all, 1), 112, c.ageS+112+foundS)
			if at := p.Stats().EventTime; at.Sub(drillTime(drillS)).Abs() > duration(promptS) {
				t.Errorf("events have got to %v", at)
			}
		})
	}
}

func TestFastClockLeftAloneDoesNotMoveTheWatermark(t *testing.T) {
	records := slices.DeleteFunc(networkDrill().cut(recordS), func(rec mseed.Record) bool {
		return !ofStation(rec, "LN03") && rec.Start.After(drillTime(70))
	})
	p := networkDrill().pipeline(t)
	observe(p, shifted(records, 300, func(rec mseed.Record) bool { return ofStation(rec, "LN03") }), 1)
	if tick := p.stage.events.tick; tick.After(drillTime(drillS)) {
		t.Errorf("events have got to %v", tick)
	}
}

func TestEventsSurviveGoingBackInTime(t *testing.T) {
	// All clocks are a day fast for the first pass, and then put right. Sites need a minute of data to believe it.
	d := networkDrill()
	var all []delivery
	for _, fast := range shifted(d.cut(recordS), 86400, func(mseed.Record) bool { return true }) {
		all = append(all, delivery{fast.Record, fast.at.Add(-drillS * time.Second)})
	}
	all = append(all, deliveries(d.cut(recordS), mseed.Record.End)...)
	const ageS = 1e8
	for i := range all {
		all[i].at = all[i].at.Add(duration(ageS))
	}
	p := d.pipeline(t)
	out := observe(p, all, 1)
	wantEvent(t, out, 86400+112, ageS)
	wantEvent(t, out, 112, ageS+112+foundS)
}

func TestBacklogInTurnsGivesTheEventsOfReplay(t *testing.T) {
	for _, c := range []struct {
		drill                  drill
		fromS, groupS, recordS float64
	}{
		{networkDrill(), 0, 0.01, 2}, {networkDrill(), 0, 20, 30}, {networkDrill(), 70, 0.5, 2}, {networkDrill(), 70, 20, 2},
		{eventDrill(), 0, 5, 2}, {eventDrill(), 70, 5, 10},
	} {
		t.Run(fmt.Sprint(c.drill.array, c.fromS, c.groupS, c.recordS), func(t *testing.T) {
			records, p := c.drill.cut(c.recordS), c.drill.pipeline(t)
			got := play(p, deliveries(records, backlog(records, stream.Station, c.fromS+0.01, 140, c.groupS)), daemonTick, true, nil)
			if s := p.Stats(); s.LateFindings > 0 || s.EventTime.Before(drillTime(drillS-promptS)) {
				t.Errorf("%+v", s)
			}
			wantSameMessages(t, append(got, p.Finish()...), c.drill.replay(t, records))
		})
	}
}

func TestNetworkBacklogIsAssociatedThoughTheArrayWentOn(t *testing.T) {
	d := eventDrill()
	records := d.cut(recordS)
	held := backlog(records, stream.Station, 70, 140, 0.5)
	out := observe(d.pipeline(t), deliveries(records, func(rec mseed.Record) time.Time {
		if ofStation(rec, "AR") {
			return rec.End()
		}
		return held(rec)
	}), 1)
	wantEvent(t, out, 95, drillS)
	wantEvent(t, out, 112, drillS)
}

func TestDeadSiteDoesNotStallTheEventsOfAFastFeed(t *testing.T) {
	const speed = 10
	d := networkDrill().without("XX.LN03", 20, 2*drillS)
	out := observe(d.pipeline(t), deliveries(d.cut(recordS), func(rec mseed.Record) time.Time {
		return drillTime(1e6 + rec.End().Sub(drillStart).Seconds()/speed)
	}), 1)
	wantEvent(t, out, 95, 1e6+(95+foundS)/speed)
}

// scripted is an associator that counts its ticks, and fails at one.
type scripted struct {
	associator
	ticks  int
	failAt time.Time
}

func (s *scripted) Advance(to time.Time, live []string) []event.Solution {
	if s.ticks++; to.Equal(s.failAt) {
		panic("a fault")
	}
	return s.associator.Advance(to, live)
}

func feedInOrder(p *Pipeline, records []mseed.Record) (out []seen) {
	for _, rec := range records {
		for _, m := range p.AdvanceTo(rec.Start) {
			out = append(out, seen{Message: m})
		}
		p.Add(rec, time.Time{})
	}
	return out
}

func TestFaultInTheStageCostsOnlyItsState(t *testing.T) {
	p := networkDrill().pipeline(t)
	p.stage.associator = &scripted{associator: p.stage.associator, failAt: drillTime(60)}
	out := feedInOrder(p, networkDrill().cut(10))
	for _, originS := range localOriginsS {
		wantEvent(t, out, originS, 0)
	}
	if n := p.Stats().Failures; n != 1 {
		t.Errorf("%d failures, want 1", n)
	}
}

func TestYearsBetweenRecordsAreSkipped(t *testing.T) {
	const laterS = 1e8
	p, records := networkDrill().pipeline(t), networkDrill().cut(10)
	for _, d := range shifted(records, laterS, func(mseed.Record) bool { return true }) {
		records = append(records, d.Record)
	}
	counter := &scripted{associator: p.stage.associator}
	p.stage.associator = counter
	wantEvent(t, feedInOrder(p, byStart(records)), laterS+112, 0)
	if most := 2*drillS + int(tail.Seconds()) + 10; counter.ticks > most {
		t.Errorf("%d ticks, want at most %d", counter.ticks, most)
	}
}

func TestSitesThatRunYearsAheadLoseNoHistory(t *testing.T) {
	d := eventDrill()
	records := d.cut(10)
	for _, next := range shifted(d.without("", 20, 2*drillS).cut(10), 1e8, func(mseed.Record) bool { return true }) {
		records = append(records, next.Record)
	}
	p := d.pipeline(t)
	for _, rec := range records {
		p.Add(rec, time.Time{})
	}
	wantSameMessages(t, p.Finish(), d.replay(t, byStart(records)))
}

func TestOriginIsAnsweredAtTheNextAdvanceThoughNoDataCome(t *testing.T) {
	p, truth := networkDrill().pipeline(t), sim.LunayyirEvent(drillTime(25))
	observe(p, deliveries(networkDrill().cut(recordS), mseed.Record.End), 1)
	p.AddOrigin(origin.Origin{Agency: "SGS", ID: "1", Time: truth.Origin, Place: earth.Point(truth.Place)})
	p.AddOrigin(origin.Origin{Agency: "SGS", ID: "2", Time: truth.Origin, Place: earth.Point{LatitudeDeg: math.NaN()}})
	out := p.Advance(drillTime(drillS + 2))
	if s := p.Stats(); len(out) != 1 || out[0].(*message.Event).Origin != "1" || s.OriginsTaken != 1 || s.OriginsDropped != 1 {
		t.Errorf("%d messages, with %+v", len(out), s)
	}
}
