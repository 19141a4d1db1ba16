package pipeline

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"rayn/message"
	"rayn/seedlink/mseed"
)

// displayed replays records with the display on, and parts its messages from the others.
func (d drill) displayed(t *testing.T, records []mseed.Record) (shown, others []message.Message) {
	t.Helper()
	p := d.pipeline(t)
	p.Display()
	for _, rec := range records {
		p.Add(rec, time.Time{})
	}
	for _, m := range p.Finish() {
		if typ := m.Head().Type; typ == message.TypeTrace || typ == message.TypeFKMap {
			shown = append(shown, m)
		} else {
			others = append(others, m)
		}
	}
	if p.Stats().Failures > 0 {
		t.Fatal("the display failed")
	}
	return shown, others
}

func displayJSON(t *testing.T, messages []message.Message) string {
	t.Helper()
	text, err := json.Marshal(messages)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDisplayChangesNoOtherMessageAndIgnoresRecordSize(t *testing.T) {
	for name, d := range map[string]drill{"array": arrayDrill().without("XX.AR", 20, 25), "stations": stationDrill().without("XX.LN01", 60, 65)} {
		shown, others := d.displayed(t, d.cut(2))
		if displayJSON(t, others) != displayJSON(t, d.replay(t, d.cut(2))) {
			t.Errorf("%s: the display changed the other messages", name)
		}
		// The array has a trace and a map each second, and the two stations a trace each.
		if len(shown) < 2*(drillS-30) || len(shown) > 2*(drillS+1) {
			t.Errorf("%s: %d traces and maps in %d s", name, len(shown), drillS)
		}
		if again, _ := d.displayed(t, d.cut(7.3)); displayJSON(t, again) != displayJSON(t, shown) {
			t.Errorf("%s: longer records changed the display", name)
		}
	}
}

func TestDisplayPointsAtTheArrival(t *testing.T) {
	const backazimuthDeg, slownessSKm = 296.6, 0.098 // of the drill's P
	d, onset := arrayDrill(), drillTime(110)
	shown, _ := d.displayed(t, d.cut(2))
	before, during, maps := map[string]float32{}, map[string]float32{}, 0
	for _, m := range shown {
		afterS := m.Head().Time.Sub(onset).Seconds()
		if trace, ok := m.(*message.Trace); ok && afterS > -30 && afterS < 2 {
			peaks := before
			if afterS > -1 {
				peaks = during
			}
			for _, row := range trace.Rows {
				peaks[row.Name] = max(peaks[row.Name], slices.Max(row.Max))
			}
		}
		if fk, ok := m.(*message.FKMap); ok && afterS > -2 && afterS < 0 {
			maps++
			i, half := slices.Index(fk.Power, 255), fk.Size/2
			cellSKm := fk.MaxSlownessSKm / float64(half)
			sin, cos := math.Sincos(backazimuthDeg * math.Pi / 180)
			if east, north := float64(i%fk.Size-half)*cellSKm, float64(half-i/fk.Size)*cellSKm; math.Hypot(east-sin*slownessSKm, north-cos*slownessSKm) > 0.025 {
				t.Errorf("the map peaks %.3f s/km east and %.3f north", east, north)
			}
		}
	}
	sensor := during["sensor"]
	if maps == 0 || len(during) != 4 || during["Z beam"] < 0.85*sensor || during["P beam"] < sensor || during["S beam"] > 0.2*sensor ||
		before["Z beam"] > 0.7*before["sensor"] {
		t.Errorf("%d maps; peaks of %v in the noise and %v in the P", maps, before, during)
	}
}
