package pipeline

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// watchedStations has two stations of three components.
var watchedStations = sync.OnceValue(func() drill {
	event := sim.LunayyirEvent(drillTime(20))
	return newDrill(sim.Scenario{Sites: sim.Lunayyir, Events: []sim.Event{event}}, "LN01", "LN02")
})

// spoilt changes the samples of one channel between two times.
func (d drill) spoilt(id string, fromS, toS float64, change func(float64) float64) drill {
	d.segments = slices.Clone(d.segments)
	for k, rec := range d.segments {
		if rec.ID != id {
			continue
		}
		d.segments[k].Samples = slices.Clone(rec.Samples)
		for i, x := range rec.Samples {
			if s := rec.Start.Sub(drillStart).Seconds() + float64(i)/rec.RateHz; s >= fromS && s < toS {
				d.segments[k].Samples[i] = change(x)
			}
		}
	}
	return d
}

// watching returns a pipeline with the default health settings.
func (d drill) watching(t *testing.T) *Pipeline { return d.pipelineWith(t, config.Default()) }

func (d drill) watchedReplay(t *testing.T) (*Pipeline, []message.Message) {
	p := d.watching(t)
	for _, rec := range d.cut(recordS) {
		p.Add(rec, time.Time{})
	}
	return p, p.Finish()
}

// wantFaults compares the last revision of each fault, as "AR11..EHZ gap 20-22" with the seconds of its beginning and end.
func wantFaults(t *testing.T, messages []message.Message, want ...string) {
	t.Helper()
	byID, details := map[string]string{}, ""
	for _, m := range messages {
		if h, ok := m.(*message.Health); ok {
			byID[h.ID] = fmt.Sprintf("%s %s %.0f-", h.Channel[3:], h.Fault, math.Abs(h.Time.Sub(drillStart).Seconds()))
			if !h.Active {
				byID[h.ID] += fmt.Sprintf("%.0f", h.EndedAt.Sub(drillStart).Seconds())
			}
			if details += "\n" + byID[h.ID] + " " + h.Detail; h.Detail == "" || h.KnownAt.Before(h.Time) {
				t.Errorf("%+v", h)
			}
		}
	}
	var got []string
	for _, line := range byID {
		got = append(got, line)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q%s", got, want, details)
	}
}

func watchedChannel(t *testing.T, p *Pipeline, id string) health.Channel {
	t.Helper()
	all := p.Channels()
	i := slices.IndexFunc(all, func(c health.Channel) bool { return c.ID == id })
	if i < 0 {
		t.Fatalf("%s is not among %+v", id, all)
	}
	return all[i]
}

func faultyArray() drill {
	rng := rand.New(rand.NewPCG(1, 2))
	hiss := func(float64) float64 { return math.Round(0.7 * rng.NormFloat64()) }
	return arrayDrill().without("XX.AR11..EHZ", 20, 21).without("XX.AR11..EHZ", 40, 42).without("XX.AR12..EHZ", 30, 100).
		spoilt("XX.AR13..EHZ", 50, 50.03, func(x float64) float64 { return x + 1e5 }).
		spoilt("XX.AR13..EHN", 30, 200, func(float64) float64 { return 7 }).
		spoilt("XX.AR21..EHZ", 40, 90, hiss).spoilt("XX.AR00..HHZ", 0, 200, hiss)
}

func TestEachFaultOfAnArrayBeginsAndEndsOnce(t *testing.T) {
	p, messages := faultyArray().watchedReplay(t)
	wantFaults(t, messages, "AR00..HHZ dead 20-", "AR11..EHZ gap 20-42", "AR12..EHZ dead 30-100", "AR13..EHN dead 30-",
		"AR13..EHZ spike 50-50", "AR21..EHZ dead 50-100")
	if c := watchedChannel(t, p, "XX.AR11..EHZ"); c.Gaps != 2 || math.Abs(*c.Completeness-0.98) > 0.001 || len(c.Faults) > 0 || c.Site != "AR" || c.RateHz != 100 {
		t.Errorf("%+v, %g complete", c, *c.Completeness)
	}
	if c := watchedChannel(t, p, "XX.AR00..HHZ"); len(c.Faults) != 1 || !strings.Contains(c.Faults[0].Detail, "neighbours") {
		t.Errorf("%+v", c)
	}
}

