// Package noise measures the background noise of channels, and from it the smallest earthquakes that arrays would detect.
//
// A Survey turns records into spectra and percentiles, by data time alone. A Monitor runs one beside the detector,
// and keeps its history on disk.
package noise

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/seedlink/mseed"
	"rayn/telemetry"
)

// The rates that have spectra, in samples a second.
const minRateHz, maxRateHz = 0.1, 1000

const mostChannels, longestID = 10000, 64

// Why a segment is skipped.
const (
	SkipGap        = "gap"
	SkipFlat       = "flat"
	SkipClock      = "clock_step"
	SkipEpoch      = "epoch_change"
	SkipRate       = "rate_change"
	SkipNoResponse = "no_response"
)

// Why a record is dropped.
const (
	DropRepeat    = "repeat"
	DropRate      = "rate"
	DropTime      = "bad_time"
	DropChannels  = "channel_limit"
	DropQueueFull = "queue_full"
)

// skipReasons is in the order of the codes in a history's file, so new ones go last.
var skipReasons = []string{SkipGap, SkipFlat, SkipClock, SkipEpoch, SkipRate, SkipNoResponse}

// Survey measures the noise in records, which may come somewhat out of order. It is not safe for concurrent use.
type Survey struct {
	workshop
	config    *config.Config
	inventory *inventory.Inventory
	spanNs    int64
	channels  map[string]*channel
	designs   map[string]*design

	segments         uint64
	skipped, dropped map[string]uint64
}

// NewSurvey returns a survey whose percentiles reach back over a span, or over everything if that is zero.
func NewSurvey(cfg *config.Config, inv *inventory.Inventory, span time.Duration) *Survey {
	s := &Survey{
		workshop: workshop{plans: map[shape]*telemetry.PSD{}}, config: cfg, inventory: inv, spanNs: int64(span),
		channels: map[string]*channel{}, designs: map[string]*design{}, skipped: map[string]uint64{},
		dropped: map[string]uint64{DropRepeat: 0, DropRate: 0, DropTime: 0, DropChannels: 0, DropQueueFull: 0},
	}
	for _, reason := range skipReasons {
		s.skipped[reason] = 0
	}
	return s
}

func (s *Survey) reconfigure(cfg *config.Config, inv *inventory.Inventory, span time.Duration) {
	s.config, s.inventory, s.spanNs = cfg, inv, int64(span)
	clear(s.designs)
	for _, c := range s.channels {
		c.trim()
		for _, r := range [...]*run{c.live, c.behind} {
			if r == nil || r.epoch == nil {
				continue
			}
			// A run that keeps an epoch of the old inventory breaks off at its next record.
			if epoch, ok := inv.Channel(c.id, timeOf(r.ns(r.tape.end-1))); ok && reflect.DeepEqual(epoch.Response, r.epoch.Response) {
				r.epoch = epoch
			}
		}
	}
}

// Add takes a record. It may keep the samples for a while, and does not change them.
func (s *Survey) Add(rec mseed.Record) {
	c := s.channels[rec.ID]
	switch {
	case len(rec.Samples) == 0:
	case !(rec.RateHz >= minRateHz*(1-rateTolerance/2) && rec.RateHz <= maxRateHz*(1+rateTolerance/2)):
		s.dropped[DropRate]++
	case !stream.Datable(rec.Start) || !stream.Datable(rec.End()):
		s.dropped[DropTime]++
	case c == nil && (len(s.channels) >= mostChannels || len(rec.ID) > longestID):
		s.dropped[DropChannels]++
	default:
		if c == nil {
			c = &channel{survey: s, id: rec.ID}
			s.channels[rec.ID] = c
		}
		c.add(piece{rec.Start.UnixNano(), rec.RateHz, rec.Samples})
	}
}

// Finish uses the records that were waiting for others, and measures what is left of each channel if it lacks a spectrum.
func (s *Survey) Finish() {
	for _, c := range s.channels {
		for len(c.waiting) > 0 {
			c.giveUp()
		}
		if c.live != nil {
			c.live.measureShort(0)
		}
	}
}

// Stats counts the work done since the start. The maps always have every reason.
type Stats struct {
	// Queued is the number of records in a monitor's queue, and Channels the number followed.
	Queued, Channels int
	// Segments counts the full hours that entered the percentiles.
	Segments uint64
	// Skipped counts segments, and Dropped records, by reason.
	Skipped, Dropped map[string]uint64
	// FileErrors counts a monitor's failures to read or write a file.
	FileErrors uint64
}

// Stats returns the counts.
func (s *Survey) Stats() Stats {
	return Stats{Channels: len(s.channels), Segments: s.segments, Skipped: maps.Clone(s.skipped), Dropped: maps.Clone(s.dropped)}
}

func (s *Survey) sorted() []*channel {
	channels := make([]*channel, 0, len(s.channels))
	for _, id := range slices.Sorted(maps.Keys(s.channels)) {
		channels = append(channels, s.channels[id])
	}
	return channels
}
