package outbox

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"rayn/internal/logfile"
)

const (
	queueSuffix, ledgerSuffix = ".queue", ".keys"
	// readAttempts is how often a file may fail to be read before the queue goes on without it.
	readAttempts = 20
	peekBytes    = 500e3
	// maxNumber keeps a number from a file far from overflow.
	maxNumber = 1 << 62
)

var errEntry = errors.New("an entry is not of the file's format")

func (o *Outbox) path(number uint64, suffix string) string {
	return filepath.Join(o.dir, fmt.Sprintf("%016d%s", number, suffix))
}

// numbers lists the files of one kind, in order.
func (o *Outbox) numbers(suffix string) (numbers []uint64, err error) {
	files, err := os.ReadDir(o.dir)
	if absent(err) {
		return nil, nil
	}
	for _, file := range files {
		number, err := strconv.ParseUint(strings.TrimSuffix(file.Name(), suffix), 10, 62)
		if err == nil && filepath.Base(o.path(number, suffix)) == file.Name() {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

func absent(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) }

// scan passes on each entry of a file, and each stretch of damage. An entry that take refuses is damage too.
func scan(path string, format logfile.Format, take func([]byte) bool, damaged func(error)) error {
	r, err := logfile.Open(path, format)
	if err != nil {
		return err
	}
	defer r.Close()
	for {
		data, err := r.Next()
		switch _, isDamage := errors.AsType[*logfile.Damage](err); {
		case errors.Is(err, io.EOF):
			return nil
		case isDamage:
			damaged(err)
		case err != nil:
			return err
		case !take(data):
			damaged(fmt.Errorf("%s: %w", path, errEntry))
		}
	}
}

func (o *Outbox) load() error {
	if err := errors.Join(o.loadState(), o.loadLedger()); err != nil {
		return err
	}
	firsts, err := o.numbers(queueSuffix)
	if err != nil {
		return err
	}
	for _, first := range firsts {
		path := o.path(first, queueSuffix)
		r, err := logfile.Open(path, queueFormat)
		if err != nil {
			return err
		}
		r.Close()
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		o.segments = append(o.segments, segment{first, info.Size()})
	}
	if len(firsts) > 0 {
		o.head = max(o.head, firsts[0])
		err = o.findEnd(firsts[len(firsts)-1])
	}
	o.next = max(o.next, o.head)
	o.written, o.safe = o.next, o.next
	return err
}

// findEnd reads the last file, which a killed process may have left torn, and not yet synced.
func (o *Outbox) findEnd(first uint64) error {
	o.next = first
	path := o.path(first, queueSuffix)
	_ = syncPath(path) // on a failing disk, what can be read is still worth sending
	return scan(path, queueFormat, func(data []byte) bool {
		if _, number, ok := decode(data); ok && number < maxNumber {
			o.next = max(o.next, number+1)
		}
		return true
	}, func(err error) {
		// Peek will come upon any other damage.
		if damage, ok := errors.AsType[*logfile.Damage](err); ok && damage.Tail {
			o.noteDamage(err)
			o.segments[len(o.segments)-1].bytes = damage.Offset
		}
	})
}

// reader is the sender's place in the files.
type reader struct {
	file  *logfile.Reader
	first uint64
	// ahead holds what has been read and not yet dealt with.
	ahead    []numbered
	failures int
}

type numbered struct {
	Entry
	number uint64
}

func (r *reader) close() {
	if r.file != nil {
		r.file.Close()
		r.file, r.ahead = nil, nil
	}
}

// Peek returns the oldest messages that wait: at least one if there is any, and at most count, or about peekBytes.
// After an error it should be called again.
func (o *Outbox) Peek(count int) (oldest []Entry, err error) {
	for len(oldest) == 0 {
		o.mu.Lock()
		head, end := o.head, o.firstInMemory()
		if head >= end {
			oldest = slices.Clone(o.memory[:fitting(o.memory[:min(count, len(o.memory))], peekBytes)])
			o.mu.Unlock()
			o.reader.close()
			return oldest, nil
		}
		var from segment
		after, _ := slices.BinarySearchFunc(o.segments, head+1, func(s segment, n uint64) int { return cmp.Compare(s.first, n) })
		if after > 0 {
			from = o.segments[after-1]
		}
		if after < len(o.segments) {
			end = min(end, o.segments[after].first)
		}
		o.mu.Unlock()

		if after > 0 {
			if err := o.readFrom(from, head, count); err != nil {
				return nil, err
			}
		}
		for i, e := range o.reader.ahead {
			if e.number != head+uint64(i) || e.number >= end || i == count {
				break
			}
			oldest = append(oldest, e.Entry)
		}
		if len(oldest) == 0 {
			// The head was lost to damage, or was sent before it could be written.
			if len(o.reader.ahead) > 0 {
				end = min(end, o.reader.ahead[0].number)
			}
			o.mu.Lock()
			o.moveHead(end)
			o.mu.Unlock()
		}
	}
	return oldest, nil
}

// readFrom reads ahead from the entry of a number on. The file may have none.
func (o *Outbox) readFrom(s segment, number uint64, count int) error {
	r := &o.reader
	err := o.readAhead(s, number, count)
	if err == nil || errors.Is(err, io.EOF) {
		r.failures = 0
		return nil
	}
	if len(r.ahead) > 0 {
		return nil // the error will come again when these have been sent
	}
	r.close()
	if r.failures++; r.failures < readAttempts && !absent(err) {
		return fmt.Errorf("outbox: %w", err)
	}
	r.failures = 0
	o.noteDamage(err)
	return nil
}

func (o *Outbox) readAhead(s segment, number uint64, count int) (err error) {
	r, path := &o.reader, o.path(s.first, queueSuffix)
	if r.file == nil || r.first != s.first {
		r.close()
		if r.file, err = logfile.Open(path, queueFormat); err != nil {
			return err
		}
		r.first = s.first
	}
	r.file.SetEnd(s.bytes)
	r.ahead = slices.DeleteFunc(r.ahead, func(e numbered) bool { return e.number < number })
	var size int64
	for _, e := range r.ahead {
		size += e.size()
	}
	for len(r.ahead) < count && size < peekBytes {
		data, err := r.file.Next()
		if _, isDamage := errors.AsType[*logfile.Damage](err); isDamage {
			o.noteDamage(err)
		} else if err != nil {
			return err
		} else if e, n, ok := decode(data); !ok {
			o.noteDamage(fmt.Errorf("%s: %w", path, errEntry))
		} else if n >= number {
			r.ahead, size = append(r.ahead, numbered{e, n}), size+e.size()
		}
	}
	return nil
}
