package stream

import (
	"fmt"
	"testing"
	"time"

	"rayn/seedlink/mseed"
)

func TestStationAndSeismicReadTheCodes(t *testing.T) {
	for id, want := range map[string]string{"XX.A.00.HHZ": "XX.A", ".A..Z": ".A", "XX.A": "XX.A", "": ""} {
		if got := Station(id); got != want {
			t.Errorf("%q is at %q, want %q", id, got, want)
		}
	}
	for id, want := range map[string]bool{"XX.A..HHZ": true, "XX.A..hnz": true, "XX.A..Z": true, "XX.A..BDF": false, "XX.A..BMZ": false} {
		if Seismic(id, 40) != want || Seismic(id, 1) {
			t.Errorf("%s is misjudged", id)
		}
	}
}

func TestMemoryIsBoundedWhenAChannelRunsYearsAhead(t *testing.T) {
	others := []recording{{id: "XX.B..HHZ", rateHz: 10, toS: 2600}, {id: "XX.C..HHZ", rateHz: 10, toS: 2600}}
	wrong, right := recording{rateHz: 10, toS: 2400, clockS: 1e8}, recording{rateHz: 10, fromS: 2400, toS: 2600}
	b := newBench(t, 3).live(2600, record(append(others, wrong, right)...))
	for _, c := range b.site.channels {
		most := 500
		if c.id == vertical {
			most = 1800*10 + 20
		}
		if held := c.pending.samples + c.used.samples + cap(c.conditioner.buffer); held > most+500 || cap(c.used.store) > 100 {
			t.Errorf("%s holds %d samples", c.id, held)
		}
	}
	if b.tally().overflow == 0 {
		t.Error("nothing was counted")
	}
	b.wantTone("XX.B", 10, 2598)
	b.wantTone("XX.A", 2420, 2598)
}

func TestEverChangingCodesAreBounded(t *testing.T) {
	b := newBench(t, 1)
	for i := range 100 {
		b.site.Add(record(recording{id: fmt.Sprintf("XX.A.%02d.HHZ", i), toS: 2})[0], origin)
	}
	b.wantTally(tally{overflow: 100 - maxStationChannels})
}

func TestSiteIsIdleUntilARecordOrADeadlineComes(t *testing.T) {
	records := record(recording{toS: 40})
	b := newBench(t, 1).live(0.1, records[:15])
	if len(b.openings) > 0 || !b.site.Idle(Live(b.now.Add(time.Second))) || b.site.Idle(Ended()) {
		t.Fatal("a lone backlog must be given time for other channels to follow")
	}
	b.now = b.now.Add(patience)
	b.run(Live(b.now))
	b.wantTone("XX.A", 10, 29)
	if !b.site.Idle(Live(b.now.Add(time.Hour))) {
		t.Error("busy with nothing to do")
	}
	if b.site.Add(records[15], b.now); b.site.Idle(Live(b.now)) {
		t.Error("idle with a new record")
	}
}

// steadyArray returns a function that gives nine three-component stations their next 2 s, and takes the blocks.
func steadyArray(t *testing.T) func() (blocks int) {
	b := newBench(t, 9)
	var records []mseed.Record
	for i := range 27 {
		records = append(records, record(recording{id: fmt.Sprintf("XX.S%d..HH%c", i/3, "ZNE"[i%3]), rateHz: 100, toS: 2})...)
		for j := range records[i].Samples { // whole periods, as the record is sent again and again
			records[i].Samples[j] = tone(float64(j) / 100 / toneHz)
		}
	}
	step := func() (blocks int) {
		b.now = b.now.Add(2 * time.Second)
		for i := range records {
			records[i].Start = b.now.Add(-2 * time.Second)
			b.site.Add(records[i], b.now)
		}
		if o, ok := b.site.Opening(Live(b.now)); ok {
			b.site.Open(o, testGrid)
		}
		for _, ok := b.site.Next(Live(b.now)); ok; _, ok = b.site.Next(Live(b.now)) {
			blocks++
		}
		return blocks
	}
	for range 100 {
		step()
	}
	return step
}

func TestSteadyStreamDoesNotAllocate(t *testing.T) {
	step, blocks := steadyArray(t), 0
	allocations := testing.AllocsPerRun(1, func() {
		for range 50 {
			blocks += step()
		}
	})
	if allocations > 0 || blocks != 400 {
		t.Errorf("%g allocations in %d blocks", allocations, blocks)
	}
}

func BenchmarkTwoSecondsOf27Channels(b *testing.B) {
	step := steadyArray(nil)
	b.ReportAllocs()
	for b.Loop() {
		step()
	}
}
