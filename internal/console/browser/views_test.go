package browser

import (
	"encoding/json"
	"net/url"
	"time"

	"github.com/chromedp/chromedp/kb"

	"rayn/message"
)

func (d duty) visitTheOtherViews(pick *message.Pick) {
	if screenshotDir() != "" {
		// It takes the demo three minutes to give an array's event with its tags.
		tags := next(d.t, d.subscribe("rayn.efficiency.AR"), func(*message.Efficiency) bool { return true })
		d.open("#/event/" + tags.Event)
		d.await(".detail-ratios", "Lg/Pg")
		d.look("array-event")
	}

	d.served("messages?type=pick&site=AR", `"corrected"`)
	d.open("#/history?type=pick")
	d.await(".history-results h2", "Picks")
	d.press("[name=site]", "ar"+kb.Enter)
	d.until("the search in the address", func() bool { return eval[string](d.page, `location.hash`) == "#/history?type=pick&site=ar" })
	d.settle()
	d.await(`.history-results tr:has([href="#/pick/`+pick.ID+`"])`, "corrected")
	if sites := eval[[]string](d.page, `[...new Set([...document.querySelectorAll('.history-results td:nth-child(2)')].map((cell) => cell.textContent))]`); len(sites) != 1 {
		d.t.Errorf("a search of AR found picks of %v", sites)
	}

	d.open("#/stations")
	d.await(".stations-channels tr", "XX.AR00..HHZ")
	d.look("stations")
	d.press("[name=filter]", "ln* ehz")
	d.await(".stations-channels header", "3 of 54")

	d.open("#/live")
	d.await(".live-traces header", "Hz")
	d.leave(func() { d.press("main", "w") })
	d.until("the array's newest traces", func() bool { return eval[bool](d.page, `!!$(%s)?.ariaLabel.includes('Polarized beam, peak')`, sheet) })
	d.look("traces")

	d.readTheStructure()

	// The steps so far have filled the minute that the swarm takes to begin.
	event := d.networkEvent()
	d.open("#/history")
	d.await(".history-results tr", "LN")
	d.look("history")
	d.follow("#/event/" + event)
	d.await(".detail-waves h2", "Record section")
	d.until("the record section's traces", func() bool { return eval[bool](d.page, `/XX\.LN\w+, peak/.test($(%s).ariaLabel)`, sheet) })
	d.look("network-event")
	d.follow(eval[string](d.page, `$('.detail-side table a').getAttribute('href')`))
	d.await(".detail-waves h2", "Traces of XX.")
	d.until("the station's vertical", func() bool { return eval[bool](d.page, `/HZ, peak/.test($(%s).ariaLabel)`, sheet) })
	d.look("station-pick")

	for _, view := range []string{"swarm", "live"} {
		d.follow("#/" + view)
		d.await("main [class^="+view+"] canvas", "")
		d.look(view)
	}
}

// networkEvent waits for an event of the swarm that is complete, as its magnitude shows.
func (d duty) networkEvent() (id string) {
	var page struct{ Messages []message.Event }
	if err := json.Unmarshal([]byte(d.served("messages?site=LN&min_magnitude=-5&limit=1", `"magnitude"`)), &page); err != nil {
		d.t.Fatal(err)
	}
	return page.Messages[0].ID
}

// publish returns once the catalogue has the messages, which it takes in order.
func (d duty) publish(messages ...message.Message) {
	d.t.Helper()
	for _, msg := range messages {
		body, err := json.Marshal(msg)
		if err == nil {
			_, err = d.bus.Request(msg.Head().Subject(), body, patience)
		}
		if err != nil {
			d.t.Fatal(err)
		}
	}
	d.served("messages/"+messages[len(messages)-1].Head().ID, "")
}

func (d duty) readMarkupAsText() {
	const markup = `<img src=x class=planted onerror=alert(1)>`
	now := time.Now()
	header := func(typ string) message.Header { return message.NewHeader(typ, "site"+markup, now, now, "") }
	pick := &message.Pick{Header: header(message.TypePick), Phase: "P", Review: message.ReviewConfirmed, Comment: "comment" + markup}
	event := &message.Event{
		Header: header(message.TypeEvent), Method: message.MethodArray, LatitudeDeg: 25, LongitudeDeg: 40, Picks: []string{pick.ID},
		Arrivals: []message.Arrival{{Pick: pick.ID, Site: pick.Site, Phase: "P", Time: pick.Time}},
	}
	tags := &message.Efficiency{Header: header(message.TypeEfficiency), Event: event.ID, DistanceKm: 300, Lg: message.TagUnknown, Sn: message.TagUnknown, Reason: "reason" + markup}
	health := &message.Health{Header: header(message.TypeHealth), Channel: "channel" + markup, Fault: message.FaultGap, Active: true, Detail: "detail" + markup}
	d.expectFailures("waveforms?site=" + url.QueryEscape(pick.Site)) // no such site has an archive
	d.publish(pick, event, tags, health, &message.Pick{Header: message.NewHeader(message.TypePick, "AR", now, now, ""), Phase: "phase" + markup})

	for _, view := range []struct {
		hash   string
		fields []string
	}{
		{"#/pick/" + pick.ID, []string{"site", "comment", "reason"}},
		{"#/live", []string{"phase"}},
		{"#/event/" + event.ID, []string{"site", "reason"}},
		{"#/stations", []string{"channel", "detail"}},
		{"#/structure/" + url.PathEscape(pick.Site), []string{"site"}},
		{"#/history?type=pick&site=" + url.QueryEscape(pick.Site), []string{"site", "comment"}},
	} {
		d.open(view.hash)
		for _, field := range view.fields {
			d.await("main", field+markup)
		}
		if eval[bool](d.page, `!!$('.planted')`) {
			d.t.Errorf("%s made an element of text from the bus", view.hash)
		}
	}
}

func (d duty) openWhatIsGone() {
	old := time.Date(2001, 1, 1, 12, 0, 0, 0, time.UTC)
	pick := &message.Pick{Header: message.NewHeader(message.TypePick, "AR", old, old, ""), Phase: "Pn"}
	d.expectFailures("waveforms?site=AR&start=2001-01-01")
	d.publish(pick)
	d.open("#/pick/" + pick.ID)
	d.until("word of the expired waveforms", func() bool { return eval[bool](d.page, `!!$(%s)?.ariaLabel.includes('expired')`, sheet) })
	d.press("[name=reject]", kb.Enter)
	d.await(".revisions", "manual 1 rejected")

	d.expectFailures("messages/nothing")
	d.open("#/pick/nothing")
	d.await("h1", "There is no such pick")
}
