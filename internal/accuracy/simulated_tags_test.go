package accuracy

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/origin"
	"rayn/internal/sim"
	"rayn/message"
)

var tagRounds = flag.Int("tag-rounds", 1, "how many times each pair of Lg and Sn classes is simulated, with each kind of coda")

// trainPower returns the mean square that an arrival's envelope gives between two times after its onset,
// over the square of its SNR and of the noise in its band.
func trainPower(a sim.Arrival, fromS, toS float64) float64 {
	const steps = 200
	sum := 0.0
	for i := range steps {
		if s := fromS + (toS-fromS)*(float64(i)+0.5)/steps; s > 0 {
			direct := min(1, max(0, 2.5*(1-s/a.DurationS)))
			coda := a.CodaLevel * -math.Expm1(-4*s*s/(a.DurationS*a.DurationS)) * math.Exp(-s/a.CodaS)
			sum += direct*direct + coda*coda
		}
	}
	// The first pulse is larger than the rest, and counts in the SNR.
	return sum / steps / (1 + 0.7/(a.BandHz[1]-a.BandHz[0]))
}

// tagCase is an event whose phases are sized, by their envelopes, for a pair of classes.
type tagCase struct {
	lg, sn     string
	strongCoda bool
	distanceKm float64
	sim.Event
}

// rms returns that of all arrivals between two times after the origin, in m/s.
func (c *tagCase) rms(fromS, toS float64) float64 {
	power := 0.0
	for _, a := range c.Arrivals {
		onsetS := a.Onset.Sub(c.Origin).Seconds()
		power += math.Pow(a.SNR*sim.Noise{}.RMS(a.BandHz), 2) * trainPower(a, fromS-onsetS, toS-onsetS)
	}
	return math.Sqrt(power)
}

// add sizes an arrival so that the RMS between two times reaches a target.
func (c *tagCase) add(a sim.Arrival, fromS, toS, target float64) {
	onsetS := a.Onset.Sub(c.Origin).Seconds()
	a.SNR = math.Sqrt((target*target-math.Pow(c.rms(fromS, toS), 2))/trainPower(a, fromS-onsetS, toS-onsetS)) / sim.Noise{}.RMS(a.BandHz)
	c.Arrivals = append(c.Arrivals, a)
}

func (c *tagCase) build(backazimuthDeg float64) {
	km, noise := c.distanceKm, sim.Noise{}.RMS(sim.Band{0.5, 5})
	c.Event = sim.Regional(start, km, backazimuthDeg, sim.RegionalSNR{Pn: 10, Pg: 1, Sn: 1, Lg: 1})
	pg, sn, lg := c.Arrivals[1], c.Arrivals[2], c.Arrivals[3]
	c.Arrivals = c.Arrivals[:1]
	c.Arrivals[0].CodaLevel, pg.CodaLevel, sn.CodaLevel = 0.5, 0.5, 0.5
	pgRMS := 10 * noise
	if c.strongCoda {
		// It is still five times the noise, or more, where Sn is due.
		pg.CodaLevel, pg.CodaS, pgRMS = 1, 15+km/18, 25*noise
	}
	c.add(pg, km/6.2, km/5.2, pgRMS)

	snS := [2]float64{km/4.7 + 10, km/4.3 + 10}
	snRMS := max(4*noise, 2*c.rms(snS[0]-10, snS[0]))
	if c.sn == message.TagInefficient {
		sn.BandHz, sn.DurationS = sim.Band{0.6, 1.2}, 8
	}
	if c.sn != message.TagBlocked {
		c.add(sn, snS[0], snS[1], snRMS)
	}
	if ratio := map[string]float64{message.TagEfficient: 2.5, message.TagInefficient: 1}[c.lg]; ratio > 0 {
		c.add(lg, km/3.6, km/3.1, ratio*pgRMS)
	}
}

