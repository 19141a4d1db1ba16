package archive

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"

	"go.uber.org/zap"

	"rayn/seedlink/mseed"
)

const (
	// blockBytes is the size at which a block is complete: some minutes at 100 samples/s.
	blockBytes = 64 << 10
	// headBytes of a block are enough to hold the codes and the time of its first record.
	headBytes = 40
	// entryBytes is the size of a block in an index file: its fields in order, little-endian, and their CRC-32.
	entryBytes = 40
)

// block is a run of a day file's records, which may be in any order.
type block struct {
	offset, end int64
	// fromNs is the earliest start of its records, and toNs the latest end.
	fromNs, toNs int64
	// head is the CRC-32 of its first bytes, by which a file that has been replaced is noticed.
	head uint32
}

func (b block) complete() bool { return b.end-b.offset >= blockBytes }

func (b block) overlaps(fromNs, toNs int64) bool { return b.fromNs < toNs && b.toNs > fromNs }

// index lists the blocks of a day file. Its file holds the complete ones. They follow from the day file alone,
// so whoever saves one writes the same bytes to the same place, and needs no lock.
type index struct {
	path   string
	blocks []block
	saved  int
	// wrong says that the file was found torn, damaged or out of date.
	wrong bool
}

// indexOf is loadIndex for a path within the archive, and tells of an index that had to be made again.
func (a *Archive) indexOf(path string, file io.ReaderAt, size int64) (*index, error) {
	x, err := loadIndex(a.indexPath(path), file, size)
	if x.wrong {
		a.counts.reindexed.Add(1)
		a.log.Warn("an index was torn, damaged or out of date, and is made again from its day file", zap.String("file", x.path))
	}
	return x, err
}

// loadIndex indexes the first size bytes of a day file, reading only those that its index file does not cover.
func loadIndex(path string, file io.ReaderAt, size int64) (*index, error) {
	x := &index{path: path}
	stored, _ := os.ReadFile(path) // what cannot be read is worked out again
	for entry := range slices.Chunk(stored, entryBytes) {
		b, ok := decodeBlock(entry)
		// A block beyond the size may have been written since that was taken.
		if x.wrong = !ok || b.offset < x.end(); x.wrong || b.end > size {
			break
		}
		x.blocks = append(x.blocks, b)
	}
	if len(stored) > 0 && !x.describes(file) {
		x.blocks, x.wrong = nil, x.wrong || len(x.blocks) > 0
		_ = os.Remove(path) // if it stays, it is found wrong again
	} else if x.wrong {
		_ = os.Truncate(path, int64(len(x.blocks))*entryBytes)
	}
	x.saved = len(x.blocks)

	from := x.end()
	err := scan(io.NewSectionReader(file, from, size-from), func(h mseed.Header, offset int64, raw []byte) {
		x.add(h, from+offset, raw)
	}, func() {})
	if err == nil {
		x.rescue(file, size)
	}
	x.save()
	return x, err
}

// rescue adds the record after the last if its samples are sound. Rubbish after it can make its end look like the
// start of another, for which a scan takes it to be torn, and the writer would then cut it off.
func (x *index) rescue(file io.ReaderAt, size int64) {
	rest := make([]byte, min(size-x.end(), maxTornBytes))
	if _, err := file.ReadAt(rest, x.end()); err != nil {
		return
	}
	if n, err := mseed.Length(rest); err == nil && n < len(rest) {
		if _, err := mseed.Decode(rest[:n]); err == nil {
			h, _ := mseed.DecodeHeader(rest[:n]) // it was decoded a moment ago
			x.add(h, x.end(), rest[:n])
		}
	}
}

// describes reports whether the file has the first and the last block where the index says.
func (x *index) describes(file io.ReaderAt) bool {
	if len(x.blocks) == 0 {
		return false
	}
	head := make([]byte, headBytes)
	for _, b := range []block{x.blocks[0], x.blocks[len(x.blocks)-1]} {
		if _, err := file.ReadAt(head, b.offset); err != nil || crc32.ChecksumIEEE(head) != b.head {
			return false
		}
	}
	return true
}

// scan visits each record whose header is sound. Raw is valid during the visit.
func scan(r io.Reader, visit func(h mseed.Header, offset int64, raw []byte), damaged func()) error {
	for reader := mseed.NewReader(r); ; {
		h, err := reader.NextHeader()
		_, isDamage := errors.AsType[*mseed.DamageError](err)
		switch {
		case err == nil:
			visit(h, reader.Offset(), reader.Raw())
		case isDamage:
			damaged()
		case errors.Is(err, io.EOF):
			return nil
		default:
			return err
		}
	}
}

// end returns the offset after the last record.
func (x *index) end() int64 {
	if len(x.blocks) == 0 {
		return 0
	}
	return x.blocks[len(x.blocks)-1].end
}

// spanNs returns the time that a record covers, which is never none.
func spanNs(h mseed.Header) (fromNs, toNs int64) {
	fromNs = h.Start.UnixNano()
	return fromNs, max(h.End().UnixNano(), fromNs+1)
}

func (x *index) add(h mseed.Header, offset int64, raw []byte) {
	fromNs, toNs := spanNs(h)
	if n := len(x.blocks); n == 0 || x.blocks[n-1].complete() {
		x.blocks = append(x.blocks, block{offset: offset, fromNs: fromNs, toNs: toNs, head: crc32.ChecksumIEEE(raw[:headBytes])})
	}
	b := &x.blocks[len(x.blocks)-1]
	b.end, b.fromNs, b.toNs = offset+int64(len(raw)), min(b.fromNs, fromNs), max(b.toNs, toNs)
}

// save writes the complete blocks that are not in the index file yet. A failure costs readers time and nothing else.
func (x *index) save() {
	var entries []byte
	for _, b := range x.blocks[x.saved:] {
		if b.complete() {
			entries = b.encode(entries)
		}
	}
	if len(entries) == 0 || os.MkdirAll(filepath.Dir(x.path), 0o755) != nil {
		return
	}
	file, err := os.OpenFile(x.path, os.O_WRONLY|os.O_CREATE, 0o644)
	if err != nil {
		return
	}
	defer file.Close()
	if _, err := file.WriteAt(entries, int64(x.saved)*entryBytes); err == nil {
		x.saved += len(entries) / entryBytes
	}
}

func (b block) encode(dst []byte) []byte {
	le, at := binary.LittleEndian, len(dst)
	for _, field := range [...]int64{b.offset, b.end, b.fromNs, b.toNs} {
		dst = le.AppendUint64(dst, uint64(field))
	}
	dst = le.AppendUint32(dst, b.head)
	return le.AppendUint32(dst, crc32.ChecksumIEEE(dst[at:]))
}

func decodeBlock(entry []byte) (block, bool) {
	const atHead, atCRC = 32, 36
	le := binary.LittleEndian
	if len(entry) < entryBytes || le.Uint32(entry[atCRC:]) != crc32.ChecksumIEEE(entry[:atCRC]) {
		return block{}, false
	}
	field := func(i int) int64 { return int64(le.Uint64(entry[8*i:])) }
	b := block{field(0), field(1), field(2), field(3), le.Uint32(entry[atHead:])}
	return b, b.offset >= 0 && b.end > b.offset && b.complete()
}
