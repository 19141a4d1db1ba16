package feed

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"rayn/internal/slwire"
)

// info4 is the JSON document with which protocol 4 answers INFO.
type info4 struct {
	Software     string             `json:"software"`
	Organization string             `json:"organization"`
	Capability   []string           `json:"capability,omitempty"`
	Format       map[string]format4 `json:"format,omitempty"`
	Station      []station4         `json:"station,omitzero"`
	Error        map[string]string  `json:"error,omitempty"`
}

type format4 struct {
	MIMEType  string            `json:"mimetype"`
	Subformat map[string]string `json:"subformat"`
}

type station4 struct {
	ID          string    `json:"id"`
	Description string    `json:"description"`
	StartSeq    uint64    `json:"start_seq"`
	EndSeq      uint64    `json:"end_seq"`
	Stream      []stream4 `json:"stream,omitempty"`
}

type stream4 struct {
	ID        string    `json:"id"`
	Format    string    `json:"format"`
	Subformat string    `json:"subformat"`
	StartTime time.Time `json:"start_time"`
	EndTime   time.Time `json:"end_time"`
}

// info answers INFO ITEM [STATION [STREAM]]. It does not start the play.
func (c *client) info(args []string) error {
	args = append(args, "", "", "")
	build := c.info3
	if c.protocol == 4 {
		build = c.info4
	}
	stream, _, _ := strings.Cut(args[2], ".")
	reply, err := build(strings.ToUpper(args[0]), cmp.Or(args[1], "*"), cmp.Or(stream, "*"))
	if err != nil {
		return err
	}
	return c.write(reply)
}

// listed returns the streams that match the patterns, grouped by station and in order.
func (c *client) listed(station, stream string) (stations [][]Stream, held extent) {
	streams, held := c.ring.catalogue()
	slices.SortFunc(streams, func(a, b Stream) int { return cmp.Compare(a.ID, b.ID) })
	previous := ""
	for _, s := range streams {
		codes := slwire.SplitID(s.ID)
		if !slwire.Match(station, codes.StationID()) || !slwire.Match(stream, codes.StreamID()) {
			continue
		}
		if codes.StationID() != previous {
			stations, previous = append(stations, nil), codes.StationID()
		}
		stations[len(stations)-1] = append(stations[len(stations)-1], s)
	}
	return stations, held
}

func (c *client) info3(item, station, stream string) ([]byte, error) {
	const layout = "2006/01/02 15:04:05.0000"
	doc := slwire.Info3{Software: software, Organization: organization, Started: c.created.UTC().Format(layout)}
	failed := false
	switch item {
	case "ID":
	case "CAPABILITIES":
		for _, name := range []string{"dialup", "multistation", "window-extraction", "info:id", "info:capabilities", "info:stations", "info:streams"} {
			doc.Capabilities = append(doc.Capabilities, slwire.Capability3{Name: name})
		}
	case "STATIONS", "STREAMS":
		stations, held := c.listed(station, stream)
		for _, streams := range stations {
			codes := slwire.SplitID(streams[0].ID)
			entry := slwire.Station3{
				Name: codes.Station, Network: codes.Network,
				BeginSeq: fmt.Sprintf("%06X", held.oldest&slwire.SequenceMask3), EndSeq: fmt.Sprintf("%06X", held.next&slwire.SequenceMask3),
			}
			for _, s := range detail(item, streams) {
				codes := slwire.SplitID(s.ID)
				entry.Streams = append(entry.Streams, slwire.Stream3{
					Location: codes.Location, SeedName: codes.Channel, Type: "D",
					BeginTime: s.First.UTC().Format(layout), EndTime: s.Last.UTC().Format(layout),
				})
			}
			doc.Stations = append(doc.Stations, entry)
		}
	default:
		failed = true
	}
	return doc.Append(nil, time.Now(), failed)
}

func (c *client) info4(item, station, stream string) ([]byte, error) {
	doc, format := info4{Software: software, Organization: organization}, "JI"
	switch item {
	case "ID":
	case "CAPABILITIES":
		doc.Capability = []string{"SLPROTO:4.0", "SLPROTO:3.1", "TIME", "SEQWILDCARD"}
	case "FORMATS":
		data := map[string]string{"D": "data"}
		doc.Format = map[string]format4{"2": {"application/vnd.fdsn.mseed", data}, "3": {"application/vnd.fdsn.mseed3", data}}
	case "STATIONS", "STREAMS":
		stations, held := c.listed(station, stream)
		doc.Station = []station4{}
		for _, streams := range stations {
			entry := station4{ID: slwire.SplitID(streams[0].ID).StationID(), StartSeq: held.oldest, EndSeq: held.next}
			for _, s := range detail(item, streams) {
				entry.Stream = append(entry.Stream, stream4{slwire.SplitID(s.ID).StreamID(), "2", "D", s.First.UTC(), s.Last.UTC()})
			}
			doc.Station = append(doc.Station, entry)
		}
	default:
		format = "JE"
		doc.Error = map[string]string{"code": "ARGUMENTS", "message": "the items are ID, CAPABILITIES, FORMATS, STATIONS and STREAMS"}
	}
	payload, err := json.Marshal(doc)
	return slwire.Frame{Kind: slwire.Info, Format: format, Payload: payload}.Append(nil, 4), err
}

// detail returns the streams that an item lists under their station.
func detail(item string, streams []Stream) []Stream {
	if item == "STREAMS" {
		return streams
	}
	return nil
}
