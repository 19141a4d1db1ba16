package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const drillS = 150

var drillStart = time.Date(2024, 3, 1, 23, 59, 0, 0, time.UTC)

func drillTime(seconds float64) time.Time { return drillStart.Add(duration(seconds)) }

// drill is a simulated recording, with each unbroken segment of a channel as one record.
type drill struct {
	inv   *inventory.Inventory
	array bool
	// slownessSKm is how far the array's beams reach.
	slownessSKm float64
	segments    []mseed.Record
}

func newDrill(s sim.Scenario, stations ...string) drill {
	s.Seed, s.Start, s.Duration, s.RecordSamples = 1, drillStart, drillS*time.Second, drillS*sim.RateHz
	wanted := func(id string) bool { return slices.Contains(stations, strings.TrimPrefix(stream.Station(id), "XX.")) }
	d := drill{array: s.Sites&sim.ArRayn != 0, slownessSKm: 0.2}
	d.inv = inventory.New(nil, slices.DeleteFunc(slices.Clone(s.Inventory().Channels()), func(c *inventory.Channel) bool { return !wanted(c.ID) }))
	for rec, err := range s.Records() {
		if err != nil {
			panic(err)
		}
		if wanted(rec.ID) {
			d.segments = append(d.segments, rec)
		}
	}
	return d
}

var (
	// Both sensors, turned horizontals and starts between the samples, in few enough elements to be quick.
	arrayDrill = sync.OnceValue(func() drill {
		p := sim.Teleseism(drillTime(110))
		p.SNR = 20
		return newDrill(sim.Scenario{Sites: sim.ArRayn, Arrivals: []sim.Arrival{p}}, "AR00", "AR11", "AR12", "AR13", "AR21")
	})
	stationDrill = sync.OnceValue(func() drill {
		events := []sim.Event{sim.LunayyirEvent(drillTime(20)), sim.LunayyirEvent(drillTime(110))}
		return newDrill(sim.Scenario{Sites: sim.Lunayyir, Events: events}, "LN01", "LN03")
	})
	networkStations = []string{"LN01", "LN02", "LN03", "LN04", "LN05", "LN08"}
	networkDrill    = sync.OnceValue(func() drill {
		return newDrill(sim.Scenario{Sites: sim.Lunayyir, Events: localEvents()}, networkStations...)
	})
	// Events of the network, and one that the array locates and tags.
	eventDrill = sync.OnceValue(func() drill {
		events := append(localEvents(), sim.Regional(drillTime(45), 250, 30, sim.RegionalSNR{Pn: 15, Lg: 30}))
		d := newDrill(sim.Scenario{Sites: sim.ArRayn | sim.Lunayyir, Events: events}, append(networkStations[:4:4], "AR00", "AR21", "AR22", "AR23", "AR24")...)
		d.slownessSKm = 0.32
		return d
	})
)

// localOriginsS are the times of the network's events.
var localOriginsS = []float64{25, 95, 112}

func localEvents() (events []sim.Event) {
	for _, s := range localOriginsS {
		e := sim.LunayyirEvent(drillTime(s))
		e.Arrivals, e.Magnitude = nil, message.Known(1.5+s/200)
		events = append(events, e)
	}
	return events
}

func (d drill) pipeline(t rapid.TB) *Pipeline {
	cfg := config.Default()
	// Drills are delivered minutes late and with pauses, which are faults that a replay cannot have.
	cfg.Health.LateS, cfg.Health.DeadS = 86400, 86400
	return d.pipelineWith(t, cfg)
}

