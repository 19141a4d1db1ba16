package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"rayn/config"
	"rayn/internal/backend/rf"
	"rayn/message"
)

const (
	windowRoot = "$O." + message.WindowBucket
	// metadataKey is where an object's metadata hold its Window.
	metadataKey = "rayn"
	// MaxWindowBytes holds ten minutes of three channels of 64-bit samples at 1,000 a second.
	MaxWindowBytes = 16 << 20
)

// Window is the metadata of an object of miniSEED: all that a worker needs beside it.
type Window struct {
	Message message.Window `json:"message"`
	Arrival rf.Arrival     `json:"arrival"`
	// Sensor is nil in one that is withdrawn.
	Sensor *rf.Sensor `json:"sensor,omitempty"`
	// Mark is the stream's, from before the message was sent.
	Mark uint64 `json:"mark"`
}

// windowConfig is the stream of an object store, but one that makes room by dropping its oldest, where the library's would refuse the newest.
func windowConfig(s config.BackendSettings) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: windowStream, Description: "Rayn's teleseismic windows", Subjects: []string{windowRoot + ".C.>", windowRoot + ".M.>"}, AllowRollup: true, AllowDirect: true,
		Storage: jetstream.FileStorage, MaxAge: time.Duration(s.KeepDays) * 24 * time.Hour, MaxBytes: int64(s.KeepMB) * 1e6, Discard: jetstream.DiscardOld,
	}
}

func windowOf(info *jetstream.ObjectInfo) (*Window, error) {
	w := new(Window)
	if err := json.Unmarshal([]byte(info.Metadata[metadataKey]), w); err != nil {
		return nil, fmt.Errorf("the metadata of the object %s: %w", info.Name, err)
	}
	return w, nil
}

// FindWindow returns what is known of a window, also from its receiver function once the object has expired, or nil.
func (s *Store) FindWindow(ctx context.Context, station, id, object string) (w *Window, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) error {
		info, err := p.windows.GetInfo(ctx, object)
		if err == nil {
			if w, err = windowOf(info); err == nil {
				return nil
			}
		} else if !errors.Is(err, jetstream.ErrObjectNotFound) {
			return err
		}
		var e receiverEntry
		revision, err := p.get(ctx, keyOf(message.ResultRF, station, id), &e)
		if errors.Is(err, errDamaged) {
			return nil
		} else if revision > 0 && err == nil {
			w = &Window{Message: e.Window, Arrival: e.Receiver.Arrival}
		}
		return err
	})
	return w, err
}

// PutWindow stores a window in place of its last revision. Announce must follow.
func (s *Store) PutWindow(ctx context.Context, w *Window, miniSEED []byte) (err error) {
	if w.Mark, err = s.link.Mark(ctx); err != nil {
		return err
	}
	metadata, err := json.Marshal(w)
	if err != nil {
		return err
	}
	return s.ask(ctx, func(ctx context.Context, p *parts) error {
		meta := jetstream.ObjectMeta{Name: w.Message.Object, Metadata: map[string]string{metadataKey: string(metadata)}}
		if _, err := p.windows.Put(ctx, meta, bytes.NewReader(miniSEED)); err != nil {
			return fmt.Errorf("store the object %s: %w", meta.Name, err)
		}
		return nil
	})
}

// Announce sends a stored window's message if that has not been done, and queues its job.
func (s *Store) Announce(ctx context.Context, w *Window) error {
	if err := s.link.StoreOnce(ctx, &w.Message, w.Mark); err != nil {
		return err
	}
	return s.Enqueue(ctx, Job{Kind: message.ResultRF, Station: w.Message.Site, Window: &w.Message})
}

// ReadWindow returns an object's newest revision, or ErrNotFound.
func (s *Store) ReadWindow(ctx context.Context, object string) (w *Window, miniSEED []byte, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) error {
		info, err := p.windows.GetInfo(ctx, object)
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			return ErrNotFound
		} else if err != nil {
			return err
		}
		if info.Size > MaxWindowBytes {
			return fmt.Errorf("the object %s has %d bytes, and the limit is %d", object, info.Size, MaxWindowBytes)
		}
		if w, err = windowOf(info); err == nil {
			miniSEED, err = p.readChunks(ctx, info)
		}
		return err
	})
	return w, miniSEED, err
}

// readChunks stands in for the library's reader, which waits out its deadline, even once ctx has ended, for a chunk that is gone.
// Chunks go before their object's description does, when the store makes room or a revision replaces them.
func (p *parts) readChunks(ctx context.Context, info *jetstream.ObjectInfo) ([]byte, error) {
	data := make([]byte, 0, info.Size)
	for after := uint64(0); uint64(len(data)) < info.Size; {
		chunk, err := p.windowStream.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(windowRoot+".C."+info.NUID))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil, ErrNotFound
		} else if err != nil {
			return nil, err
		}
		data, after = append(data, chunk.Data...), chunk.Sequence
	}
	sum := sha256.New()
	if sum.Write(data); jetstream.GetObjectDigestValue(sum) != info.Digest {
		return nil, fmt.Errorf("the object %s: %w", info.Name, jetstream.ErrDigestMismatch)
	}
	return data, nil
}

// Room returns about how many bytes of windows may be added before those that wait for a worker fill half the store.
func (s *Store) Room(ctx context.Context) (roomBytes int64, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) error {
		windows, err := s.stream(ctx, windowStream)
		if err != nil {
			return err
		}
		jobs, err := p.waiting(ctx, message.ResultRF)
		info := windows.CachedInfo()
		// An object has two subjects.
		roomBytes = info.Config.MaxBytes/2 - int64(jobs*2*info.State.Bytes/max(info.State.NumSubjects, 1))
		if info.Config.MaxBytes <= 0 {
			roomBytes = math.MaxInt64
		}
		return err
	})
	return roomBytes, err
}
