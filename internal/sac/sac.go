// Package sac reads evenly sampled time series from binary SAC files, in either byte order,
// with header version 6 or 7, and writes them. The layout is that of the SAC manual's "SAC Data File Format".
package sac

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"rayn/internal/dsp"
)

const (
	// HeaderBytes is where the samples start.
	HeaderBytes = 632
	// SampleBytes is the size of one sample.
	SampleBytes = 4
)

// ErrNotSAC says that a file has no binary SAC header.
var ErrNotSAC = errors.New("no binary SAC header")

// Header describes a trace. It is safe for concurrent use.
type Header struct {
	// ID is NET.STA.LOC.CHA, with undefined codes empty.
	ID string
	// Start is the time of the first sample: the reference time plus B.
	Start time.Time
	// Undated says that there is no reference time, so that Start counts from 1970.
	Undated bool
	RateHz  float64
	// Count is the number of samples in the file, and Missing the number by which it falls short of its header.
	Count, Missing int
	// ExtraBytes is the length of anything that follows the trace.
	ExtraBytes int64
	Sensor     Sensor
	// Label is KUSER0, by which programs mark what they have made of a seismogram.
	Label string

	order binary.ByteOrder
}

// Sensor says where a component stands and points. What is undefined is nil.
type Sensor struct {
	// Position needs a latitude and a longitude.
	Position *Position
	// AzimuthDeg is clockwise from north, and DipDeg down from horizontal as in SEED: up is -90.
	AzimuthDeg, DipDeg *float64
}

// Position is a place on the earth. An undefined elevation or depth is zero.
type Position struct{ LatitudeDeg, LongitudeDeg, ElevationM, DepthM float64 }

// ReadHeader reads the header of a file of the given size.
func ReadHeader(r io.ReaderAt, size int64) (*Header, error) {
	f, err := readFields(r, size)
	if err != nil {
		return nil, err
	}
	if err := f.checkTimeSeries(); err != nil {
		return nil, err
	}
	stated := f.integer(wordNPTS)
	h := &Header{ID: f.id(), order: f.order, Count: int(min(int64(stated), (size-HeaderBytes)/SampleBytes))}
	h.Missing = stated - h.Count
	if h.Missing == 0 {
		end := HeaderBytes + SampleBytes*int64(stated)
		if err := f.readFooter(r, end, size); err != nil {
			return nil, err
		}
		h.ExtraBytes = size - end - int64(len(f.footer))
	}
	h.Sensor, h.Label = f.sensor(), f.code(int(KUSER0))
	if err := h.setTimes(f); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *Header) setTimes(f *fields) error {
	const longestS = 100 * 365 * 86400
	deltaS, ok := f.precise(wordDELTA, footerDELTA)
	if !ok || deltaS < 1e-9 || deltaS*float64(h.Count) > longestS {
		return fmt.Errorf("the SAC header's sample interval, DELTA = %g s, is undefined or impossible", f.float(wordDELTA))
	}
	h.RateHz = intendedRate(deltaS)
	reference, dated, err := f.referenceTime()
	if err != nil {
		return err
	}
	beginS, _ := f.precise(wordB, footerB)
	if math.Abs(beginS) > longestS {
		return fmt.Errorf("the SAC header's begin time, B = %g s, is impossible", beginS)
	}
	h.Start = reference.Add(time.Duration(math.Round(beginS*1e6)) * time.Microsecond)
	h.Undated = !dated
	// These are the years that 64 bits of nanoseconds since 1970 can hold.
	if h.Start.Year() < 1678 || h.Time(h.Count).Year() > 2261 {
		return fmt.Errorf("the SAC trace starts in %d, and does not lie within the years 1678 to 2261", h.Start.Year())
	}
	return nil
}

// Time returns the time of the sample with the given index.
func (h *Header) Time(index int) time.Time {
	return h.Start.Add(time.Duration(math.Round(float64(index) / h.RateHz * 1e9)))
}

// Samples decodes any run of whole samples from the file's data section.
func (h *Header) Samples(data []byte) []float64 {
	samples := make([]float64, len(data)/SampleBytes)
	for i := range samples {
		samples[i] = float64(math.Float32frombits(h.order.Uint32(data[SampleBytes*i:])))
	}
	return samples
}

// intendedRate undoes the rounding of a sample interval: 0.01 s in 32 bits would give 100.0000022 Hz,
// which is 2 ms a day. It takes the shortest decimal rate or interval that the value could stand for.
func intendedRate(deltaS float64) float64 {
	tolerance := 1e-15
	if float64(float32(deltaS)) == deltaS {
		tolerance = 2e-7 // writers that divide in 32 bits miss by one more unit in the last place
	}
	for digits := 1; digits <= 5; digits++ {
		for _, rateHz := range [...]float64{dsp.Significant(1/deltaS, digits), 1 / dsp.Significant(deltaS, digits)} {
			if math.Abs(rateHz*deltaS-1) <= tolerance {
				return rateHz
			}
		}
	}
	return 1 / deltaS
}

func (f *fields) sensor() (s Sensor) {
	latitude, hasLatitude := f.precise(wordSTLA, footerSTLA)
	longitude, hasLongitude := f.precise(wordSTLO, footerSTLO)
	if hasLatitude && hasLongitude && math.Abs(latitude) <= 90 && math.Abs(longitude) <= 360 {
		s.Position = &Position{LatitudeDeg: latitude, LongitudeDeg: math.Remainder(longitude, 360)}
		s.Position.ElevationM, _ = f.defined(wordSTEL)
		s.Position.DepthM, _ = f.defined(wordSTDP)
	}
	if azimuth, ok := f.defined(wordCMPAZ); ok {
		s.AzimuthDeg = &azimuth
	}
	// SAC's inclination is from straight up.
	if inclination, ok := f.defined(wordCMPINC); ok && inclination >= 0 && inclination <= 180 {
		s.DipDeg = new(inclination - 90)
	}
	return s
}

// Or fills what s leaves undefined from other.
func (s Sensor) Or(other Sensor) Sensor {
	return Sensor{cmp.Or(s.Position, other.Position), cmp.Or(s.AzimuthDeg, other.AzimuthDeg), cmp.Or(s.DipDeg, other.DipDeg)}
}
