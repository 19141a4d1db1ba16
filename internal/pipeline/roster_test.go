package pipeline

import (
	"reflect"
	"testing"

	"rayn/seedlink/mseed"
)

func TestANewAssociatorIsBroughtToTheStateOfTheOld(t *testing.T) {
	t.Parallel()
	d := networkDrill()
	p := d.pipeline(t)
	for _, next := range deliveries(d.cut(recordS), mseed.Record.End) {
		p.Add(next.Record, next.at)
		p.Advance(next.at)
	}
	old := p.stage.associator
	if p.stage.replaceAssociator(); len(p.stage.aliases) < len(localOriginsS) {
		t.Errorf("it found %d of the earthquakes again", len(p.stage.aliases))
	}
	if !reflect.DeepEqual(p.stage.associator, old) {
		t.Error("the two differ, so their next solutions may")
	}
}
