package mseed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

// plainRecord is a 512-byte record of four 32-bit integers: blockette 1000 at byte 48, samples at 64.
func plainRecord(t *testing.T) []byte {
	t.Helper()
	return mustEncode(t, noise(4, 100), EncodeOptions{Encoding: Int32})[0]
}

func TestEncodingsWithoutAReferenceFile(t *testing.T) {
	for name, c := range map[string]struct {
		format  byte
		payload []byte // big-endian
		want    []float64
	}{
		"24-bit":      {formatInt24, []byte{0, 1, 2, 0xFF, 0xFF, 0xFF, 0x7F, 0xFF, 0xFF, 0x80, 0, 0}, []float64{258, -1, 1<<23 - 1, -1 << 23}},
		"GEOSCOPE 24": {formatGeoscope24, []byte{0, 1, 2, 0xFF, 0xFF, 0xFE, 0x7F, 0xFF, 0xFF, 0x80, 0, 0}, []float64{258, -2, 1<<23 - 1, -1 << 23}},
		"GEOSCOPE 3":  {formatGeoscope3, []byte{0x08, 0, 0x0F, 0xFF, 0x70, 0, 0x98, 1}, []float64{0, 2047, -16, 0.5}},
		"GEOSCOPE 4":  {formatGeoscope4, []byte{0x08, 0, 0x0F, 0xFF, 0xF0, 0, 0x98, 1}, []float64{0, 2047, -1.0 / 16, 1.0 / 512}},
		"CDSN":        {formatCDSN, []byte{0x20, 0, 0x60, 0, 0xA0, 0, 0xC0, 0}, []float64{1, 4, 16, -8191 * 128}},
		"SRO":         {formatSRO, []byte{0xA0, 1, 0x00, 1, 0xAF, 0xFF, 0x98, 0}, []float64{1, 1024, -1, -4096}},
	} {
		for _, order := range []byte{1, 0} {
			raw := plainRecord(t)
			raw[52], raw[53] = c.format, order
			copy(raw[64:], c.payload)
			if order == 0 {
				for sample := range slices.Chunk(raw[64:64+len(c.payload)], len(c.payload)/4) {
					slices.Reverse(sample)
				}
			}
			if got := mustDecode(t, raw).Samples; !slices.Equal(got, c.want) {
				t.Errorf("%s, word order %d: got %v, want %v", name, order, got, c.want)
			}
		}
	}
}

func TestLeapSecondStampIsTheNextDaysFirstSecond(t *testing.T) {
	rec := noise(4, 100)
	rec.Start = time.Date(2016, time.December, 31, 23, 59, 59, 25e7, time.UTC)
	v2 := mustEncode(t, rec, EncodeOptions{})[0]
	v2[at2Time+6] = 60
	v3 := mustEncode(t, rec, EncodeOptions{Version: 3})[0]
	v3[at3Date+6] = 60
	binary.LittleEndian.PutUint32(v3[at3CRC:], checksum(v3))
	records, _ := readAll(t, slices.Concat(v2, v3))
	want := time.Date(2017, time.January, 1, 0, 0, 0, 25e7, time.UTC)
	if len(records) != 2 || !records[0].Start.Equal(want) || !records[1].Start.Equal(want) {
		t.Errorf("got %v", records)
	}
}

func TestHeaderRateIsZeroAndBlockette100HasTheTrueOne(t *testing.T) {
	rec := noise(4, 100)
	rec.RateHz = float64(float32(99.99996))
	raw := mustEncode(t, rec, EncodeOptions{})[0]
	clear(raw[at2RateFactor:at2Activity])
	if got := mustDecode(t, raw).RateHz; got != rec.RateHz {
		t.Errorf("rate %v, want %v", got, rec.RateHz)
	}
	raw = plainRecord(t)
	clear(raw[at2RateFactor:at2Activity])
	if got := mustDecode(t, raw); got.RateHz != 0 || !got.End().Equal(got.Start) {
		t.Errorf("with no rate at all: %+v", got)
	}
}

func TestNoBlockette1000(t *testing.T) {
	raw := plainRecord(t)
	clear(raw[at2Blockette:])
	// One Steim-1 frame: from 10 to 16, by the bytes 0 (unused), 1, 2 and 3.
	copy(raw[64:], []byte{1, 0, 0, 0, 0, 0, 0, 10, 0, 0, 0, 16, 0, 1, 2, 3})
	if _, err := Length(raw); !errors.Is(err, ErrNoLength) {
		t.Errorf("Length: %v", err)
	}
	records, damage := readAll(t, slices.Concat(raw, raw[:128], raw[:256]))
	if len(records) != 3 || len(damage) != 0 || !slices.Equal(records[1].Samples, []float64{10, 11, 13, 16}) {
		t.Errorf("records %v, damage %v", records, damage)
	}
	records, damage = readAll(t, slices.Concat(raw, bytes.Repeat([]byte{0xFF}, 1<<17), plainRecord(t)))
	if len(records) != 1 || len(damage) != 1 {
		t.Errorf("with no end in sight: %d records, damage %v", len(records), damage)
	}
}

