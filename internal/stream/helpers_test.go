package stream

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

const (
	gridHz   = 20
	toneHz   = 1.37
	vertical = "XX.A..HHZ"
)

var origin = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

func at(seconds float64) time.Time { return origin.Add(time.Duration(math.Round(seconds * 1e9))) }

// tone is the ground's motion, in nm/s.
func tone(seconds float64) float64 { return 100 * math.Sin(2*math.Pi*toneHz*seconds) }

// recording is a channel that records the tone, on an offset.
type recording struct {
	id         string  // vertical if empty
	rateHz     float64 // 40 if zero
	gain       float64 // 1 if zero
	recordS    float64 // 2 if zero
	fromS, toS float64
	clockS     float64 // the error of its stamps
}

func (r recording) records() (records []mseed.Record) {
	r.id, r.rateHz, r.gain, r.recordS = cmp.Or(r.id, vertical), cmp.Or(r.rateHz, 40), cmp.Or(r.gain, 1), cmp.Or(r.recordS, 2)
	samples := make([]float64, int(math.Round((r.toS-r.fromS)*r.rateHz)))
	for i := range samples {
		samples[i] = 5000 + r.gain*tone(r.fromS+float64(i)/r.rateHz)
	}
	sent := 0.0
	for part := range slices.Chunk(samples, int(math.Round(r.recordS*r.rateHz))) {
		records = append(records, mseed.Record{ID: r.id, Start: at(r.fromS + r.clockS + sent/r.rateHz), RateHz: r.rateHz, Samples: part})
		sent += float64(len(part))
	}
	return records
}

// record returns the records of several recordings in order of their true end, as a live source sends them.
func record(recordings ...recording) (records []mseed.Record) {
	type sent struct {
		mseed.Record
		when time.Time
	}
	var all []sent
	for _, r := range recordings {
		for _, rec := range r.records() {
			all = append(all, sent{rec, rec.End().Add(-at(r.clockS).Sub(origin))})
		}
	}
	slices.SortStableFunc(all, func(a, b sent) int { return a.when.Compare(b.when) })
	for _, s := range all {
		records = append(records, s.Record)
	}
	return records
}

// epoch describes a channel of flat response, whose gain is in counts per nm/s.
func epoch(id string, azimuthDeg, dipDeg, gain float64) *inventory.Channel {
	response := inventory.NewResponse(inventory.Sensitivity{Value: gain * 1e9, Hz: 1, Units: "m/s"}, 0)
	return &inventory.Channel{ID: id, AzimuthDeg: &azimuthDeg, DipDeg: &dipDeg, Response: response}
}

// bench drives a site as the pipeline does, and keeps what comes out by station, component and index.
type bench struct {
	*testing.T
	site    *Site
	options Options
	counts  *Counts
	logs    *observer.ObservedLogs
	now     time.Time
	// toleranceNmS is out of the tone's 100.
	toleranceNmS float64
	openings     []Opening
	motion       map[string]*[3]map[int64]float64
	last         map[string]Element
}

func newBench(t *testing.T, stations int, epochs ...*inventory.Channel) *bench {
	core, logs := observer.New(zap.InfoLevel)
	b := &bench{T: t, counts: new(Counts), logs: logs, now: origin, toleranceNmS: 2, motion: map[string]*[3]map[int64]float64{}, last: map[string]Element{}}
	b.options = Options{
		Inventory: inventory.New(nil, epochs), Array: stations > 1, Stations: stations,
		Wait: 10 * time.Second, MaxBacklog: 20 * time.Minute, Counts: b.counts, Log: zap.New(core),
	}
	b.site = NewSite(b.options)
	return b
}

var testGrid = Grid{Origin: origin, RateHz: gridHz, BlockSamples: 10, CornerHz: 0.25, TopHz: 4}

func (b *bench) run(p Progress) {
	if b.site.Rewound() {
		b.site = NewSite(b.options)
	}
	for {
		if o, ok := b.site.Opening(p); ok {
			b.openings = append(b.openings, o)
			b.site.Open(o, testGrid)
		} else if !b.site.IsOpen() {
			return
		}
		if block, ok := b.site.Next(p); ok {
			b.keep(block)
		} else if b.site.IsOpen() {
			return
		}
	}
}

func (b *bench) keep(block Block) {
	for _, e := range block.Elements {
		if b.last[e.Station] = e; b.motion[e.Station] == nil {
			b.motion[e.Station] = &[3]map[int64]float64{{}, {}, {}}
		}
		for component, samples := range e.Motion {
			for i, v := range samples {
				if !math.IsNaN(v) {
					b.motion[e.Station][component][block.Index+int64(i)] = v
				}
			}
		}
	}
}

