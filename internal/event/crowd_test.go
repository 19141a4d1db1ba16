package event

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"rayn/internal/earth"
	"rayn/internal/envelope"
	"rayn/internal/envelope/envelopetest"
	"rayn/internal/model"
	"rayn/message"
)

// crowd is a wide network in a swarm. Its solutions are revised and withdrawn, and the array and an agency have some of them too.
type crowd struct {
	*Catalogue
	rng    *rand.Rand
	places []earth.Point
	// agenda holds what happens in each second.
	agenda map[int][]func()
}

// burstLedger has a wave train every 90 s, so that tags and magnitudes depend on their windows.
func burstLedger(spanS float64) *envelope.Ledger {
	tone := envelopetest.Sum(envelopetest.Tone(1.5, 10), envelopetest.Tone(4, 10))
	motion := func(t float64) float64 { return tone(t) * (1 + 50*math.Exp(-math.Mod(t, 90)/8)) }
	return envelopetest.Site{Stations: []envelopetest.Station{{Up: motion, Level: motion}}, ToS: spanS}.Ledger()
}

func newCrowd(seed uint64, stations int, ledger *envelope.Ledger) *crowd {
	c := &crowd{Catalogue: New(testOptions()), rng: rand.New(rand.NewPCG(seed, 1)), agenda: map[int][]func(){}}
	add := func(name, network string, place earth.Point, fromS float64) {
		s := &Site{Name: name, Network: network, Ledger: ledger}
		s.Cover(at(fromS), at(1e8), Position{Point: place})
		c.AddSite(s)
	}
	add("AR", "", arrayPlace, 0)
	add("XX.late", "LN", volcano.Along(0, 400), 250)
	for i := range stations {
		c.places = append(c.places, volcano.Along(137.5*float64(i), 300*math.Sqrt(float64(i)/float64(stations))))
		add(fmt.Sprint("XX.", i), "LN", c.places[i], 0)
	}
	return c
}

func (c *crowd) later(s float64, happen func()) { c.agenda[int(s)] = append(c.agenda[int(s)], happen) }

func (c *crowd) swarm(spanS, intervalS float64) {
	for originS := 60.0; originS < spanS; originS += intervalS * c.rng.ExpFloat64() {
		nearest := 0
		if c.rng.IntN(3) > 0 {
			nearest = c.rng.IntN(len(c.places))
		}
		for revision, delayS := range []float64{6, 10, 18, 34} {
			s := c.solution(originS, nearest, 5+5*revision)
			s.Withdrawn = revision == 3 && c.rng.IntN(8) == 0
			c.later(originS+delayS, func() { c.AddSolution(s) })
		}
		if nearest == 0 && c.rng.IntN(4) == 0 {
			c.later(originS+230, func() { c.AddSolution(regional(originS)) })
		}
		if c.rng.IntN(10) == 0 {
			o := reported("isc", fmt.Sprint(originS), originS+0.3, c.places[nearest])
			c.later(originS+400*c.rng.Float64(), func() { c.AddOrigin(o) })
			if c.rng.IntN(2) == 0 {
				moved := o
				moved.Time, moved.Withdrawn = o.Time.Add(seconds(20*c.rng.Float64())), c.rng.IntN(3) == 0
				c.later(originS+450, func() { c.AddOrigin(moved) })
			}
		}
	}
}

func (c *crowd) solution(originS float64, nearest, picks int) Solution {
	s := local(originS)
	s.Time, s.Place, s.Arrivals = at(originS+0.2*c.rng.NormFloat64()), c.places[nearest].Along(360*c.rng.Float64(), 2), nil
	for i := range min(picks, len(c.places)) {
		station := (nearest + i) % len(c.places)
		travelS := model.Lunayyir().P.First(s.DepthKm, 0, s.Place.PathTo(c.places[station]).DistanceKm).TimeS
		s.Arrivals = append(s.Arrivals, Arrival{PickID: fmt.Sprint(originS, " ", i), Site: fmt.Sprint("XX.", station), Phase: "P", Time: at(originS + travelS)})
	}
	return s
}

func (c *crowd) tick(second int) []message.Message {
	for _, happen := range c.agenda[second] {
		happen()
	}
	return c.Advance(at(float64(second)), at(float64(second)))
}

func TestWorkThatIsSparedWouldChangeNoMessage(t *testing.T) {
	const spanS = 800
	ledger, counts := burstLedger(spanS), map[string]int{}
	for seed := range uint64(2) {
		sparing, thorough := newCrowd(seed, 5, ledger), newCrowd(seed, 5, ledger)
		sparing.swarm(spanS/2, 15)
		thorough.swarm(spanS/2, 15)
		for second := 1; second < spanS; second++ {
			thorough.layout++
			for _, e := range thorough.entries {
				e.ceiling = at(1e8)
			}
			messages := sparing.tick(second)
			got, _ := json.Marshal(messages)
			if want, _ := json.Marshal(thorough.tick(second)); string(got) != string(want) {
				t.Fatalf("seed %d, second %d:\n%s\nwant\n%s", seed, second, got, want)
			}
			for _, m := range messages {
				counts[m.Head().Type]++
			}
		}
	}
	if counts[message.TypeEvent] < 100 || counts[message.TypeEfficiency] < 20 {
		t.Errorf("too few messages to show anything: %v", counts)
	}
}

func TestAQuietTickDoesNotAllocate(t *testing.T) {
	c, second := newCrowd(1, 30, burstLedger(10)), 0
	c.swarm(200, 30)
	for ; second < 1200; second++ {
		c.tick(second)
	}
	if allocations := testing.AllocsPerRun(100, func() { second++; c.tick(second) }); allocations > 0 {
		t.Errorf("%g allocations a tick", allocations)
	}
}

// BenchmarkSwarm has an earthquake an hour for each station.
func BenchmarkSwarm(b *testing.B) {
	const span = 10 * time.Minute
	ledger := burstLedger(span.Seconds())
	for _, stations := range []int{30, 300, 1000} {
		b.Run(fmt.Sprint(stations, " stations"), func(b *testing.B) {
			for b.Loop() {
				c := newCrowd(1, stations, ledger)
				c.swarm(span.Seconds(), 3600/float64(stations))
				for second := range int(span.Seconds()) {
					c.tick(second)
				}
			}
			b.ReportMetric(span.Seconds()*float64(b.N)/b.Elapsed().Seconds(), "times-real-time")
		})
	}
}
