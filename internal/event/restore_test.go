package event

import (
	"encoding/json"
	"testing"
	"time"

	"rayn/config"
	"rayn/message"
)

func TestAnAlertIsEndedByTheCatalogueThatInheritsIt(t *testing.T) {
	// A swarm of one event a minute lasts from the second hour to the fourth.
	play := func(c *Catalogue, fromMin, toMin int) (alerts []*message.Alert) {
		a := c.activityOf("LN")
		for minute := fromMin; minute < toMin; minute++ {
			now := start.Add(time.Duration(minute) * time.Minute)
			if a.observe(now, time.Minute, ringStations); minute >= 60 && minute < 240 {
				a.add(&entry{solution: Solution{Time: now, Place: volcano, DepthKm: 8}})
			}
			if alert := a.judge(now, now, true); alert != nil {
				alerts = append(alerts, alert)
			}
		}
		return alerts
	}
	options := Options{Settings: config.Default().Events}
	want, old, heir := play(New(options), 0, 400), New(options), New(options)
	got := play(old, 0, 260)
	heir.Inherit(old.Activities(), start.Add(235*time.Minute))
	got = append(got, play(heir, 225, 400)...)
	gotText, _ := json.Marshal(got)
	wantText, _ := json.Marshal(want)
	if len(want) != 2 || string(gotText) != string(wantText) {
		t.Errorf("got %s, want %s", gotText, wantText)
	}
}
