// Package logfile reads and writes append-only files of checksummed entries, which a crash or a bad disk may leave torn.
//
// A file starts with a line such as "rayn journal 1". Each entry follows as a mark of four bytes, its length and the
// CRC-32C of its bytes (both 32 bits, little-endian), and then the bytes. The mark lets a reader find the entry after damage.
package logfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
)

const (
	// MaxEntryBytes is the largest entry. A reader takes a greater length for damage.
	MaxEntryBytes = 16 << 20
	// FrameBytes is what each entry takes besides its own bytes.
	FrameBytes = 12

	mark = "\xf5RY\x01"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Format names a kind of file, and the newest version of it that this release knows.
type Format struct {
	Name    string
	Version int
}

func (f Format) prefix() string { return "rayn " + f.Name + " " }

// Frame appends an entry of at most MaxEntryBytes to dst, as it stands in a file.
func Frame(dst, entry []byte) []byte {
	dst = append(dst, mark...)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(entry)))
	dst = binary.LittleEndian.AppendUint32(dst, crc32.Checksum(entry, castagnoli))
	return append(dst, entry...)
}

// Writer appends to a new file. It is not safe for concurrent use.
type Writer struct {
	file *os.File
	size int64
}

// Create makes a file that holds only its first line. It fails if the file exists, and leaves none if it fails otherwise.
func Create(path string, f Format) (*Writer, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file}
	if err := w.Write(fmt.Appendf(nil, "%s%d\n", f.prefix(), f.Version)); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(path))
	}
	return w, nil
}

// Write appends what Frame made: all of it, or after an error nothing, so that it may be tried again.
// It is not buffered, and so survives the death of the process.
func (w *Writer) Write(frames []byte) error {
	if _, err := w.file.WriteAt(frames, w.size); err != nil {
		_ = w.file.Truncate(w.size) // if this fails too, the next write covers the remains or a reader passes over them
		return err
	}
	w.size += int64(len(frames))
	return nil
}

// Size returns the length of the file, which is where the next entry will start.
func (w *Writer) Size() int64 { return w.size }

// Sync makes what has been written survive a power cut.
func (w *Writer) Sync() error { return w.file.Sync() }

// Close closes the file without syncing it.
func (w *Writer) Close() error { return w.file.Close() }
