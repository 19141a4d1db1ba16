package logfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

const (
	readAheadBytes = 64 << 10
	maxLineBytes   = 64
)

// ErrNewer says that a file is of a version that this release does not know. It must be left as it is.
var ErrNewer = errors.New("a later release wrote it; use that release, or another data folder")

// Damage is a stretch of a file that holds no whole entry.
type Damage struct {
	Path          string
	Offset, Bytes int64
	// Tail is set if no entry follows, as when a write was cut short.
	Tail bool
}

func (d *Damage) Error() string {
	if d.Tail {
		return fmt.Sprintf("%s is torn: its last %d bytes, from %d on, hold no whole entry", d.Path, d.Bytes, d.Offset)
	}
	return fmt.Sprintf("%s is damaged: %d bytes from %d on hold no whole entry", d.Path, d.Bytes, d.Offset)
}

// Reader reads a file's entries in order. It is not safe for concurrent use.
type Reader struct {
	file        *os.File
	offset, end int64
	// window holds the file's bytes from windowAt on.
	window   []byte
	windowAt int64
}

// Open opens a file for reading up to its present end. A first line that is not the format's is left for Next to report as damage.
func Open(path string, f Format) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file}
	if err := r.readVersion(f); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return r, nil
}

func (r *Reader) readVersion(f Format) error {
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	r.end = info.Size()
	head, err := r.peek(0, maxLineBytes)
	if err != nil {
		return err
	}
	line, _, whole := strings.Cut(string(head), "\n")
	number, ours := strings.CutPrefix(line, f.prefix())
	if version, err := strconv.Atoi(number); whole && ours && err == nil {
		if r.offset = int64(len(line) + 1); version > f.Version {
			return fmt.Errorf("%s is of version %d, and this release knows %d: %w", r.file.Name(), version, f.Version, ErrNewer)
		}
	}
	return nil
}

// Next returns the next entry, which is valid until the next call, or io.EOF. After a *Damage it goes on with the entry that follows.
func (r *Reader) Next() ([]byte, error) {
	from := r.offset
	for at := from; at < r.end; {
		entry, ok, err := r.entryAt(at)
		switch {
		case err != nil:
			return nil, err
		case ok && at == from:
			r.offset += int64(FrameBytes + len(entry))
			return entry, nil
		case ok:
			r.offset = at
			return nil, &Damage{Path: r.file.Name(), Offset: from, Bytes: at - from}
		}
		if at, err = r.markAfter(at); err != nil {
			return nil, err
		}
	}
	if from >= r.end {
		return nil, io.EOF
	}
	r.offset = r.end
	return nil, &Damage{Path: r.file.Name(), Offset: from, Bytes: r.end - from, Tail: true}
}

func (r *Reader) entryAt(at int64) (entry []byte, ok bool, err error) {
	head, err := r.peek(at, FrameBytes)
	if err != nil || len(head) < FrameBytes || string(head[:len(mark)]) != mark {
		return nil, false, err
	}
	size, sum := int64(binary.LittleEndian.Uint32(head[4:])), binary.LittleEndian.Uint32(head[8:])
	if size > min(MaxEntryBytes, r.end-at-FrameBytes) {
		return nil, false, nil
	}
	entry, err = r.peek(at+FrameBytes, size)
	return entry, int64(len(entry)) == size && crc32.Checksum(entry, castagnoli) == sum, err
}

// markAfter returns the place of the first mark after a place, or the end.
func (r *Reader) markAfter(at int64) (int64, error) {
	const scanBytes = 4096
	for at++; ; at += int64(scanBytes - len(mark)) {
		data, err := r.peek(at, scanBytes)
		if i := bytes.Index(data, []byte(mark)); i >= 0 {
			return at + int64(i), nil
		}
		if len(data) < scanBytes {
			return r.end, err
		}
	}
}

// peek returns n bytes from a place, or as many as there are.
func (r *Reader) peek(at, n int64) ([]byte, error) {
	n = max(0, min(n, r.end-at))
	if at < r.windowAt || at+n > r.windowAt+int64(len(r.window)) {
		size := int(max(n, min(readAheadBytes, r.end-at)))
		r.window = slices.Grow(r.window[:0], size)[:size]
		read, err := r.file.ReadAt(r.window, at)
		if r.window, r.windowAt, n = r.window[:read], at, min(n, int64(read)); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	return r.window[at-r.windowAt:][:n], nil
}

// Offset returns the place of the entry that Next will return.
func (r *Reader) Offset() int64 { return r.offset }

// SkipTo goes on to a place that Offset or Writer.Size once gave, unless that has been passed.
func (r *Reader) SkipTo(offset int64) { r.offset = max(r.offset, offset) }

// SetEnd moves the end to what Writer.Size has given, in a file that is still being written.
func (r *Reader) SetEnd(size int64) {
	// What lay past the old end may have been a write that was under way, or that failed.
	r.end, r.window = size, r.window[:max(0, min(int64(len(r.window)), size-r.windowAt))]
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
