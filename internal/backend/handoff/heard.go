package handoff

import (
	"maps"
	"slices"
	"sync"
	"time"

	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

// maxHeard bounds the stations, and the days, that a server of nonsense can make a hand-off remember.
const maxHeard = 100_000

// heard knows how far each station's data have come. It is safe for concurrent use.
type heard struct {
	mu        sync.Mutex
	byStation map[string]progress
	days      map[int64]bool
	// firsts rises with each station and each day that is new.
	firsts uint64
}

// progress is that of a station's latest record, and not of its furthest, so that one with a wrong date misleads only for a moment.
type progress struct {
	end, arrived time.Time
}

func dayOf(t time.Time) int64 { return t.Truncate(24 * time.Hour).Unix() }

// Hear takes note of a record that has been given to the archive.
func (h *Handoff) Hear(rec mseed.Record) {
	if len(rec.Samples) == 0 || !stream.Seismic(rec.ID, rec.RateHz) {
		return
	}
	station, end := stream.Station(rec.ID), rec.Start.Add(seconds(float64(len(rec.Samples))/rec.RateHz))
	k := &h.heard
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.byStation == nil || len(k.byStation) > maxHeard || len(k.days) > maxHeard {
		k.byStation, k.days = map[string]progress{}, map[int64]bool{}
	}
	if k.byStation[station].arrived.IsZero() || !k.days[dayOf(end)] {
		k.firsts++
	}
	k.byStation[station], k.days[dayOf(end)] = progress{end, time.Now()}, true
}

func (k *heard) of(station string) progress {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.byStation[station]
}

func (k *heard) countFirsts() uint64 {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.firsts
}

func (k *heard) copyDays() map[int64]bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return maps.Clone(k.days)
}

func (k *heard) stations() []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.AppendSeq(make([]string, 0, len(k.byStation)), maps.Keys(k.byStation))
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
