package pipeline

import (
	"reflect"
	"testing"
	"time"

	"rayn/message"
)

func TestEventsWaitForALinkThatIsDown(t *testing.T) {
	// The link fails between an earthquake's P and S. All that was held up comes at once when it is back.
	const downS = 117
	d := networkDrill()
	records := d.cut(recordS)
	events := func(backS float64, told bool) (out []message.Message, firstS float64) {
		p, rest := d.pipeline(t), records
		for now := drillStart; now.Before(drillTime(max(backS, drillS) + 1)); now = now.Add(time.Second) {
			down := now.After(drillTime(downS)) && now.Before(drillTime(backS))
			for ; !down && len(rest) > 0 && !rest[0].End().After(now); rest = rest[1:] {
				p.Add(rest[0], now)
			}
			if down && told {
				p.Unlinked(now)
			}
			for _, m := range p.Advance(now) {
				if m.Head().Type == message.TypeEvent {
					if out = append(out, m); firstS == 0 {
						firstS = now.Sub(drillStart).Seconds()
					}
				}
			}
		}
		return out, firstS
	}
	want, _ := events(0, false)
	if got, _ := events(downS+70, false); len(want) == 0 || reflect.DeepEqual(got, want) {
		t.Fatal("the outage falls where it can do no harm")
	}
	if got, _ := events(downS+70, true); !reflect.DeepEqual(got, want) {
		t.Errorf("got %d revisions of events, which differ from the %d of an unbroken run", len(got), len(want))
	}
	if _, firstS := events(downS+2*linkWait.Seconds(), true); firstS == 0 || firstS > downS+linkWait.Seconds()+2 {
		t.Errorf("with the link down for good, the event came at %g s", firstS)
	}
}
