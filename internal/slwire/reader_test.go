package slwire

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"rayn/seedlink/mseed"
)

var epoch = time.Date(2020, 3, 4, 5, 6, 7, 0, time.UTC)

func TestOversizeItemsAreRefused(t *testing.T) {
	header4 := func(format string, size uint32) []byte {
		head := Frame{Format: format}.Append(nil, 4)
		binary.LittleEndian.PutUint32(head[4:], size)
		return head
	}
	long, _ := Info3{Organization: strings.Repeat("x", 600)}.Append(nil, epoch, false)
	frame := func(protocol int) func(*Reader) error {
		return func(r *Reader) error { _, err := r.Frame(protocol); return err }
	}
	for name, c := range map[string]struct {
		input []byte
		read  func(*Reader) error
	}{
		"line":         {make([]byte, MaxLineBytes+1), func(r *Reader) error { _, err := r.Line(); return err }},
		"record":       {header4("2D", MaxInfoBytes+1), frame(4)},
		"JSON":         {header4("JI", MaxInfoBytes+1), frame(4)},
		"no header":    {make([]byte, 2*MaxRecordBytes), frame(3)},
		"endless INFO": {bytes.Repeat(long[:headerBytes3+RecordBytes3], MaxInfoBytes/RecordBytes3+1), func(r *Reader) error { _, err := r.Info3(); return err }},
	} {
		if err := c.read(NewReader(bytes.NewReader(c.input))); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestALongRecordCostsOnlyItself(t *testing.T) {
	input := Frame{Sequence: 1, Format: "3D", Station: "XX_A", Payload: make([]byte, MaxRecordBytes+1)}.Append(nil, 4)
	r := NewReader(bytes.NewReader(Frame{Sequence: 2, Format: "3D", Station: "XX_A", Payload: []byte("next")}.Append(input, 4)))
	if f, err := r.Frame(4); err != nil || f.Kind != Data || f.Payload != nil || f.Err == nil || !strings.Contains(f.Err.Error(), "limit of 1048576") {
		t.Errorf("got %d bytes, %v, %v", len(f.Payload), f.Err, err)
	}
	if f, err := r.Frame(4); err != nil || string(f.Payload) != "next" {
		t.Errorf("then got %+v, %v", f, err)
	}
}

func TestStationListSurvivesUntidyDescriptions(t *testing.T) {
	info, err := parseInfo3([]byte("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><seedlink organization=\"R & D\">" +
		"<station name=\"GRA1\" network=\"GR\" description=\"Gr\xe4fenberg\"/></seedlink>"))
	if err != nil || len(info.Stations) != 1 || info.Stations[0].Name != "GRA1" {
		t.Errorf("got %+v, %v", info, err)
	}
}

func TestTimesAsClientsWriteThem(t *testing.T) {
	for text, fraction := range map[string]time.Duration{
		"2020,03,04,05,06,07": 0, "2020,3,4,5,6,7.25": 250 * time.Millisecond,
		"2020-03-04T05:06:07Z": 0, "2020-03-04T05:06:07.000001Z": time.Microsecond,
	} {
		if got, err := ParseTime(text); err != nil || !got.Equal(epoch.Add(fraction)) {
			t.Errorf("%s gave %v, %v", text, got, err)
		}
	}
}

func FuzzFrames(f *testing.F) {
	for version := 2; version <= 3; version++ {
		raws, _ := mseed.Encode(mseed.Record{ID: "XX.A..BHZ", Start: epoch, RateHz: 1, Samples: []float64{1, 2}}, mseed.EncodeOptions{Version: version, RecordBytes: 256})
		for protocol := 3; protocol <= 4; protocol++ {
			f.Add(append(Frame{Sequence: 9, Format: "2D", Station: "XX_A", Payload: raws[0]}.Append(nil, protocol), "ERROR\r\nEND"...))
		}
	}
	info, _ := Info3{Stations: []Station3{{Name: "A"}}}.Append(nil, epoch, false)
	f.Add(info)
	f.Fuzz(func(t *testing.T, input []byte) {
		_, _ = NewReader(bytes.NewReader(input)).Info3()
		for protocol := 3; protocol <= 4; protocol++ {
			r := NewReader(bytes.NewReader(input))
			for frames := 1; ; frames++ {
				frame, err := r.Frame(protocol)
				if err != nil {
					break
				}
				if frames > len(input) || !bytes.Contains(input, frame.Payload) {
					t.Fatalf("frame %d is not in the input", frames)
				}
				if protocol == 4 && frame.Kind < Error && frame.Err == nil && !bytes.Contains(input, frame.Append(nil, 4)) {
					t.Fatalf("frame %d is written differently", frames)
				}
			}
		}
	})
}
