package slwire

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"time"

	"rayn/seedlink/mseed"
)

// Info3 is the XML document with which a protocol 3 server answers INFO.
type Info3 struct {
	XMLName      xml.Name      `xml:"seedlink"`
	Software     string        `xml:"software,attr"`
	Organization string        `xml:"organization,attr"`
	Started      string        `xml:"started,attr"`
	Capabilities []Capability3 `xml:"capability"`
	Stations     []Station3    `xml:"station"`
}

// Capability3 is an entry of INFO CAPABILITIES.
type Capability3 struct {
	Name string `xml:"name,attr"`
}

// Station3 is an entry of INFO STATIONS or STREAMS. Sequence numbers are hexadecimal.
type Station3 struct {
	Name        string    `xml:"name,attr"`
	Network     string    `xml:"network,attr"`
	Description string    `xml:"description,attr"`
	BeginSeq    string    `xml:"begin_seq,attr"`
	EndSeq      string    `xml:"end_seq,attr"`
	Streams     []Stream3 `xml:"stream"`
}

// Stream3 is a channel in INFO STREAMS.
type Stream3 struct {
	Location  string `xml:"location,attr"`
	SeedName  string `xml:"seedname,attr"`
	Type      string `xml:"type,attr"`
	BeginTime string `xml:"begin_time,attr"`
	EndTime   string `xml:"end_time,attr"`
}

// Info3 reads the pieces of one protocol 3 INFO reply and decodes the document.
func (r *Reader) Info3() (Info3, error) {
	var text []byte
	for size, more := 0, true; more; {
		f, err := r.Frame(3)
		if err != nil {
			return Info3{}, err
		}
		if f.Kind == Error {
			return Info3{}, &RefusedError{Command: "INFO", Reply: string(f.Payload)}
		}
		if size += len(f.Payload); size > MaxInfoBytes {
			return Info3{}, fmt.Errorf("an INFO reply is over the limit of %d bytes", MaxInfoBytes)
		}
		piece, err := mseed.Decode(f.Payload)
		if f.Kind != Info || err != nil {
			return Info3{}, fmt.Errorf("the reply to INFO is no text record: %.24q", f.Payload)
		}
		text, more = append(text, piece.Text...), f.More
	}
	return parseInfo3(text)
}

// parseInfo3 is lenient, because descriptions come unescaped and in any encoding from
// servers' configuration files, while the codes that matter are ASCII.
func parseInfo3(text []byte) (Info3, error) {
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(text, []byte("?"))))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	var info Info3
	if err := decoder.Decode(&info); err != nil {
		return Info3{}, fmt.Errorf("reading the reply to INFO: %w", err)
	}
	return info, nil
}

// Append adds the document to dst as INFO packets. A failed request is marked by the channel code.
func (info Info3) Append(dst []byte, now time.Time, failed bool) ([]byte, error) {
	text, err := xml.Marshal(info)
	if err != nil {
		return nil, err
	}
	rec := mseed.Record{ID: "XX.INFO..INF", Start: now.Truncate(time.Second), Text: slices.Concat([]byte(`<?xml version="1.0"?>`), text)}
	if failed {
		rec.ID = "XX.INFO..ERR"
	}
	pieces, err := mseed.Encode(rec, mseed.EncodeOptions{})
	for i, piece := range pieces {
		dst = Frame{Kind: Info, More: i < len(pieces)-1, Payload: piece}.Append(dst, 3)
	}
	return dst, err
}

// RefusedError is a server's ERROR reply. The connection stays usable after it.
type RefusedError struct {
	Command, Reply string
}

func (e *RefusedError) Error() string {
	return fmt.Sprintf("the server answered %s with %q", e.Command, e.Reply)
}
