package pipeline

import (
	"testing"

	"rayn/internal/envelope"
	"rayn/internal/event"
	"rayn/internal/stream"
	"rayn/message"
)

func rosterPick(phase string, revision int) *message.Pick {
	p := &message.Pick{Header: message.NewHeader(message.TypePick, "XX.A", drillTime(1), drillTime(2), ""), Phase: phase}
	p.Revision = revision
	return p
}

func takenFor(phase string, p *message.Pick) event.Solution {
	return event.Solution{Arrivals: []event.Arrival{{PickID: p.ID, Phase: phase}}}
}

func wantOnePick(t *testing.T, got []message.Message, phase string, revision int) {
	t.Helper()
	if len(got) != 1 {
		t.Fatalf("%d messages, want one pick", len(got))
	}
	if p := got[0].(*message.Pick); p.Phase != phase || p.Revision != revision {
		t.Errorf("%s in revision %d, want %s in %d", p.Phase, p.Revision, phase, revision)
	}
}

func TestWeakPickIsPublishedOnceWithItsDetectionAndItsName(t *testing.T) {
	r, p := newRoster(), rosterPick("", 1)
	r.add(finding{site: &site{}, pick: p, detection: &message.Detection{}}, drillTime(2))
	got := r.use(takenFor("S", p), drillTime(5))
	if _, ok := got[0].(*message.Detection); !ok || !got[1].Head().KnownAt.Equal(drillTime(5)) {
		t.Errorf("%+v, then %+v", got[0], got[1])
	}
	wantOnePick(t, got[1:], "S", 1)
	if again := append(r.use(takenFor("S", p), drillTime(6)), r.rename(drillTime(6), drillTime(6))...); len(again) > 0 {
		t.Errorf("%d more messages", len(again))
	}
}

func TestRenamedSWaitsForItsStationsRevisions(t *testing.T) {
	r, s := newRoster(), &site{renamed: map[string]int{}}
	r.add(finding{site: s, pick: rosterPick("S", 1)}, drillTime(2))
	r.use(takenFor("P", rosterPick("S", 1)), drillTime(3))
	if got := r.rename(drillTime(3), drillTime(3)); len(got) > 0 {
		t.Fatal("renamed while the station could still revise it")
	}
	r.add(finding{site: s, pick: rosterPick("S", 2)}, drillTime(30))
	wantOnePick(t, r.rename(drillTime(2).Add(revisable), drillTime(200)), "P", 3)
}

func TestAPThatBecomesAnSLosesItsFirstMotion(t *testing.T) {
	r, p := newRoster(), rosterPick("P", 1)
	p.Polarity = message.PolarityUp
	r.add(finding{site: &site{renamed: map[string]int{}}, pick: p}, drillTime(2))
	r.use(takenFor("S", p), drillTime(3))
	got := r.rename(drillTime(3), drillTime(3))
	if wantOnePick(t, got, "S", 2); got[0].(*message.Pick).Polarity != "" {
		t.Errorf("%+v", got[0])
	}
}

type idleStretch struct{ stretch }

func (idleStretch) grid() stream.Grid {
	return stream.Grid{Origin: drillStart, RateHz: 1, BlockSamples: 1}
}

func TestStationsRevisionOutranksAnEarlierRenaming(t *testing.T) {
	r := newRoster()
	s := &site{stretch: idleStretch{}, renamed: map[string]int{}, record: &event.Site{Network: "XX", Ledger: envelope.New(envelope.Options{})}}
	r.add(finding{site: s, pick: rosterPick("P", 1)}, drillTime(2))
	r.use(takenFor("S", rosterPick("P", 1)), drillTime(3))
	wantOnePick(t, r.rename(drillTime(3), drillTime(3)), "S", 2)
	found := findings{messages: []message.Message{rosterPick("P", 2)}}
	s.keep(stream.Block{}, found)
	wantOnePick(t, found.messages, "P", 3)
}
