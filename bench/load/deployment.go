package main

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

// layout says how many copies of a loop's array and network there are, and where.
type layout struct {
	arrays, networks int
	// stepDeg is the longitude from each network to the next. The arrays are spread over the same span.
	stepDeg float64
}

// deployment plays copies of a loop, each under its own network code and from its own point in the loop.
// They differ in longitude alone, which keeps every distance within a copy.
type deployment struct {
	length   time.Duration
	channels []*inventory.Channel
	pieces   []piece
	// siteOf gives the array or station of each channel, and flags name the arrays to rayn.
	siteOf           map[string]string
	flags            []string
	arrays, stations int
}

func (l *loop) deploy(plan layout) *deployment {
	d := &deployment{length: l.length, siteOf: map[string]string{}, arrays: plan.arrays, stations: plan.networks * len(l.network.channels) / 3}
	for i := range plan.arrays {
		code := fmt.Sprintf("A%c", codeLetters[i])
		d.flags = append(d.flags, "--array", code+"="+code+".*")
		d.place(l.array, code, plan.stepDeg*float64(max(plan.networks, 1)*i)/float64(plan.arrays), i, func(*inventory.Channel) string { return code })
	}
	for i := range plan.networks {
		d.place(l.network, fmt.Sprintf("N%c", codeLetters[i]), plan.stepDeg*float64(i), i, (*inventory.Channel).StationID)
	}
	slices.SortFunc(d.pieces, func(a, b piece) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.channel, b.channel)) })
	return d
}

const codeLetters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"

func (d *deployment) place(r recording, code string, eastDeg float64, index int, siteOf func(*inventory.Channel) string) {
	// Multiples of the golden ratio spread any number of copies evenly round the loop.
	shift := time.Duration(float64(index) * math.Phi * float64(d.length)).Truncate(sampleInterval)
	for _, p := range r.pieces {
		d.pieces = append(d.pieces, piece{len(d.channels) + p.channel, (p.at + shift) % d.length, p.samples})
	}
	for _, original := range r.channels {
		c := *original
		c.ID, c.LongitudeDeg = code+c.ID[len(code):], math.Remainder(c.LongitudeDeg+eastDeg, 360)
		d.channels, d.siteOf[c.ID] = append(d.channels, &c), siteOf(&c)
	}
}

func (d *deployment) String() string {
	return fmt.Sprintf("arrays: %d, single stations: %d, channels: %d", d.arrays, d.stations, len(d.channels))
}

// records yields those that start within a span, in order of their starts.
func (d *deployment) records(start time.Time, span time.Duration) iter.Seq[mseed.Record] {
	return func(yield func(mseed.Record) bool) {
		for lap := time.Duration(0); ; lap += d.length {
			for _, p := range d.pieces {
				if lap+p.at >= span || !yield(mseed.Record{ID: d.channels[p.channel].ID, Start: start.Add(lap + p.at), RateHz: sim.RateHz, Samples: p.samples}) {
					return
				}
			}
		}
	}
}

// siteFlags writes the inventory in a folder, and returns the flags that describe the deployment to rayn.
func (d *deployment) siteFlags(dir string) ([]string, error) {
	var xml bytes.Buffer
	path, header := filepath.Join(dir, sim.InventoryFile), inventory.Header{Source: "rayn bench", Description: sim.Notice, Created: time.Now()}
	err := errors.Join(inventory.New(nil, d.channels).WriteXML(&xml, header), os.WriteFile(path, xml.Bytes(), 0o644))
	return append([]string{"--inventory", path}, d.flags...), err
}

// write saves a span as one file for each channel.
func (d *deployment) write(dir string, start time.Time, span time.Duration) (err error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	writers := map[string]*bufio.Writer{}
	for _, c := range d.channels {
		file, failure := os.Create(filepath.Join(dir, c.ID+".mseed"))
		if failure != nil {
			return failure
		}
		writers[c.ID] = bufio.NewWriterSize(file, 1<<16)
		defer func() { err = errors.Join(err, writers[c.ID].Flush(), file.Close()) }()
	}
	for rec := range d.records(start, span) {
		raw, err := mseed.Encode(rec, mseed.EncodeOptions{})
		if err != nil {
			return err
		}
		if _, err := writers[rec.ID].Write(raw[0]); err != nil {
			return err
		}
	}
	return nil
}
