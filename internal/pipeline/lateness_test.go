package pipeline

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	daemonTick = 200 * time.Millisecond
	// Records of 2 s make the bound 12 s. A site is prompt when it trails the clock by no more than a record and a block.
	recordS, boundS, promptS = 2, 12, 3.5
	allChannels              = 15
)

// moment is an array's state at a time of the wall clock, in seconds since the drill began.
type moment struct {
	nowS, behindS float64
	channels      int
}

// watched plays the array's records and returns its state at each tick, and what it found without being told to finish.
func watched(t *testing.T, records []mseed.Record, when func(mseed.Record) time.Time) (p *Pipeline, moments []moment, found []message.Message) {
	p = arrayDrill().pipeline(t)
	found = play(p, deliveries(records, when), daemonTick, true, func(now time.Time) {
		m := moment{nowS: now.Sub(drillStart).Seconds(), behindS: drillS}
		for _, site := range p.Stats().Sites {
			m.behindS, m.channels = now.Sub(site.DataTime).Seconds(), site.Channels
		}
		moments = append(moments, m)
	})
	return p, moments, found
}

func wantState(t *testing.T, moments []moment, fromS, toS, behindS float64, channels ...int) {
	t.Helper()
	for _, m := range moments {
		if m.nowS >= fromS && m.nowS <= toS && (m.behindS > behindS || len(channels) > 0 && m.channels != channels[0]) {
			t.Fatalf("%+v, want at most %g s behind with %v channels", m, behindS, channels)
		}
	}
}

func wantPick(t *testing.T, found []message.Message) {
	t.Helper()
	if !slices.ContainsFunc(found, func(m message.Message) bool {
		return m.Head().Type == message.TypePick && m.Head().Time.Sub(drillTime(110)).Abs() < time.Second
	}) {
		t.Error("the arrival was not picked")
	}
}

func TestCompleteBlockGoesAtTheFirstAdvanceAfterItsLastRecord(t *testing.T) {
	for _, d := range []drill{arrayDrill(), stationDrill()} {
		live, ordered := d.pipeline(t), d.pipeline(t)
		records := d.cut(recordS)
		for round := range slices.Chunk(records, len(d.segments)) {
			now := round[len(round)-1].End()
			for _, rec := range round {
				live.Add(rec, now)
				ordered.Add(rec, time.Time{})
			}
			// The ordered source is promised all that there is, less the sample by which a stamp may be early.
			live.Advance(now)
			ordered.AdvanceTo(round[0].End().Add(-10 * time.Millisecond))
			if got, want := live.Stats().Sites, ordered.Stats().Sites; now.After(drillTime(boundS+recordS)) && (len(got) == 0 || !slices.Equal(got, want)) {
				t.Fatalf("at %v: %+v, want %+v", now, got, want)
			}
		}
	}
}

func TestDeadElementIsLeftOutAfterTheBoundAndUsedWhenBack(t *testing.T) {
	// The longer death outlasts the time for which a silent channel keeps its place.
	for _, backS := range []float64{70, 124} {
		p, moments, found := watched(t, arrayDrill().without("XX.AR12", 40, backS).cut(recordS), func(rec mseed.Record) time.Time {
			if strings.HasPrefix(rec.ID, "XX.AR12") && rec.Start.After(drillTime(50)) {
				return rec.End().Add(6 * time.Second)
			}
			return rec.End()
		})
		wantState(t, moments, 15, 40, promptS, allChannels)
		wantState(t, moments, 40, 55, boundS+promptS)
		wantState(t, moments, 55, backS, promptS, allChannels-3)
		wantState(t, moments, backS+16, drillS, 6+promptS, allChannels)
		wantPick(t, found)
		if n := p.Stats().LeftOut; n != 3 {
			t.Errorf("left out %d times, want once for each channel", n)
		}
	}
}

func TestElementDeadFromTheStartDelaysOnlyTheStart(t *testing.T) {
	_, moments, found := watched(t, arrayDrill().without("XX.AR12", 0, 2*drillS).cut(recordS), mseed.Record.End)
	wantState(t, moments, 63, drillS, promptS, allChannels-3)
	wantPick(t, found)
}

func TestMostElementsDead(t *testing.T) {
	_, moments, _ := watched(t, arrayDrill().without("XX.AR1", 40, 2*drillS).cut(recordS), mseed.Record.End)
	wantState(t, moments, 58, drillS, promptS, allChannels-9)
}

func TestChronicallyLateElementCostsNoDelayUntilItCatchesUp(t *testing.T) {
	for name, lateS := range map[string]func(endS float64) float64{
		"steadily":  func(float64) float64 { return 25 },
		"in bursts": func(endS float64) float64 { return 20 + float64(10*(int(endS)/10+1)) - endS },
	} {
		t.Run(name, func(t *testing.T) {
			p, moments, _ := watched(t, arrayDrill().cut(recordS), func(rec mseed.Record) time.Time {
				if endS := rec.End().Sub(drillStart).Seconds(); strings.HasPrefix(rec.ID, "XX.AR12") && endS > 30 && endS < 120 {
					return drillTime(min(120, endS+lateS(endS)))
				}
				return rec.End()
			})
			wantState(t, moments, 46, 119, promptS, allChannels-3)
			wantState(t, moments, 126, drillS, promptS, allChannels)
			if stats := p.Stats(); stats.LeftOut != 3 || stats.Dropped["late"] == 0 {
				t.Errorf("%+v", stats)
			}
		})
	}
}

