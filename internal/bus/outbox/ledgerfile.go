package outbox

import (
	"encoding/binary"
	"errors"
	"maps"
	"os"
	"slices"

	"go.uber.org/zap"

	"rayn/internal/logfile"
)

// An entry of a ledger's file starts with one of these, and goes on in little-endian numbers of 64 bits.
const (
	tagKeys   = 'k' // pairs of a hash and a number in the stream
	tagPlace  = 'p' // a number in the stream, and then the subject
	tagStream = 's' // when the stream was made, in nanoseconds of Unix time
)

const (
	// A file starts with the whole ledger, about 4 MB, and takes each change until it has ledgerFileBytes.
	ledgerFileBytes = 12e6
	keysPerEntry    = 256
)

func keysEntry(keys ...stored) []byte {
	entry := append(make([]byte, 0, 1+16*len(keys)), tagKeys)
	for _, s := range keys {
		entry = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(entry, s.hash), s.sequence)
	}
	return entry
}

func placeEntry(subject string, sequence uint64) []byte {
	return append(binary.LittleEndian.AppendUint64([]byte{tagPlace}, sequence), subject...)
}

func (l *Ledger) record(entry []byte) {
	if len(l.unwritten) > ledgerFileBytes {
		l.rewrite, l.unwritten = true, nil
	}
	if !l.rewrite {
		l.unwritten = logfile.Frame(l.unwritten, entry)
	}
	wake(l.changed)
}

func (l *Ledger) apply(entry []byte) bool {
	if len(entry) < 9 {
		return false
	}
	switch tag, data := entry[0], entry[1:]; {
	case tag == tagKeys && len(data)%16 == 0:
		for pair := range slices.Chunk(data, 16) {
			l.add(stored{binary.LittleEndian.Uint64(pair), binary.LittleEndian.Uint64(pair[8:])})
		}
	case tag == tagPlace:
		l.places[string(data[8:])] = binary.LittleEndian.Uint64(data)
	case tag == tagStream:
		l.createdNS = int64(binary.LittleEndian.Uint64(data))
	default:
		return false
	}
	return true
}

// take returns what is to be written: the changes, or if a new file is due the whole ledger.
func (l *Ledger) take(fileIsDue bool) (frames []byte, whole bool) {
	l.mu.Lock()
	frames, whole = l.unwritten, l.rewrite || fileIsDue && len(l.unwritten) > 0
	l.unwritten, l.rewrite = nil, false
	if !whole {
		l.mu.Unlock()
		return frames, false
	}
	keys, places, createdNS := l.inOrder(), maps.Clone(l.places), l.createdNS
	l.mu.Unlock()
	frames = make([]byte, 0, 17*len(keys)) // a byte for each key is ample for the framing
	frames = logfile.Frame(frames, binary.LittleEndian.AppendUint64([]byte{tagStream}, uint64(createdNS)))
	for some := range slices.Chunk(keys, keysPerEntry) {
		frames = logfile.Frame(frames, keysEntry(some...))
	}
	for subject, sequence := range places {
		frames = logfile.Frame(frames, placeEntry(subject, sequence))
	}
	return frames, true
}

// ledgerFile is the file that takes the ledger's changes.
type ledgerFile struct {
	file *logfile.Writer
	// numbers lists all the ledger's files. The last makes the others needless once it has been synced.
	numbers  []uint64
	unsynced bool
}

func (f *ledgerFile) close() {
	if f.file != nil {
		f.file.Close()
		f.file, f.unsynced = nil, false
	}
}

func (o *Outbox) loadLedger() (err error) {
	if o.writer.ledger.numbers, err = o.numbers(ledgerSuffix); err != nil {
		return err
	}
	holed := false
	for _, number := range o.writer.ledger.numbers {
		err := scan(o.path(number, ledgerSuffix), ledgerFormat, o.Ledger.apply, func(err error) {
			damage, ok := errors.AsType[*logfile.Damage](err)
			holed = holed || !ok || !damage.Tail
			o.damaged++
			o.Ledger.rewrite = true
			o.log.Error("passed over damage in the outbox's keys; they will be read from the stream again", zap.Error(err))
		})
		if err != nil {
			return err
		}
	}
	if holed {
		clear(o.Ledger.places)
	}
	return nil
}

func (o *Outbox) writeLedger() error {
	f := &o.writer.ledger
	frames, whole := o.Ledger.take(f.file == nil || f.file.Size() > ledgerFileBytes)
	switch {
	case whole:
		return o.abandonLedgerAfter(o.replaceLedger(frames))
	case len(frames) > 0:
		f.unsynced = true
		return o.abandonLedgerAfter(f.file.Write(frames))
	}
	return nil
}

func (o *Outbox) replaceLedger(frames []byte) (err error) {
	f := &o.writer.ledger
	f.close()
	number := slices.Max(append([]uint64{0}, f.numbers...)) + 1
	path := o.path(number, ledgerSuffix)
	if f.file, err = o.create(path, ledgerFormat); err != nil {
		return err
	}
	if err := errors.Join(f.file.Write(frames), f.file.Sync(), syncPath(o.dir)); err != nil {
		if os.Remove(path) != nil {
			f.numbers = append(f.numbers, number)
		}
		return err
	}
	f.numbers = append(slices.DeleteFunc(f.numbers, func(old uint64) bool {
		err := os.Remove(o.path(old, ledgerSuffix))
		return err == nil || absent(err)
	}), number)
	return nil
}

func (o *Outbox) syncLedger() error {
	f := &o.writer.ledger
	if err := o.writeLedger(); err != nil || !f.unsynced {
		return err
	}
	f.unsynced = false
	return o.abandonLedgerAfter(f.file.Sync())
}

// abandonLedgerAfter has the ledger written anew after a failure, so that no file has a hole.
func (o *Outbox) abandonLedgerAfter(err error) error {
	if err != nil {
		o.writer.ledger.close()
		o.Ledger.mu.Lock()
		defer o.Ledger.mu.Unlock()
		o.Ledger.rewrite, o.Ledger.unwritten = true, nil
	}
	return err
}
