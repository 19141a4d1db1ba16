package sac

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/sac/sactest"
)

func read(data []byte) (*Header, error) { return ReadHeader(bytes.NewReader(data), int64(len(data))) }

func mustRead(t *testing.T, data []byte) *Header {
	t.Helper()
	h, err := read(data)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestBothByteOrders(t *testing.T) {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		data := sactest.File(order, []float32{1, -2.5, 3}, sactest.Fields{
			"b": -10.25, "khole": "10\x00junk", "stla": 23.5, "stlo": 314.5, "stel": 631.0, "cmpaz": 0.0, "cmpinc": 0.0,
		})
		h := mustRead(t, data)
		if h.ID != "XX.AR00.10.HHZ" || !h.Start.Equal(sactest.Reference.Add(-10250*time.Millisecond)) || h.RateHz != 100 || h.Undated {
			t.Errorf("%v: %+v", order, h)
		}
		if s := h.Sensor; *s.Position != (Position{23.5, -45.5, 631, 0}) || *s.AzimuthDeg != 0 || *s.DipDeg != -90 {
			t.Errorf("%v: position %v, azimuth %v, dip %v", order, *s.Position, *s.AzimuthDeg, *s.DipDeg)
		}
		if got := h.Samples(data[HeaderBytes:]); h.Count != 3 || !slices.Equal(got, []float64{1, -2.5, 3}) {
			t.Errorf("%v: samples %v", order, got)
		}
	}
}

func TestUndefinedFieldsStayUnknown(t *testing.T) {
	h := mustRead(t, sactest.File(binary.BigEndian, []float32{1}, sactest.Fields{"knetwk": "-12345", "nzyear": undefined, "stla": 10.0, "iftype": undefined}))
	if h.ID != ".AR00..HHZ" || !h.Undated || h.Start.Unix() != 0 || h.Sensor != (Sensor{}) {
		t.Errorf("%+v", h)
	}
}

func TestVersion7FooterGivesThePrecision(t *testing.T) {
	const deltaS, beginS = 0.0100000123456, 86399.123456
	data := sactest.File(binary.BigEndian, []float32{1, 2}, sactest.Fields{"nvhdr": 7, "delta": deltaS, "b": beginS, "stla": 23.123456789, "stlo": 45.987654321})
	var footer [22]float64
	footer[0], footer[1], footer[18], footer[19] = deltaS, beginS, 45.987654321, 23.123456789
	whole, _ := binary.Append(slices.Clone(data), binary.BigEndian, footer)
	h := mustRead(t, whole)
	if math.Abs(h.RateHz*deltaS-1) > 1e-15 || h.Start.Sub(sactest.Reference) != 86399123456*time.Microsecond ||
		*h.Sensor.Position != (Position{LatitudeDeg: 23.123456789, LongitudeDeg: 45.987654321}) || h.ExtraBytes != 0 {
		t.Errorf("%+v at %v", h, *h.Sensor.Position)
	}
	stale, _ := binary.Append(slices.Clone(data), binary.BigEndian, [22]float64{0.05, 7})
	for name, data := range map[string][]byte{"missing": data, "stale": stale} {
		if h := mustRead(t, data); math.Abs(h.RateHz*deltaS-1) > 3e-7 || math.Abs(h.Start.Sub(sactest.Reference).Seconds()-beginS) > 0.004 {
			t.Errorf("%s footer: %+v", name, h)
		}
	}
}

func TestRateIsSnappedToTheIntendedOne(t *testing.T) {
	for _, rateHz := range []float64{100, 40, 25, 20, 1, 0.1, 250, 62.5, 75, 120, 6.625, 1.0 / 3, 1 / 0.003, 1.0 / 600, 44100, 19.999} {
		nearest := float32(1 / rateHz)
		for _, deltaS := range []float32{nearest, math.Nextafter32(nearest, 0), math.Nextafter32(nearest, 1e9)} {
			if got := intendedRate(float64(deltaS)); math.Abs(got/rateHz-1) > 1e-15 {
				t.Errorf("%v s gives %v Hz, want %v", deltaS, got, rateHz)
			}
		}
	}
	for _, rateHz := range []float64{0.999996, 20.000221, 99.9999} {
		if got := intendedRate(float64(float32(1 / rateHz))); math.Abs(got/rateHz-1) > 3e-7 {
			t.Errorf("a true %v Hz became %v", rateHz, got)
		}
	}
}

func TestWrongSizeIsMeasured(t *testing.T) {
	data := sactest.File(binary.LittleEndian, make([]float32, 10), nil)
	if h := mustRead(t, data[:len(data)-9]); h.Count != 7 || h.Missing != 3 {
		t.Errorf("cut short: %+v", h)
	}
	if h := mustRead(t, append(data, 1, 2, 3)); h.Count != 10 || h.ExtraBytes != 3 {
		t.Errorf("too long: %+v", h)
	}
}

func TestWhatIsNoTimeSeriesIsRefusedByName(t *testing.T) {
	for want, fields := range map[string]sactest.Fields{
		"spectrum":       {"iftype": 3},
		"x-y data":       {"iftype": 4},
		"unevenly":       {"leven": 0},
		"DELTA = -12345": {"delta": -12345.0},
		"DELTA = 0":      {"delta": 0.0},
		"begin time":     {"b": 1e30},
		"reference time": {"nzjday": 400},
		"years":          {"nzyear": 3000},
	} {
		if _, err := read(sactest.File(binary.LittleEndian, []float32{1}, fields)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, data := range [][]byte{nil, make([]byte, 1000), bytes.Repeat([]byte("text"), 200)} {
		if _, err := read(data); !errors.Is(err, ErrNotSAC) {
			t.Errorf("got %v, want ErrNotSAC", err)
		}
	}
}

func FuzzReadHeader(f *testing.F) {
	f.Add(sactest.File(binary.LittleEndian, []float32{1, 2}, nil))
	f.Add(append(sactest.File(binary.BigEndian, []float32{1}, sactest.Fields{"nvhdr": 7, "stla": 1.0, "stlo": 2.0}), make([]byte, footerBytes)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		h, err := read(data)
		if err != nil {
			return
		}
		samples := h.Samples(data[HeaderBytes:][:SampleBytes*h.Count])
		if !(h.RateHz > 0) || math.IsInf(h.RateHz, 0) || h.Time(len(samples)).Before(h.Start) || strings.Count(h.ID, ".") != 3 || h.ExtraBytes < 0 {
			t.Errorf("%+v", h)
		}
	})
}
