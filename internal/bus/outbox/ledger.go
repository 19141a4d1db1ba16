package outbox

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sync"
	"time"
)

// LedgerKeys is the number of keys that a ledger remembers.
const LedgerKeys = 1 << 18

// Ledger remembers the newest keys that are known to be in the stream, and how far each subject has been read.
// A place is saved after the keys before it, so whatever a crash takes from the ledger's end is read from the stream again.
type Ledger struct {
	changed chan struct{}

	mu sync.Mutex
	// ring holds the keys in the order in which they came, from oldest on and around.
	ring   []stored
	oldest int
	hashes map[setKey]struct{}
	places map[string]uint64
	// createdNS tells the stream that the numbers refer to from one that is made anew.
	createdNS int64
	// unwritten holds the frames that the file lacks. With rewrite it is not enough, and a new file must have everything.
	unwritten []byte
	rewrite   bool
}

// stored is a key's hash, and its message's number in the stream, or zero if that is not known.
type stored struct{ hash, sequence uint64 }

// setKey is a hash that needs no alignment. Go's maps pad an empty value, which would double a uint64.
type setKey [8]byte

func keyOf(hash uint64) (k setKey) {
	binary.LittleEndian.PutUint64(k[:], hash)
	return k
}

func newLedger() *Ledger {
	return &Ledger{changed: make(chan struct{}, 1), hashes: map[setKey]struct{}{}, places: map[string]uint64{}}
}

// hash has 64 bits, so a new key is taken for one of a full ledger's once in 7e13 messages.
func hash(key string) uint64 {
	sum := sha256.Sum256([]byte(key))
	return binary.LittleEndian.Uint64(sum[:])
}

// Has reports whether a key is known to be in the stream.
func (l *Ledger) Has(key string) bool {
	h := hash(key)
	l.mu.Lock()
	defer l.mu.Unlock()
	_, known := l.hashes[keyOf(h)]
	return known
}

// Add notes that the stream has a key, and reports whether that is news.
func (l *Ledger) Add(key string, sequence uint64) bool {
	s := stored{hash(key), sequence}
	l.mu.Lock()
	defer l.mu.Unlock()
	news := l.add(s)
	if news {
		l.record(keysEntry(s))
	}
	return news
}

func (l *Ledger) add(s stored) bool {
	if _, known := l.hashes[keyOf(s.hash)]; known {
		return false
	}
	if len(l.ring) < LedgerKeys {
		l.ring = append(l.ring, s)
	} else {
		delete(l.hashes, keyOf(l.ring[l.oldest].hash))
		l.ring[l.oldest], l.oldest = s, (l.oldest+1)%LedgerKeys
	}
	l.hashes[keyOf(s.hash)] = struct{}{}
	return true
}

func (l *Ledger) inOrder() []stored { return slices.Concat(l.ring[l.oldest:], l.ring[:l.oldest]) }

// Place returns the number in the stream up to which a subject's keys have been added, or zero.
func (l *Ledger) Place(subject string) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.places[subject]
}

// SetPlace moves a subject's place.
func (l *Ledger) SetPlace(subject string, sequence uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.places[subject] = sequence
	l.record(placeEntry(subject, sequence))
}

// Meet squares the ledger with the stream as it is now. If the stream has lost its end, as in a power cut, the keys
// that were there are forgotten, so that their messages are stored if they come again; it returns their number.
// A stream that was made anew is owed nothing that its forerunner had.
func (l *Ledger) Meet(created time.Time, lastSequence uint64) (forgotten int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.createdNS != created.UnixNano() {
		l.createdNS = created.UnixNano()
		for i := range l.ring {
			l.ring[i].sequence = 0
		}
	} else if lost := func(s stored) bool { return s.sequence > lastSequence }; slices.ContainsFunc(l.ring, lost) {
		before := len(l.ring)
		l.ring, l.oldest = slices.DeleteFunc(l.inOrder(), lost), 0
		clear(l.hashes)
		for _, s := range l.ring {
			l.hashes[keyOf(s.hash)] = struct{}{}
		}
		forgotten = before - len(l.ring)
	} else {
		return 0
	}
	clear(l.places)
	l.rewrite, l.unwritten = true, nil
	return forgotten
}
