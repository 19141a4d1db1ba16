package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"rayn/array"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

var start = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

// recording is a folder laid out as the simulator's.
type recording struct {
	dir      string
	elements int
}

func (r recording) inventory() string { return filepath.Join(r.dir, sim.InventoryFile) }
func (r recording) waveforms() string { return filepath.Join(r.dir, sim.WaveformFolder) }

// copiesKm places the simulated array, and two more of its rings, east and north.
var copiesKm = [][2]float64{{0, 0}, {0.33, 0.17}, {-0.12, -0.36}}

// simulate writes the simulator's array, and one of 25 elements. The added elements have noise of their own, and the
// signals of the elements that they copy, delayed to the nearest sample. The ground is given as level, as ObsPy takes it.
func simulate(dir string, duration time.Duration) (small, large recording, err error) {
	small, large = recording{filepath.Join(dir, "9"), 9}, recording{filepath.Join(dir, "25"), 25}
	scenario, err := sim.Named("all", 1, start, duration)
	if err != nil {
		return small, large, err
	}
	scenario.Sites, scenario.Noise = sim.ArRayn, sim.Noise{NoMicroseism: true, NoIndependent: true}
	signals, err := scenario.Traces()
	if err != nil {
		return small, large, err
	}
	var channels []*inventory.Channel
	for i, offsetKm := range copiesKm {
		noises, err := sim.Scenario{Seed: uint64(i + 1), Start: start, Duration: duration}.Traces()
		if err != nil {
			return small, large, err
		}
		into := []recording{large}
		if i == 0 {
			into = append(into, small)
		}
		arrivals := scenario.Truth().Arrivals
		for _, original := range scenario.Inventory().Channels() {
			if i > 0 && original.StationID() == "XX.AR00" {
				continue
			}
			c, rec := moved(original, i), noises[original.ID]
			addDelayed(rec.Samples, signals[original.ID].Samples, arrivals, offsetKm)
			rec.ID, channels = c.ID, append(channels, c)
			if err := writeChannel(rec, into); err != nil {
				return small, large, err
			}
		}
		for _, r := range into {
			var xml bytes.Buffer
			header := inventory.Header{Source: "rayn bench", Description: sim.Notice, Created: start}
			if err := errors.Join(inventory.New(nil, channels).WriteXML(&xml, header), os.WriteFile(r.inventory(), xml.Bytes(), 0o644)); err != nil {
				return small, large, err
			}
		}
	}
	return small, large, nil
}

func moved(original *inventory.Channel, copyIndex int) *inventory.Channel {
	const kmPerDeg = 111.19
	c := *original
	c.ID, c.ElevationM = strings.Replace(c.ID, ".AR", fmt.Sprintf(".A%c", "RST"[copyIndex]), 1), 0
	c.LongitudeDeg += copiesKm[copyIndex][0] / kmPerDeg / math.Cos(c.LatitudeDeg*math.Pi/180)
	c.LatitudeDeg += copiesKm[copyIndex][1] / kmPerDeg
	return &c
}

// addDelayed gives each part of the signal the delay of the arrival that it belongs to.
func addDelayed(dst, signal []float64, arrivals []sim.TrueArrival, offsetKm [2]float64) {
	const lead = time.Second // more than a wave takes to cross the array
	end := len(signal)
	for i := len(arrivals) - 1; i >= 0; i-- {
		a := arrivals[i]
		s := array.From(a.BackazimuthDeg, a.SlownessSKm)
		delay := int(math.Round((s.EastSKm*offsetKm[0] + s.NorthSKm*offsetKm[1]) * sim.RateHz))
		first := int(a.Onset.Add(-lead).Sub(start).Seconds() * sim.RateHz)
		for t := first; t < min(end, len(dst)-delay); t++ {
			dst[t+delay] += signal[t]
		}
		end = first
	}
}

func writeChannel(rec mseed.Record, into []recording) error {
	records, err := mseed.Encode(rec, mseed.EncodeOptions{})
	for _, r := range into {
		err = errors.Join(err, os.MkdirAll(r.waveforms(), 0o755),
			os.WriteFile(filepath.Join(r.waveforms(), rec.ID+".mseed"), bytes.Join(records, nil), 0o644))
	}
	return err
}