func TestByteOrderOfADateThatReadsBothWays(t *testing.T) {
	rec := noise(4, 100)
	rec.Start = time.Date(2056, time.January, 1, 0, 0, 0, 0, time.UTC)
	big := mustEncode(t, rec, EncodeOptions{})[0]
	little := slices.Clone(big)
	for _, at := range []int{20, 22, 28, 30, 32, 34, 44, 46, 48, 50} {
		slices.Reverse(little[at : at+2])
	}
	for _, raw := range [][]byte{big, little} {
		if got := mustDecode(t, raw); !got.Start.Equal(rec.Start) || !slices.Equal(got.Samples, rec.Samples) {
			t.Errorf("got %+v", got)
		}
	}
}

func TestSourceIdentifiers(t *testing.T) {
	for source, want := range map[string]string{
		"FDSN:IU_COLA_00_B_H_Z":         "IU.COLA.00.BHZ",
		"FDSN:XX_TEST__L_O_G":           "XX.TEST..LOG",
		"XFDSN:XX_TEST_--_B_H_":         "XX.TEST..BH",
		"FDSN:XA2002_LONGNAME__B_HH_ZZ": "XA2002.LONGNAME..B_HH_ZZ",
		"urn:sensor.7":                  ".urn:sensor_7..",
	} {
		if got, err := idFromSource(source); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestStrayBytesInCodes(t *testing.T) {
	raw := plainRecord(t)
	copy(raw[at2Codes:], "AB\x00xx\xF0AHHZ\x00\x00")
	if got := mustDecode(t, raw).ID; got != ".AB.A.HHZ" {
		t.Errorf("got %q", got)
	}
}

func TestLengthAsksForMoreUntilItKnows(t *testing.T) {
	for _, opts := range []EncodeOptions{{RecordBytes: 128}, {RecordBytes: 4096}, {Version: 3}} {
		raw := mustEncode(t, noise(50, 100), opts)[0]
		for have := range raw {
			if n, err := Length(raw[:have]); (n != len(raw) || err != nil) && (have >= 56 || !errors.Is(err, ErrShort)) {
				t.Fatalf("%+v: %d bytes give %d, %v", opts, have, n, err)
			}
			if _, err := Decode(raw[:have]); !errors.Is(err, ErrShort) {
				t.Fatalf("%+v: decoding %d bytes gives %v", opts, have, err)
			}
		}
	}
}

func TestImpossibleHeadersAreRefusedByName(t *testing.T) {
	for want, change := range map[string]func(raw []byte){
		"no miniSEED header":           func(raw []byte) { raw[at2Quality] = 'X' },
		"not printable":                func(raw []byte) { raw[at2Codes] = 0x1B },
		"impossible start time":        func(raw []byte) { raw[at2Time+4] = 24 },
		"outside the years":            func(raw []byte) { raw[at2Time] = 0x30 },
		"cannot fit":                   func(raw []byte) { raw[at2Count] = 1 },
		"cannot start at byte":         func(raw []byte) { raw[at2Data] = 9 },
		"turns back":                   func(raw []byte) { raw[51] = 48 },
		"encoding 19 is not supported": func(raw []byte) { raw[52] = 19 },
		"outside the limits":           func(raw []byte) { raw[54] = 24 },
		"impossible sample rate":       func(raw []byte) { copy(raw[at2RateFactor:], []byte{0x80, 0, 0x80, 0}) },
	} {
		raw := plainRecord(t)
		change(raw)
		if _, err := DecodeHeader(raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	raw := mustEncode(t, noise(4, 100), EncodeOptions{Version: 3})[0]
	binary.LittleEndian.PutUint32(raw[at3PayloadBytes:], math.MaxUint32)
	if _, err := Length(raw); err == nil || !strings.Contains(err.Error(), "over the limit") {
		t.Errorf("a huge version 3 record: %v", err)
	}
}

func TestDecodingAllocatesOnlyTheSamples(t *testing.T) {
	raw := mustEncode(t, noise(1000, 60), EncodeOptions{})[0]
	if n := testing.AllocsPerRun(10, func() { mustDecode(t, raw) }); n != 1 {
		t.Errorf("%g allocations for a record", n)
	}
}

// Many more channels than there are places for recent ids make them share places.
func TestRecentIDsAreNeverMixedUp(t *testing.T) {
	for i := range 6 * len(recentIDs) {
		station := fmt.Sprintf("%05d", i%(3*len(recentIDs)))
		if id, err := idFromCodes((*[12]byte)([]byte(station + "  HHZXX"))); err != nil || id != "XX."+station+"..HHZ" {
			t.Fatalf("station %s has the id %q: %v", station, id, err)
		}
	}
}

func BenchmarkDecodeSteim2(b *testing.B) {
	rec := noise(1<<20, 60)
	records := mustEncode(b, rec, EncodeOptions{})
	b.ReportAllocs()
	for b.Loop() {
		for _, raw := range records {
			if _, err := Decode(raw); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rec.Samples)), "ns/sample")
}
