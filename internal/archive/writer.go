package archive

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"rayn/seedlink/mseed"
)

const (
	// maxKnownFiles bounds the indexes in memory. That of a whole day at 100 samples/s takes about 10 kB.
	maxKnownFiles = 8192
	// forgetAfter is how long the index of a file that gets no records stays in memory.
	forgetAfter = 15 * time.Minute
	// complainEvery spaces the log lines about one trouble, and relapseAfter those about one that comes and goes.
	complainEvery, relapseAfter = time.Minute, 5 * time.Second
	// maxTornBytes is the most that is cut from a file's end. More than that is no torn write, and is left for a person.
	maxTornBytes = 1 << 20
)

// writer appends the queue to the day files. It has one open at a time, and none between batches, so that any number
// of channels need one descriptor, and a file that someone has moved or changed is noticed.
type writer struct {
	*Archive
	known    map[dayFile]*knownFile
	out      appender
	prepared []pending

	forgotAt, failedAt time.Time
	// lostBefore is the count of disk errors when the present trouble was logged, or nil if none was.
	lostBefore *uint64
}

// knownFile is a day file as the writer left it.
type knownFile struct {
	*index
	size   int64
	usedAt time.Time
}

// pending is a record on its way to a day file.
type pending struct {
	mseed.Header
	raw      []byte
	repacked bool
}

func newWriter(a *Archive) *writer {
	return &writer{Archive: a, known: map[dayFile]*knownFile{}, out: appender{counts: &a.counts}}
}

func (w *writer) write(batch [][]byte) {
	if len(batch) == 0 {
		return
	}
	now := time.Now()
	if !w.claimed {
		w.claimed = w.mark() == nil // the day files will fail likewise, and say why
	}
	byFile := map[dayFile][]pending{}
	for _, raw := range batch {
		w.prepared = w.prepare(w.prepared[:0], raw)
		for _, p := range w.prepared {
			// A record that spans midnight goes whole to the day of its first sample, where readers of SDS look for it.
			f := fileOf(p.ID, p.Start)
			byFile[f] = append(byFile[f], p)
		}
	}
	var failure error
	lost, written := 0, w.counts.written.Load()
	for f, records := range byFile {
		path, ok := f.path()
		if !ok {
			w.counts.drop(badRecord, len(records))
			continue
		}
		w.forget(now)
		done, err := w.appendTo(f, path, records, now)
		failure, lost = cmp.Or(failure, err), lost+len(records)-done
		w.queue.Step()
	}
	// Repeats say nothing of the disk.
	if failure != nil || w.counts.written.Load() > written {
		w.report(failure, lost, now)
	}
	if w.counts.sizeBytes.Load() > w.limitBytes() {
		w.sweepSoon()
	}
}

// prepare fills an empty list with the records that are stored for one that was sent.
func (w *writer) prepare(records []pending, raw []byte) []pending {
	h, err := mseed.DecodeHeader(raw)
	if err != nil || h.IsText {
		w.counts.drop(badRecord, 1)
		return records
	}
	if h.Version == 3 {
		for _, piece := range repack(raw) {
			h, _ := mseed.DecodeHeader(piece) // it was encoded a moment ago
			records = append(records, pending{h, piece, true})
		}
	}
	if len(records) > 0 {
		return records
	}
	if n, err := mseed.Length(raw); err == nil {
		raw = raw[:n] // SeedLink 3 pads a short record to 512 bytes
	}
	return append(records, pending{h, raw, false})
}

// appendTo stores the records that a day file lacks, and returns how many it has dealt with.
func (w *writer) appendTo(f dayFile, path string, records []pending, now time.Time) (done int, err error) {
	w.changing.Lock()
	defer w.changing.Unlock()
	file, err := create(filepath.Join(w.root, path))
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	k, err := w.know(f, path, file, now)
	if err != nil {
		return 0, err
	}
	if err := w.out.append(file, k, records); err != nil {
		delete(w.known, f)
		return w.out.done, err
	}
	k.save()
	return len(records), nil
}

func create(path string) (*os.File, error) {
	const flags = os.O_RDWR | os.O_CREATE | os.O_APPEND
	file, err := os.OpenFile(path, flags, 0o644)
	if !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	return os.OpenFile(path, flags, 0o644)
}

// know returns what an open file holds. One that is not as the writer left it is indexed, and mended if need be.
func (w *writer) know(f dayFile, path string, file *os.File, now time.Time) (*knownFile, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if k := w.known[f]; k != nil && k.size == info.Size() {
		k.usedAt = now
		return k, nil
	}
	x, err := w.indexOf(path, file, info.Size())
	if err != nil {
		return nil, err
	}
	k := &knownFile{x, info.Size(), now}
	if torn := k.size - x.end(); torn > 0 && torn <= maxTornBytes {
		if err := file.Truncate(x.end()); err != nil {
			return nil, err
		}
		k.size = x.end()
		w.counts.mended.Add(1)
		w.counts.sizeBytes.Add(-torn)
		w.log.Warn("cut a torn record from the end of a day file", zap.String("file", file.Name()), zap.Int64("bytes", torn))
	}
	// A drill that is played again adds nothing, but its files are in use again, and retention should know.
	if k.size > 0 && info.ModTime().After(w.inherited) {
		_ = os.Chtimes(file.Name(), time.Time{}, now)
	}
	// Yesterday's file is seldom wanted again, and a backlog passes through many days before any is idle.
	delete(w.known, dayFile{f.id, f.day.Add(-day)})
	w.known[f] = k
	return k, nil
}

// forget drops the indexes of idle files, and makes room for one more.
func (w *writer) forget(now time.Time) {
	if now.Sub(w.forgotAt) > forgetAfter {
		w.forgotAt = now
		maps.DeleteFunc(w.known, func(_ dayFile, k *knownFile) bool { return now.Sub(k.usedAt) > forgetAfter })
	}
	for f := range w.known {
		if len(w.known) < maxKnownFiles {
			break
		}
		delete(w.known, f)
	}
}

// report counts the records that an error has cost, and logs when trouble begins and ends.
func (w *writer) report(err error, lost int, now time.Time) {
	before := w.counts.dropped[diskError].Load()
	w.counts.drop(diskError, lost)
	w.counts.failing.Store(err != nil)
	switch {
	case err != nil && (now.Sub(w.failedAt) > complainEvery || w.lostBefore == nil && now.Sub(w.failedAt) > relapseAfter):
		w.log.Error("the archive cannot be written, so records are lost to it; detection goes on", zap.Error(err))
		if w.failedAt = now; w.lostBefore == nil {
			w.lostBefore = &before
		}
	case err == nil && w.lostBefore != nil:
		w.log.Info("the archive is being written again", zap.Uint64("lost_records", before-*w.lostBefore))
		w.lostBefore = nil
	}
}
