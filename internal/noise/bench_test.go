package noise

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

func heapKB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e3
}

// BenchmarkChannelHour times an hour of one channel at 100 samples/s, among others, with a week of history behind it.
// The noise takes ten bits a sample on the tape, and the history is saved, as a monitor's is.
func BenchmarkChannelHour(b *testing.B) {
	const channels, span = 10, 7 * 24 * time.Hour
	var epochs []*inventory.Channel
	for i := range channels {
		epochs = append(epochs, flatEpoch(gain, "M/S"))
		epochs[i].ID = fmt.Sprintf("XX.A%d..HHZ", i)
	}
	s, records := NewSurvey(config.Default(), testInventory(epochs...), span), white(100, 0, 60)
	turn := 0
	play := func() {
		for _, rec := range records {
			s.Add(mseed.Record{ID: epochs[turn%channels].ID, Start: rec.Start.Add(time.Duration(turn/channels) * time.Hour), RateHz: 100, Samples: rec.Samples})
		}
		turn++
	}
	for range 2 * channels {
		play()
	}
	for _, c := range s.channels {
		for back := range int64(2 * span.Hours()) {
			insert(&c.hours, spectrum{startNs: start.UnixNano() - back*hourNs/2}, 0)
		}
	}
	b.ReportAllocs()
	before := fixture.CPUTime()
	for b.Loop() {
		play()
	}
	b.ReportMetric(1000*(fixture.CPUTime()-before).Seconds()/float64(b.N), "cpu-ms")
	all := heapKB()
	clear(s.channels)
	shared := heapKB()
	s.workshop = workshop{}
	b.ReportMetric((all-shared)/channels, "kB/channel")
	b.ReportMetric(shared-heapKB(), "shared-kB")
	runtime.KeepAlive(s)
	runtime.KeepAlive(records)
}