func TestAChannelWithOnlyItsDigitizersNoiseLeavesTheBeamsAndReturns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	d := arrayDrill().spoilt("XX.AR21..EHZ", 40, 80, func(float64) float64 { return math.Round(0.7 * rng.NormFloat64()) })
	_, moments, found := watched(t, d.cut(recordS), mseed.Record.End)
	wantState(t, moments, 15, 49, promptS, allChannels)
	wantState(t, moments, 65, 89, promptS, allChannels-1)
	wantState(t, moments, 105, drillS, promptS, allChannels)
	wantPick(t, found)
}

func TestFaultsAreTheSameLiveAndInAnyRecords(t *testing.T) {
	// A channel that has been left out is not waited for when it returns, so this one stays away.
	d := faultyArray().without("XX.AR12..EHZ", 30, 200).without("XX.AR13..EHE", 0, 200)
	for _, rec := range arrayDrill().segments { // the arrival needs a sound vertical more
		if rec.ID == "XX.AR00..HHZ" {
			d.segments[slices.IndexFunc(d.segments, func(other mseed.Record) bool { return other.ID == rec.ID })] = rec
		}
	}
	_, want := d.watchedReplay(t)
	rng := rand.New(rand.NewPCG(3, 4))
	for _, seconds := range []float64{0.13, 7} {
		p := d.watching(t)
		p.Advance(drillTime(-5))
		got := play(p, deliveries(d.cut(seconds), func(rec mseed.Record) time.Time { return rec.End().Add(duration(2 * rng.Float64())) }), daemonTick, false, nil)
		wantSameMessages(t, append(got, p.Finish()...), want)
	}
}

func TestRaggedEndsSpareSensorsAndNoInventoryAreNoFaults(t *testing.T) {
	d := watchedStations().without("XX.LN01..HHN", 0, 8).without("XX.LN01..HHE", 140, 200).without("XX.LN02", 70, 200)
	spare := samplesOf(d.segments[0], 0, 3000)
	spare.ID = "XX.LN01..HNZ"
	d.segments = append(slices.Clone(d.segments), spare)
	for _, inv := range []*inventory.Inventory{d.inv, new(inventory.Inventory)} {
		d.inv = inv
		p, messages := d.watchedReplay(t)
		wantFaults(t, messages)
		if all := p.Channels(); len(all) != 6 || *watchedChannel(t, p, "XX.LN01..HHN").Completeness < 0.999 {
			t.Errorf("%+v", all)
		}
	}
}

func TestChannelsOfTheInventoryThatNeverComeAreDead(t *testing.T) {
	_, messages := arrayDrill().without("XX.AR12", 0, 200).without("XX.AR13..EHE", 0, 200).watchedReplay(t)
	wantFaults(t, messages, "AR12..EH1 dead 0-", "AR12..EH2 dead 0-", "AR12..EHZ dead 0-", "AR13..EHE dead 0-")

	verticals := watchedStations()
	verticals.segments = slices.DeleteFunc(slices.Clone(verticals.segments), func(rec mseed.Record) bool { return !strings.HasSuffix(rec.ID, "Z") })
	_, messages = verticals.watchedReplay(t)
	wantFaults(t, messages)
}

