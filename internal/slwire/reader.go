package slwire

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"

	"rayn/seedlink/mseed"
)

// Reader cuts a server's bytes into lines and frames. It never waits for a byte beyond the
// item that it returns. It is not safe for concurrent use.
type Reader struct {
	in *bufio.Reader
}

// NewReader returns a Reader of r.
func NewReader(r io.Reader) *Reader {
	return &Reader{in: bufio.NewReaderSize(r, 32<<10)}
}

// Line reads a reply up to CRLF. A lone CR stays, since it starts the text of a protocol 3 error.
func (r *Reader) Line() (string, error) {
	var line []byte
	for len(line) < MaxLineBytes {
		b, err := r.in.ReadByte()
		if err != nil {
			return "", err
		}
		line = append(line, b)
		if text, whole := bytes.CutSuffix(line, []byte("\r\n")); whole {
			return string(text), nil
		}
	}
	return "", fmt.Errorf("a reply is longer than the limit of %d bytes", MaxLineBytes)
}

// Frame reads the next frame. The caller owns its payload.
func (r *Reader) Frame(protocol int) (Frame, error) {
	head, err := r.in.Peek(len(EndMarker))
	switch {
	case err != nil:
		return Frame{}, err
	case string(head) == EndMarker:
		_, err = r.in.Discard(len(EndMarker))
		return Frame{Kind: End}, err
	case string(head) == "ERR":
		line, err := r.Line()
		return Frame{Kind: Error, Payload: []byte(line)}, err
	case protocol == 4:
		return r.frame4()
	default:
		return r.frame3()
	}
}

func (r *Reader) frame4() (Frame, error) {
	head, err := r.take(headerBytes4)
	if err != nil {
		return Frame{}, err
	}
	if string(head[:2]) != "SE" {
		return Frame{}, fmt.Errorf("got %q where a protocol 4 packet should start", head)
	}
	f := Frame{Kind: Other, Format: string(head[2:4]), Sequence: binary.LittleEndian.Uint64(head[8:])}
	limit := uint32(MaxRecordBytes)
	switch {
	case f.Format == "JI" || f.Format == "JE":
		f.Kind, limit = Info, MaxInfoBytes
	case f.Format[0] == '2' || f.Format[0] == '3':
		f.Kind = Data
	}
	size := binary.LittleEndian.Uint32(head[4:])
	stationBytes := int(head[16])
	if size > limit {
		err := fmt.Errorf("a packet of %d bytes is over the limit of %d", size, limit)
		if size > MaxInfoBytes {
			return Frame{}, err // it is more likely a broken header than a packet
		}
		// Hanging up would only fetch it again, and nothing after it.
		f.Err = err
		_, err = r.in.Discard(stationBytes + int(size))
		return f, err
	}
	body, err := r.take(stationBytes + int(size))
	if err != nil {
		return Frame{}, err
	}
	f.Station, f.Payload = string(body[:stationBytes]), body[stationBytes:]
	return f, nil
}

// frame3 skips to the next header if need be. Protocol 3 has no length but the record's own, and
// hanging up over a damaged one would only fetch it again.
func (r *Reader) frame3() (Frame, error) {
	for range MaxRecordBytes {
		head, err := r.in.Peek(headerBytes3)
		if err != nil {
			return Frame{}, err
		}
		f, found := parseHeader3(head)
		if !found {
			_, _ = r.in.Discard(1) // cannot fail after Peek
			continue
		}
		_, _ = r.in.Discard(headerBytes3)
		size, err := r.recordLength()
		if err != nil {
			return Frame{}, err
		}
		f.Payload, err = r.take(size)
		return f, err
	}
	return Frame{}, fmt.Errorf("no protocol 3 packet within the limit of %d bytes", MaxRecordBytes)
}

func parseHeader3(head []byte) (Frame, bool) {
	if string(head[:2]) != "SL" {
		return Frame{}, false
	}
	if string(head[2:6]) == "INFO" {
		return Frame{Kind: Info, More: head[7] == '*'}, true
	}
	sequence, err := strconv.ParseUint(string(head[2:]), 16, 24)
	return Frame{Kind: Data, Sequence: sequence}, err == nil
}

// recordLength measures the record that comes next. One that does not state a usable length
// is taken to have the usual one.
func (r *Reader) recordLength() (int, error) {
	// The steps are miniSEED 3's fixed header, then each length that miniSEED 2 can have.
	for _, known := range [...]int{40, 64, 128, 256, RecordBytes3} {
		head, err := r.in.Peek(known)
		if err != nil {
			return 0, err
		}
		size, err := mseed.Length(head)
		if err == nil && size <= MaxRecordBytes {
			return size, nil
		}
		if !errors.Is(err, mseed.ErrShort) {
			break
		}
	}
	return RecordBytes3, nil
}

func (r *Reader) take(n int) ([]byte, error) {
	data := make([]byte, n)
	_, err := io.ReadFull(r.in, data)
	return data, err
}
