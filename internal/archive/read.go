package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

const (
	// maxReadBytes bounds the records that one read holds in memory.
	maxReadBytes = 128 << 20
	// maxReadSpan bounds the day files that it looks for.
	maxReadSpan = 31 * day
	// flushWait is how long a reader waits for a writer that is behind, before it takes what is there.
	flushWait = 5 * time.Second
)

// ErrTooMuch says that a read is over the limits.
var ErrTooMuch = fmt.Errorf("the archive is read up to %d MiB and %d days at a time", maxReadBytes>>20, maxReadSpan/day)

// Stored is a record as it is in the archive.
type Stored struct {
	mseed.Header
	Raw []byte
}

// days returns the days whose files may have records between two times, of which the first may start the day before.
func days(from, to time.Time) (all []time.Time, err error) {
	if to.Sub(from) > maxReadSpan {
		return nil, ErrTooMuch
	}
	for d := from.UTC().Truncate(day).Add(-day); d.Before(to); d = d.Add(day) {
		if stream.Datable(d) || stream.Datable(d.Add(day)) {
			all = append(all, d)
		}
	}
	return all, nil
}

// Channels returns, in order, the ids that may have records between two times, of the stations whose NET.STA is wanted.
// It first waits for the records that are queued, so that a Read after it has them.
func (a *Archive) Channels(ctx context.Context, wanted func(station string) bool, from, to time.Time) ([]string, error) {
	dates, err := days(from, to)
	if err != nil {
		return nil, err
	}
	soon, cancel := context.WithTimeout(ctx, flushWait)
	defer cancel()
	_ = a.Flush(soon) // the end of ctx itself is reported below

	var years, endings []string
	for _, date := range dates {
		years, endings = append(years, date.Format("2006")), append(endings, date.Format(dayLayout))
	}
	ids := map[string]bool{}
	for _, year := range slices.Compact(years) {
		for station := range a.below(ctx, year, 2) {
			if !wanted(unescape(filepath.Base(filepath.Dir(station))) + "." + unescape(filepath.Base(station))) {
				continue
			}
			for path := range a.below(ctx, station, 2) {
				if !slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(path, ending) }) {
					continue
				}
				if f, ok := parsePath(path); ok {
					ids[f.id] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(ids)), context.Cause(ctx)
}

// Days returns the starts of the days for which there is any file, in no order.
func (a *Archive) Days(ctx context.Context) []time.Time {
	const depth = 5 // year, network, station, channel, file
	found := map[time.Time]bool{}
	for path := range a.below(ctx, "", depth) {
		if f, ok := parsePath(path); ok {
			found[f.day] = true
		}
	}
	return slices.Collect(maps.Keys(found))
}

// below yields the paths that lie so many levels under a folder of the archive.
func (a *Archive) below(ctx context.Context, dir string, levels int) iter.Seq[string] {
	return func(yield func(string) bool) {
		if levels == 0 {
			yield(dir)
			return
		}
		entries, _ := os.ReadDir(filepath.Join(a.root, dir)) // it may be a stray file, or just deleted
		for _, entry := range entries {
			for path := range a.below(ctx, filepath.Join(dir, entry.Name()), levels-1) {
				if ctx.Err() != nil || !yield(path) {
					return
				}
			}
		}
	}
}

// Read returns the records of some channels that overlap the span from from up to to: whole, each once, and in order
// of start time and then of id.
func (a *Archive) Read(ctx context.Context, ids []string, from, to time.Time) ([]Stored, error) {
	dates, err := days(from, to)
	if err != nil {
		return nil, err
	}
	r := reading{Archive: a, fromNs: from.UnixNano(), toNs: to.UnixNano()}
	for _, id := range ids {
		for _, date := range dates {
			if err := r.file(ctx, fileOf(id, date)); err != nil {
				return nil, err
			}
		}
	}
	// Files that other programs wrote may hold repeats. Records that differ stay in the order in which they came.
	slices.SortStableFunc(r.records, func(p, q Stored) int { return cmp.Or(p.Start.Compare(q.Start), strings.Compare(p.ID, q.ID)) })
	return slices.CompactFunc(r.records, func(p, q Stored) bool {
		return bytes.Equal(essence(p.Header, p.Raw), essence(q.Header, q.Raw))
	}), nil
}

// Records yields what Read returns for the Channels of the wanted stations, decoded. It passes over damaged records.
func (a *Archive) Records(ctx context.Context, wanted func(station string) bool, from, to time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		var records []Stored
		ids, err := a.Channels(ctx, wanted, from, to)
		if err == nil {
			records, err = a.Read(ctx, ids, from, to)
		}
		if err != nil {
			yield(mseed.Record{}, err)
		}
		for _, stored := range records {
			if rec, err := mseed.Decode(stored.Raw); err != nil {
				a.counts.damaged.Add(1)
			} else if !yield(rec, nil) {
				return
			}
		}
	}
}

// reading is one Read.
type reading struct {
	*Archive
	fromNs, toNs int64
	records      []Stored
	bytes        int
}

func (r *reading) file(ctx context.Context, f dayFile) error {
	path, ok := f.path()
	if !ok || ctx.Err() != nil {
		return context.Cause(ctx)
	}
	file, err := os.Open(filepath.Join(r.root, path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	x, err := r.indexOf(path, file, info.Size())
	if err != nil {
		return err
	}
	keep := func(h mseed.Header, _ int64, raw []byte) {
		if fromNs, toNs := spanNs(h); h.ID == f.id && fromNs < r.toNs && toNs > r.fromNs {
			r.records, r.bytes = append(r.records, Stored{h, bytes.Clone(raw)}), r.bytes+len(raw)
		}
	}
	for _, b := range x.blocks {
		if !b.overlaps(r.fromNs, r.toNs) {
			continue
		}
		if err := scan(io.NewSectionReader(file, b.offset, b.end-b.offset), keep, func() { r.counts.damaged.Add(1) }); err != nil {
			return err
		}
		if r.bytes > maxReadBytes {
			return ErrTooMuch
		}
	}
	return nil
}
