package feed

import (
	"math"
	"time"

	"rayn/internal/slwire"
	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

// rateTolerance allows for a rate that went through its reciprocal.
const rateTolerance = 1e-12

// packet is one record as clients get it. It does not change once released.
type packet struct {
	id         string
	start, end time.Time
	// version2 is 512 bytes long, or nil if miniSEED 2 cannot hold the record at all.
	version2 []byte
	// version3 is for protocol 4, and is set only where miniSEED 2 would change something.
	version3 []byte
	order    uint64 // the place in the source, which breaks ties
	sequence uint64
}

// frame returns the packet in a protocol's form, if it has one.
func (p *packet) frame(protocol int) (slwire.Frame, bool) {
	f := slwire.Frame{Sequence: p.sequence, Format: "2D", Payload: p.version2}
	if protocol == 4 {
		f.Station = slwire.SplitID(p.id).StationID()
		if p.version3 != nil {
			f.Format, f.Payload = "3D", p.version3
		}
	}
	return f, f.Payload != nil
}

// pack leaves a record as it is if every client can read it.
func pack(rec waveform.RawRecord) ([]*packet, error) {
	if length, err := mseed.Length(rec.Raw); err == nil && length == slwire.RecordBytes3 {
		if h, err := mseed.DecodeHeader(rec.Raw); err == nil && h.Version == 2 {
			return []*packet{{id: rec.ID, start: rec.Start, end: rec.End(), version2: rec.Raw}}, nil
		}
	}
	return repack(rec.Record)
}

// repack cuts a record into packets. The cuts are the same in both protocols, so a sequence number
// means the same in both.
func repack(rec mseed.Record) ([]*packet, error) {
	raws, err := mseed.Encode(rec, mseed.EncodeOptions{Version: 2, RecordBytes: slwire.RecordBytes3})
	if err != nil {
		raws, err = mseed.Encode(rec, mseed.EncodeOptions{Version: 3, RecordBytes: slwire.RecordBytes3})
	}
	if err != nil {
		return nil, err
	}
	packets := make([]*packet, len(raws))
	done, exact := 0, true
	for i, raw := range raws {
		h, err := mseed.DecodeHeader(raw)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			exact = h.Start.Equal(rec.Start) && math.Abs(h.RateHz/rec.RateHz-1) < rateTolerance
		}
		before, piece := rec, rec
		before.Samples = rec.Samples[:done]
		piece.Start, piece.Samples = before.End(), rec.Samples[done:done+h.Count]
		done += h.Count
		p := &packet{id: rec.ID, start: piece.Start, end: piece.End(), version2: raw}
		if h.Version == 3 {
			p.version2, p.version3 = nil, raw
		} else if !exact {
			if p.version3, err = exactTwin(piece); err != nil {
				return nil, err
			}
		}
		packets[i] = p
	}
	return packets, nil
}

// exactTwin encodes the samples of one short record as one miniSEED 3 record.
func exactTwin(piece mseed.Record) ([]byte, error) {
	// 512 bytes hold under 1000 samples, which fit this length in any encoding.
	const roomBytes = 8192
	raws, err := mseed.Encode(piece, mseed.EncodeOptions{Version: 3, RecordBytes: roomBytes})
	if err != nil {
		return nil, err
	}
	return raws[0], nil
}

// queue is a heap of packets that have been read but not released, the first to end on top.
type queue []*packet

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(p any)   { *q = append(*q, p.(*packet)) }

func (q queue) Less(i, j int) bool {
	if q[i].end.Equal(q[j].end) {
		return q[i].order < q[j].order
	}
	return q[i].end.Before(q[j].end)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	p := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return p
}