func (d drill) pipelineWith(t rapid.TB, cfg *config.Config) *Pipeline {
	if d.array {
		a := config.NewArray("AR", sim.ArrayGlob)
		a.BandsHz, a.MaxSlownessSKm = [][2]float64{{1, 3}}, d.slownessSKm
		cfg.Arrays = append(cfg.Arrays, a)
	}
	p, err := New(cfg, d.inv, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func samplesOf(rec mseed.Record, from, to int) mseed.Record {
	rec.Start, rec.Samples = rec.Start.Add(duration(float64(from)/rec.RateHz)).Round(time.Microsecond), rec.Samples[from:to]
	return rec
}

// without takes a span out of the channels whose ids start with a prefix.
func (d drill) without(prefix string, fromS, toS float64) drill {
	var segments []mseed.Record
	for _, rec := range d.segments {
		index := func(s float64) int {
			return min(max(0, int(drillTime(s).Sub(rec.Start).Seconds()*rec.RateHz)), len(rec.Samples))
		}
		if strings.HasPrefix(rec.ID, prefix) {
			segments = append(segments, samplesOf(rec, 0, index(fromS)), samplesOf(rec, index(toS), len(rec.Samples)))
		} else {
			segments = append(segments, rec)
		}
	}
	d.segments = slices.DeleteFunc(segments, func(rec mseed.Record) bool { return len(rec.Samples) == 0 })
	return d
}

// cut returns the drill in records of a span, in order of start time.
func (d drill) cut(seconds float64) (records []mseed.Record) {
	for _, rec := range d.segments {
		for i, n := 0, int(seconds*rec.RateHz); i < len(rec.Samples); i += n {
			records = append(records, samplesOf(rec, i, min(i+n, len(rec.Samples))))
		}
	}
	return byStart(records)
}

func byStart(records []mseed.Record) []mseed.Record {
	slices.SortStableFunc(records, func(a, b mseed.Record) int { return a.Start.Compare(b.Start) })
	return records
}

// packed returns the drill in real miniSEED records, whose size is drawn for each channel. Size 0 is a few samples.
func (d drill) packed(t *rapid.T) (records []mseed.Record) {
	sizes := rapid.SliceOfN(rapid.SampledFrom([]int{0, 128, 256, 512, 4096}), 1, 3).Draw(t, "record bytes")
	sizeOf := map[string]int{}
	for _, segment := range d.segments {
		if _, ok := sizeOf[segment.ID]; !ok {
			sizeOf[segment.ID] = sizes[len(sizeOf)%len(sizes)]
		}
		if sizeOf[segment.ID] == 0 {
			records = append(records, drill{segments: []mseed.Record{segment}}.cut(0.17)...)
			continue
		}
		raws, err := mseed.Encode(segment, mseed.EncodeOptions{RecordBytes: sizeOf[segment.ID]})
		if err != nil {
			t.Fatal(err)
		}
		for _, raw := range raws {
			rec, err := mseed.Decode(raw)
			if err != nil {
				t.Fatal(err)
			}
			records = append(records, rec)
		}
	}
	return byStart(records)
}

func (d drill) replay(t rapid.TB, records []mseed.Record) (messages []message.Message) {
	err := d.pipeline(t).Replay(context.Background(), func(yield func(mseed.Record, error) bool) {
		for i := 0; i < len(records) && yield(records[i], nil); i++ {
		}
	}, func(batch []message.Message) error {
		messages = append(messages, batch...)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return messages
}

// delivery is a record and the wall clock at which it comes.
type delivery struct {
	mseed.Record
	at time.Time
}

// deliveries has each record come at the time that when gives, and puts them in that order.
func deliveries(records []mseed.Record, when func(mseed.Record) time.Time) (all []delivery) {
	for _, rec := range records {
		all = append(all, delivery{rec, when(rec)})
	}
	slices.SortStableFunc(all, func(a, b delivery) int { return a.at.Compare(b.at) })
	return all
}

// dueS returns a function that gives, for records in order, the time from which each uses up the wait. That is its end,
// unless it is longer than all before it: the bound knows only the records that have come.
func dueS() func(mseed.Record) float64 {
	const firstS = 50
	longestS := map[string]float64{}
	return func(rec mseed.Record) float64 {
		spanS, knownS := rec.End().Sub(rec.Start).Seconds(), longestS[rec.ID]
		longestS[rec.ID] = max(knownS, spanS)
		return rec.Start.Sub(drillStart).Seconds() + min(spanS, cmp.Or(knownS, firstS))
	}
}

// play drives a pipeline as the daemon does. It advances at every tick, and after each record too if eager.
// Watch, unless nil, is called after each tick.
func play(p *Pipeline, all []delivery, tick time.Duration, eager bool, watch func(now time.Time)) (messages []message.Message) {
	for now, end := all[0].at, all[len(all)-1].at.Add(5*time.Second+tick); now.Before(end); now = now.Add(tick) {
		for ; len(all) > 0 && !all[0].at.After(now); all = all[1:] {
			if p.Add(all[0].Record, all[0].at); eager {
				messages = append(messages, p.Advance(all[0].at)...)
			}
		}
		if messages = append(messages, p.Advance(now)...); watch != nil {
			watch(now)
		}
	}
	return messages
}

// wantSameMessages compares every field. Sites run apart, and events behind them, so only the order within each site and type counts.
// Picks come from both, so theirs is taken from the time and the revision.
func wantSameMessages(t rapid.TB, got, want []message.Message) {
	t.Helper()
	if !slices.ContainsFunc(want, func(m message.Message) bool { return m.Head().Type == message.TypePick }) {
		t.Fatal("there is no pick to compare")
	}
	var lines [2][]string
	for i, messages := range [][]message.Message{got, want} {
		bySite := func(a, b message.Message) int {
			p, q := a.Head(), b.Head()
			order := cmp.Or(cmp.Compare(p.Site, q.Site), cmp.Compare(p.Type, q.Type))
			if p.Type == message.TypePick || p.Type == message.TypeDetection {
				return cmp.Or(order, p.KnownAt.Compare(q.KnownAt), p.Time.Compare(q.Time), cmp.Compare(p.Revision, q.Revision))
			}
			return order
		}
		for _, m := range slices.SortedStableFunc(slices.Values(messages), bySite) {
			line, err := json.Marshal(m)
			if err != nil {
				t.Fatal(err)
			}
			lines[i] = append(lines[i], string(line))
		}
		lines[i] = append(lines[i], "no more")
	}
	for i := range min(len(lines[0]), len(lines[1])) {
		if lines[0][i] != lines[1][i] {
			t.Fatalf("message %d is\n%s, want\n%s", i, lines[0][i], lines[1][i])
		}
	}
}

// checkSeeded runs a property on a few fixed cases, unless -rapid.seed or -rapid.checks asks for others.
func checkSeeded(t *testing.T, property func(*rapid.T)) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "6", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			if err := f.Value.Set(value); err != nil {
				t.Fatal(err)
			}
			defer func() { _ = f.Value.Set(f.DefValue) }()
		}
	}
	rapid.Check(t, property)
}

func TestDeliveryChangesNoMessage(t *testing.T) {
	for name, c := range map[string]struct {
		drill drill
		// A gap makes the record after it late by its own length, which uses up that much of the wait.
		disorderS float64
	}{
		"array":              {arrayDrill(), 9},
		"array with gaps":    {arrayDrill().without("XX.AR12", 61.3, 63).without("XX.AR00..HHZ", 111, 111.05).without("XX.AR21", 0, 4.2), 7},
		"stations":           {stationDrill(), 9},
		"events":             {eventDrill().without("XX.LN02", 96, 97.5), 7},
		"stations with gaps": {stationDrill().without("XX.LN01..HHN", 21, 23).without("XX.LN03", 35, 97.5), 7},
	} {
		t.Run(name, func(t *testing.T) {
			d := c.drill
			want := d.replay(t, d.cut(drillS))
			checkSeeded(t, func(t *rapid.T) {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(rapid.SampledFrom([]int{1, 2, 7}).Draw(t, "cores")))
				records := d.packed(t)
				wantSameMessages(t, d.replay(t, records), want)

				rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
				for range rapid.SampledFrom([]int{0, len(records) / 5}).Draw(t, "repeats") {
					records = append(records, records[rng.IntN(len(records))])
				}
				disorderS := rapid.SampledFrom([]float64{c.disorderS, 1, 0}).Draw(t, "disorder")
				speed := rapid.SampledFrom([]float64{1, 30}).Draw(t, "speed")
				due := dueS()
				all := deliveries(byStart(records), func(rec mseed.Record) time.Time {
					return drillTime(drillS + (due(rec)+disorderS*rng.Float64())/speed)
				})
				tick := rapid.SampledFrom([]time.Duration{200 * time.Millisecond, 7 * time.Second, time.Hour}).Draw(t, "tick")
				p := d.pipeline(t)
				got := play(p, all, tick, rapid.Bool().Draw(t, "eager"), nil)
				wantSameMessages(t, append(got, p.Finish()...), want)
			})
		})
	}
}