// trueRatio measures Lg/Pg at the centre as the truth of the real recordings was measured.
func (c *tagCase) trueRatio(t *testing.T, s sim.Scenario) float64 {
	t.Helper()
	var trace []float64
	for rec, err := range s.Records() {
		if err != nil {
			t.Fatal(err)
		}
		if strings.HasPrefix(rec.ID, "XX.AR00.") && strings.HasSuffix(rec.ID, "Z") {
			trace = append(trace, rec.Samples...)
		}
	}
	dsp.BandPass(4, [2]float64{0.5, 5}, sim.RateHz).ZeroPhase(trace)
	at := func(kmS float64) int { return int(after(c.distanceKm/kmS).Sub(s.Start).Seconds() * sim.RateHz) }
	return math.Sqrt(dsp.Power(trace[at(3.6):at(3.1)]) / dsp.Power(trace[at(6.2):at(5.2)]))
}

// check plays the event to the array's rings, and to its centre as a station on its own. The origin is given up to 4 s out.
func (c *tagCase) check(t *testing.T, rng *rand.Rand) {
	t.Helper()
	c.build(360 * rng.Float64())
	from := c.Arrivals[0].Onset.Add(-50 * time.Second).Truncate(time.Second)
	s := sim.Scenario{Seed: rng.Uint64(), Start: from, Duration: after(c.distanceKm/3.1 + 8).Sub(from), Events: []sim.Event{c.Event}}
	if c.lg == message.TagInefficient {
		// The pulses are random, and this class is too narrow to be hit by the envelope alone.
		c.Arrivals[len(c.Arrivals)-1].SNR /= c.trueRatio(t, s)
	}
	given := origin.Origin{
		Agency: "truth", ID: "1", Time: after(math.Round(8*rng.Float64() - 4)), DepthKm: &c.DepthKm,
		Place: earth.Point{LatitudeDeg: c.LatitudeDeg, LongitudeDeg: c.LongitudeDeg},
	}
	tags := playForTags(t, s.Inventory(), s.Records(), []origin.Origin{given}, "XX.AR[12]?")
	for _, site := range []string{"A", "XX.AR00"} {
		tag := tagOf(t, tags, site, given.Time)
		if t.Log(tagText(tag)); tag.Lg != c.lg || tag.Sn != c.sn {
			t.Errorf("%s has the wrong tags", site)
		}
		if offS := tag.LgWindow[0].Sub(after(tag.DistanceKm / 3.6)).Seconds(); math.Abs(offS) > 1 {
			t.Errorf("%s has its windows %.1f s out", site, offS)
		}
		if site == "A" && (c.lg != message.TagBlocked && tag.LgSlownessSKm == nil || c.sn == message.TagEfficient && tag.SnSlownessSKm == nil) {
			t.Error("a clear phase is not confirmed by its slowness")
		}
	}
}

// The inefficient Sn is a strong one with only low frequencies.
func TestAllNinePairsOfClassesGetTheirTags(t *testing.T) {
	t.Parallel()
	classes := []string{message.TagEfficient, message.TagInefficient, message.TagBlocked}
	for i := range 18 * *tagRounds {
		rng := rand.New(rand.NewPCG(2004, uint64(i)))
		// Each round covers the range evenly, in an order that does not follow the classes.
		share := (float64((7*i+5*(i/18))%18) + rng.Float64()) / 18
		c := tagCase{lg: classes[i%3], sn: classes[i/3%3], strongCoda: i/9%2 == 1, distanceKm: 300 * math.Pow(5, share)}
		t.Run(fmt.Sprintf("Lg %s Sn %s coda %t at %.0f km", c.lg, c.sn, c.strongCoda, c.distanceKm), func(t *testing.T) {
			t.Parallel()
			c.check(t, rng)
		})
	}
}

// The paper's Lg comes at 3.74 km/s, ahead of its window, and its Pg well ahead of its own.
func TestTheLunayyirEventIsTaggedWithNoOutsideOrigin(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*tagRounds) {
		s := sim.Scenario{Seed: seed, Start: after(40), Duration: 250 * time.Second, Events: []sim.Event{sim.LunayyirEvent(start)}}
		tags := playForTags(t, s.Inventory(), s.Records(), nil, sim.ArrayGlob)
		if len(tags) != 1 {
			t.Fatalf("seed %d: %d tags", seed, len(tags))
		}
		if t.Log(tagText(tags[0])); tags[0].Lg != message.TagEfficient || tags[0].Sn != message.TagBlocked {
			t.Errorf("seed %d: want Lg efficient and Sn blocked", seed)
		}
	}
}
