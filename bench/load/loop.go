package main

import (
	"math"
	"strings"
	"time"

	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

// How often the ground moves. Each rate is well above a usual day's.
const (
	localEvery     = 2 * time.Minute
	regionalEvery  = 10 * time.Minute
	teleseismEvery = 20 * time.Minute
)

const (
	sampleInterval = time.Second / sim.RateHz
	// networkLag keeps the stations' samples off the whole seconds, so that a known_at shows whether it is the associator's.
	networkLag = 4 * time.Millisecond
	// fade is how long the end of a loop takes to turn into its beginning.
	fade = 30 * time.Second
)

// loop is a simulated recording of one array and one network whose end runs on into its beginning.
type loop struct {
	length         time.Duration
	array, network recording
}

type recording struct {
	channels []*inventory.Channel
	pieces   []piece
}

// piece holds the samples that fill one 512-byte Steim-2 record.
type piece struct {
	channel int
	at      time.Duration
	samples []float64
}

func simulate(length time.Duration, networkStations int) (*loop, error) {
	start := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	first, end := start.Add(fade), start.Add(length)
	s := sim.Scenario{
		Seed: 1, Start: start, Duration: length + fade, Sites: sim.ArRayn | sim.Lunayyir, NetworkStations: networkStations,
		Events: sim.Swarm(1, first.Add(time.Minute), end.Add(-fade), localEvery),
	}
	for i, t := 0, first; t.Before(end); i, t = i+1, t.Add(regionalEvery) {
		s.Events = append(s.Events, sim.Regional(t, float64(300+170*i%500), float64(137*i%360), sim.RegionalSNR{Pn: 6, Pg: 8, Sn: 6, Lg: 20}))
	}
	for t := first.Add(6 * time.Minute); t.Before(end); t = t.Add(teleseismEvery) {
		s.Arrivals = append(s.Arrivals, sim.Teleseism(t))
	}
	whole, err := s.Traces()
	if err != nil {
		return nil, err
	}
	l := &loop{length: length}
	for _, c := range s.Inventory().Channels() {
		into, rec, lag := &l.network, whole[c.ID], networkLag
		if strings.HasPrefix(c.ID, "XX.AR") {
			into, lag = &l.array, 0
		}
		rec.Samples = joinEnds(rec.Samples, int(length/sampleInterval))
		if err := into.add(c, rec, rec.Start.Sub(start)+lag); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// joinEnds fades the samples beyond a count into the first ones, at constant power.
func joinEnds(samples []float64, count int) []float64 {
	beyond := samples[count:]
	for i, x := range beyond {
		in, out := math.Sincos(math.Pi / 2 * float64(i) / float64(len(beyond)))
		samples[i] = float64(int32(math.Round(in*samples[i] + out*x)))
	}
	return samples[:count]
}

// add cuts a channel where a digitizer would.
func (r *recording) add(c *inventory.Channel, rec mseed.Record, at time.Duration) error {
	const mostSamples = 800
	for rest := rec.Samples; len(rest) > 0; rest = rest[len(rec.Samples):] {
		for rec.Samples = rest[:min(len(rest), mostSamples)]; ; {
			records, err := mseed.Encode(rec, mseed.EncodeOptions{Encoding: mseed.Steim2})
			if err != nil {
				return err
			}
			if len(records) == 1 {
				break
			}
			header, err := mseed.DecodeHeader(records[0])
			if err != nil {
				return err
			}
			rec.Samples = rest[:header.Count]
		}
		r.pieces = append(r.pieces, piece{len(r.channels), at, rec.Samples})
		at += time.Duration(len(rec.Samples)) * sampleInterval
	}
	r.channels = append(r.channels, c)
	return nil
}