// replay adds records in order of start time, and runs to the end.
func (b *bench) replay(records []mseed.Record) *bench {
	for _, rec := range slices.SortedStableFunc(slices.Values(records), func(a, b mseed.Record) int { return a.Start.Compare(b.Start) }) {
		b.run(CompleteTo(rec.Start))
		b.site.Add(rec, time.Time{})
	}
	b.run(Ended())
	return b
}

// live adds records as they are ordered, evenly over some seconds of the wall clock.
func (b *bench) live(seconds float64, records []mseed.Record) *bench {
	for _, rec := range records {
		b.now = b.now.Add(at(seconds / float64(len(records))).Sub(origin))
		b.site.Add(rec, b.now)
		b.run(Live(b.now))
	}
	return b
}

// bothWays checks recordings that last some seconds, from files and live.
func bothWays(t *testing.T, seconds float64, records []mseed.Record, check func(*bench), epochs ...*inventory.Channel) {
	stations := map[string]bool{}
	for _, rec := range records {
		stations[Station(rec.ID)] = true
	}
	t.Run("replay", func(t *testing.T) { check(newBench(t, len(stations), epochs...).replay(records)) })
	t.Run("live", func(t *testing.T) { check(newBench(t, len(stations), epochs...).live(seconds, records).replay(nil)) })
}

// wantMotion checks that a component is there between two times, and is the tone times gain, delayed by lateS.
func (b *bench) wantMotion(station string, component int, gain, lateS, fromS, toS float64) {
	b.Helper()
	s := complex(0, toneHz/testGrid.CornerHz)
	common := s * s * s * s / ((s*s + 0.765367*s + 1) * (s*s + 1.847759*s + 1))
	if b.motion[station] == nil {
		b.Fatalf("%s gave nothing", station)
	}
	for i := int64(fromS * gridHz); i < int64(toS*gridHz); i++ {
		seconds := float64(i) / gridHz
		want := 100 * gain * imag(common*cmplx.Rect(1, 2*math.Pi*toneHz*(seconds-lateS)))
		if got, ok := b.motion[station][component][i]; !ok || math.Abs(got-want) > b.toleranceNmS {
			b.Fatalf("%s component %d at %.2f s: %.2f (present: %t), want %.2f", station, component, seconds, got, ok, want)
		}
	}
}

func (b *bench) wantTone(station string, fromS, toS float64) {
	b.Helper()
	b.wantMotion(station, 0, 1, 0, fromS, toS)
}

// present counts a component's samples between two times.
func (b *bench) present(station string, component int, fromS, toS float64) (n int) {
	for i := range b.motion[station][component] {
		if seconds := float64(i) / gridHz; seconds >= fromS && seconds < toS {
			n++
		}
	}
	return n
}

func (b *bench) wantMissing(component int, fromS, toS float64) {
	const station = "XX.A"
	b.Helper()
	if n := b.present(station, component, fromS, toS); n > 0 {
		b.Errorf("%s component %d has %d samples from %g to %g s", station, component, n, fromS, toS)
	}
}

// wantBreak checks that the vertical lacks a sample about a time, which restarts the filters downstream.
func (b *bench) wantBreak(station string, seconds float64) {
	b.Helper()
	if b.present(station, 0, seconds-1, seconds+1) == 2*gridHz {
		b.Errorf("%s runs on unbroken through %g s", station, seconds)
	}
}

// wantNoStep checks that no edge was taken for motion.
func (b *bench) wantNoStep() {
	const station = "XX.A"
	b.Helper()
	for i, v := range b.motion[station][0] {
		if math.Abs(v) > 220 {
			b.Fatalf("%s reaches %.0f at %.2f s", station, v, float64(i)/gridHz)
		}
	}
}

type tally struct{ duplicate, conflict, late, overflow, unused, gaps, steps, leftOut uint64 }

func (b *bench) tally() tally {
	c := b.counts
	return tally{
		c.Dropped[Duplicate].Load(), c.Dropped[Conflict].Load(), c.Dropped[Late].Load(), c.Dropped[Overflow].Load(),
		c.Dropped[Unused].Load(), c.Gaps.Load(), c.ClockSteps.Load(), c.LeftOut.Load(),
	}
}

func (b *bench) wantTally(want tally) {
	b.Helper()
	if got := b.tally(); got != want {
		b.Errorf("counted %+v, want %+v", got, want)
	}
}