// backlog delivers what lies between two times from toS on, one group after another, each taking groupS.
// A group's later records follow its backlog.
func backlog(records []mseed.Record, group func(id string) string, fromS, toS, groupS float64) func(mseed.Record) time.Time {
	var groups []string
	for _, rec := range records {
		if !slices.Contains(groups, group(rec.ID)) {
			groups = append(groups, group(rec.ID))
		}
	}
	slices.Sort(groups)
	return func(rec mseed.Record) time.Time {
		endS := rec.End().Sub(drillStart).Seconds()
		if endS <= fromS {
			return rec.End()
		}
		turn := float64(slices.Index(groups, group(rec.ID)))
		return drillTime(max(endS, toS+groupS*(turn+min(1, (endS-fromS)/(toS-fromS)))))
	}
}

func TestBacklogInTurnsGivesTheMessagesOfReplay(t *testing.T) {
	groupings := map[string]func(string) string{"station": stream.Station, "channel": func(id string) string { return id }}
	for _, d := range []drill{arrayDrill(), stationDrill()} {
		want := d.replay(t, d.cut(drillS))
		for by, group := range groupings {
			for _, c := range []struct{ fromS, groupS, recordS float64 }{{0, 0.01, 2}, {0, 5, 2}, {0, 20, 30}, {30, 0.5, 2}, {30, 20, 2}, {30, 5, 30}} {
				t.Run(fmt.Sprintf("array %t by %s %v", d.array, by, c), func(t *testing.T) {
					records, p := d.cut(c.recordS), d.pipeline(t)
					got := play(p, deliveries(records, backlog(records, group, c.fromS+0.01, 130, c.groupS)), daemonTick, true, nil)
					for _, site := range p.Stats().Sites {
						if site.DataTime.Before(drillTime(drillS - promptS)) {
							t.Errorf("stalled: %+v", site)
						}
					}
					wantSameMessages(t, append(got, p.Finish()...), want)
				})
			}
		}
	}
}

func TestDeadElementDoesNotStallAFastFeed(t *testing.T) {
	const speed = 10
	for name, d := range map[string]drill{
		"from the start": arrayDrill().without("XX.AR12", 0, 2*drillS), "on the way": arrayDrill().without("XX.AR12", 30, 2*drillS),
	} {
		t.Run(name, func(t *testing.T) {
			_, moments, found := watched(t, d.cut(recordS), func(rec mseed.Record) time.Time {
				return drillTime(drillS + rec.End().Sub(drillStart).Seconds()/speed)
			})
			for _, m := range moments {
				if fedS := (m.nowS - drillS) * speed; fedS > 80 && fedS < drillS && m.nowS-m.behindS < fedS-promptS {
					t.Fatalf("%g s are fed, and %g processed", fedS, m.nowS-m.behindS)
				}
			}
			wantPick(t, found)
		})
	}
}

func TestOneWrongClockDoesNotHurtTheOthers(t *testing.T) {
	for _, errorS := range []float64{40, 300, 1e8, -300, -1024 * 7 * 86400} {
		for _, fromS := range []float64{0, 30} {
			t.Run(fmt.Sprintf("%g s from %g", errorS, fromS), func(t *testing.T) {
				records, sent := arrayDrill().cut(recordS), map[*float64]time.Time{}
				for i, rec := range records {
					if sent[&rec.Samples[0]] = rec.End(); rec.ID == "XX.AR00..HHZ" && !rec.Start.Before(drillTime(fromS)) {
						records[i].Start = rec.Start.Add(duration(errorS))
					}
				}
				p, moments, found := watched(t, records, func(rec mseed.Record) time.Time { return sent[&rec.Samples[0]] })
				wantState(t, moments, 63, drillS, promptS)
				wantPick(t, found)
				if stats := p.Stats(); stats.LeftOut > 1 || stats.Sites[0].Channels < allChannels-1 {
					t.Errorf("%+v", stats)
				}
			})
		}
	}
}

func BenchmarkIdleAdvanceOf1000Stations(b *testing.B) {
	var stations []*inventory.Station
	for i := range 1000 {
		stations = append(stations, &inventory.Station{ID: fmt.Sprintf("XX.S%d", i), LatitudeDeg: float64(i / 40), LongitudeDeg: float64(i % 40)})
	}
	p, err := New(config.Default(), inventory.New(stations, nil), zap.NewNop())
	if err != nil {
		b.Fatal(err)
	}
	var now time.Time
	for _, rec := range stationDrill().without("XX.LN03", 0, 2*drillS).without("", 20, 2*drillS).cut(recordS) {
		code := rec.ID[len(rec.ID)-3:]
		for station := range 1000 {
			rec.ID, now = fmt.Sprintf("XX.S%d..%s", station, code), rec.End()
			p.Add(rec, now)
		}
	}
	if p.Advance(now); len(p.Stats().Sites) != 1000 {
		b.Fatal("the stations have not started")
	}
	b.ReportAllocs()
	for b.Loop() {
		now = now.Add(daemonTick)
		p.Advance(now)
	}
}
