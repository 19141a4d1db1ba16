package store

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/bus/jsapi"
)

const (
	// plainBytes is the most that is stored uncompressed, where NATS's own tools can show it.
	plainBytes = 4 << 10
	// maxEntryBytes bounds an entry once it is unpacked.
	maxEntryBytes = 64 << 20
	gzipMagic     = "\x1f\x8b"
)

// keyOf names an entry: its kind, its station, and perhaps its window.
func keyOf(kind string, names ...string) string {
	for _, name := range names {
		kind += "." + jsapi.Key(name)
	}
	return kind
}

// Digest stands for the JSON of some values.
func Digest(values ...any) string {
	sum := sha256.New()
	for _, value := range values {
		if err := json.NewEncoder(sum).Encode(value); err != nil {
			fmt.Fprint(sum, err)
		}
	}
	return hex.EncodeToString(sum.Sum(nil)[:16])
}

func pack(value any) ([]byte, error) {
	plain, err := json.Marshal(value)
	if err != nil || len(plain) <= plainBytes {
		return plain, err
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err = w.Write(plain)
	err = errors.Join(err, w.Close())
	return packed.Bytes(), err
}

// unpacker keeps its buffers from one entry to the next.
type unpacker struct {
	unzip gzip.Reader
	plain bytes.Buffer
}

func (u *unpacker) unpack(entry jetstream.KeyValueEntry, value any) (err error) {
	data := entry.Value()
	if bytes.HasPrefix(data, []byte(gzipMagic)) {
		u.plain.Reset()
		if err = u.unzip.Reset(bytes.NewReader(data)); err == nil {
			_, err = u.plain.ReadFrom(io.LimitReader(&u.unzip, maxEntryBytes))
		}
		data = u.plain.Bytes()
	}
	if err = cmp.Or(err, json.Unmarshal(data, value)); err != nil {
		return fmt.Errorf("%w: %s in %s: %w", errDamaged, entry.Key(), Bucket, err)
	}
	return nil
}

var errDamaged = errors.New("a damaged entry")

// get reads an entry into value and returns its revision, which is zero if there is none.
func (p *parts) get(ctx context.Context, key string, value any) (uint64, error) {
	entry, err := p.entries.Get(ctx, key)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	return entry.Revision(), new(unpacker).unpack(entry, value)
}

// change lets edit alter an entry, which is zero if there is none or it is damaged, and writes it if edit says so. If another
// has written it meanwhile it starts again. It returns the entry as it stands, and its revision.
func change[Entry any](ctx context.Context, s *Store, key string, edit func(*Entry) (write bool, err error)) (e *Entry, revision uint64, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) (err error) {
		for {
			e = new(Entry)
			if revision, err = p.get(ctx, key, e); errors.Is(err, errDamaged) {
				e = new(Entry)
			} else if err != nil {
				return err
			}
			if write, err := edit(e); !write || err != nil {
				return err
			}
			data, err := pack(e)
			if err != nil {
				return err
			}
			if revision == 0 {
				revision, err = p.entries.Create(ctx, key, data)
			} else {
				revision, err = p.entries.Update(ctx, key, data, revision)
			}
			if !jsapi.Conflict(err) {
				return err
			}
		}
	})
	if err != nil {
		return nil, 0, fmt.Errorf("store %s: %w", key, err)
	}
	return e, revision, nil
}

// each visits the entries whose keys begin with a prefix and have one more token, in the order in which they were written.
// One that is written meanwhile may come twice, and one that is damaged costs only itself.
func each[Entry any](ctx context.Context, p *parts, prefix string, visit func(e *Entry, revision uint64)) error {
	watcher, err := p.entries.Watch(ctx, strings.TrimSuffix(prefix, ".")+".*", jetstream.IgnoreDeletes())
	if err != nil {
		return err
	}
	defer func() {
		_ = watcher.Stop() // the server forgets an idle consumer by itself
		// The library's goroutine would wait for ever to hand over an entry that nobody takes.
		go func() {
			for range watcher.Updates() {
			}
		}()
	}()
	var u unpacker
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case entry, open := <-watcher.Updates():
			if !open {
				return errors.New("the server broke off a listing")
			} else if entry == nil {
				return nil
			}
			if e := new(Entry); u.unpack(entry, e) == nil {
				visit(e, entry.Revision())
			}
		}
	}
}