func TestAClippedArrivalIsReportedAndStillPicked(t *testing.T) {
	d := watchedStations().without("XX.LN02", 0, 200).without("", 100, 200)
	firstPick := func(messages []message.Message) time.Time {
		return messages[slices.IndexFunc(messages, func(m message.Message) bool { return m.Head().Type == message.TypePick })].Head().Time
	}
	rail := 0.0
	for _, rec := range d.segments {
		if rec.ID == "XX.LN01..HHZ" {
			rail = math.Round(slices.Max(rec.Samples) * 4)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	clip := func(x float64) float64 { return min(max(math.Round(20*x+rng.NormFloat64()), -rail), rail) }
	_, sound := d.watchedReplay(t)
	_, messages := d.spoilt("XX.LN01..HHZ", 0, 200, clip).watchedReplay(t)
	if !slices.ContainsFunc(messages, func(m message.Message) bool {
		h, ok := m.(*message.Health)
		return ok && h.Fault == message.FaultClipped && !h.Active && strings.Contains(h.Detail, fmt.Sprint(rail, " counts"))
	}) {
		t.Error("no clipping was reported")
	}
	if late := firstPick(messages).Sub(firstPick(sound)); late.Abs() > 30*time.Millisecond {
		t.Errorf("P is %v late", late)
	}
}

func TestDoubtfulMetadataAreReportedAndCostNoChannel(t *testing.T) {
	d := watchedStations().without("", 40, 200)
	var epochs []*inventory.Channel
	for _, c := range d.inv.Channels() {
		e := *c
		switch e.ID {
		case "XX.LN01..HHZ":
			e.Response = nil
		case "XX.LN01..HHN":
			e.RateHz = 40
		case "XX.LN01..HHE":
			e.Start = drillTime(1000)
		case "XX.LN02..HHN", "XX.LN02..HHE":
			e.AzimuthDeg = new(0.0)
		}
		epochs = append(epochs, &e)
	}
	d.inv = inventory.New(nil, epochs)
	p := d.watching(t)
	messages := play(p, deliveries(d.cut(recordS), mseed.Record.End), daemonTick, false, nil)
	wantFaults(t, messages, "LN01..HHE metadata 0-", "LN01..HHN metadata 0-", "LN01..HHZ metadata 0-",
		"LN02..HHE metadata 0-", "LN02..HHN metadata 0-", "LN02..HHZ metadata 0-")
	for _, site := range p.Stats().Sites {
		if site.Channels != 3 {
			t.Errorf("%+v", site)
		}
	}
}

// openFaults returns the faults that Channels shows, as "LN01..HHZ late".
func openFaults(p *Pipeline) (open []string) {
	for _, c := range p.Channels() {
		for _, h := range c.Faults {
			open = append(open, c.ID[3:]+" "+h.Fault)
		}
	}
	return open
}

func TestTheClockShowsLatenessAndSilence(t *testing.T) {
	const year = 365 * 24 * time.Hour
	lateBy := func(prefix string, seconds, fromS, toS float64) func(mseed.Record) time.Time {
		return func(rec mseed.Record) time.Time {
			if strings.HasPrefix(rec.ID, prefix) && rec.End().After(drillTime(fromS)) {
				return later(rec.End(), earlier(rec.End().Add(duration(seconds)), drillTime(toS)))
			}
			return rec.End()
		}
	}
	all := func(station, fault string) []string {
		return []string{station + "..HHE " + fault, station + "..HHN " + fault, station + "..HHZ " + fault}
	}
	for name, c := range map[string]struct {
		drill drill
		when  func(mseed.Record) time.Time
		// At 100 s, and at the end.
		during, after []string
	}{
		"a channel is left out":    {watchedStations(), lateBy("XX.LN01..HHN", 25, 20, 105), []string{"LN01..HHN late"}, nil},
		"a whole site is late":     {watchedStations(), lateBy("", 65, -1, 105), append(all("LN01", "late"), all("LN02", "late")...), nil},
		"a site is silent":         {watchedStations().without("XX.LN02", 20, 110), mseed.Record.End, all("LN02", "dead"), nil},
		"a site never comes":       {watchedStations().without("XX.LN02", 0, 200), mseed.Record.End, all("LN02", "dead"), all("LN02", "dead")},
		"old recordings are fed":   {watchedStations(), func(rec mseed.Record) time.Time { return rec.End().Add(year) }, nil, nil},
		"a backlog is catching up": {watchedStations(), func(rec mseed.Record) time.Time { return drillTime(200).Add(rec.End().Sub(drillStart) / 3) }, nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			p, ever := c.drill.watching(t), 0
			messages := play(p, deliveries(c.drill.cut(recordS), c.when), time.Second, false, func(now time.Time) {
				open := openFaults(p)
				if ever = max(ever, len(open)); now.Sub(drillTime(100)).Abs() <= time.Second/2 && !slices.Equal(open, c.during) {
					t.Errorf("at 100 s: %q, want %q", open, c.during)
				}
			})
			messages = slices.DeleteFunc(messages, func(m message.Message) bool { return m.Head().Type != message.TypeHealth })
			if open := openFaults(p); !slices.Equal(open, c.after) || len(messages) != 2*len(c.during)-len(c.after) || ever != len(c.during) {
				t.Errorf("%d messages, and at the end %q", len(messages), open)
			}
		})
	}
}

func TestCompletenessFallsWhileASiteIsSilent(t *testing.T) {
	d := watchedStations().without("", 60, 200)
	p := d.watching(t)
	play(p, deliveries(d.cut(recordS), mseed.Record.End), time.Second, false, nil)
	if c := watchedChannel(t, p, "XX.LN01..HHZ"); *c.Completeness < 0.999 || c.End.Sub(drillTime(60)).Abs() > time.Second/50 || !c.Arrived.Equal(c.End) {
		t.Errorf("%+v", c)
	}
	p.Advance(drillTime(600))
	if got := *watchedChannel(t, p, "XX.LN01..HHZ").Completeness; math.Abs(got-0.1) > 0.005 {
		t.Errorf("%g complete, want 0.1", got)
	}
}
