package archive

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"go.uber.org/zap"
)

const (
	sweepEvery = time.Hour
	// sweepRest keeps a limit that cannot be met, as on a read-only disk, from costing a sweep for each record.
	sweepRest = 5 * time.Second
	// sweptShare of the size limit is what a sweep leaves, so that the next is not due at once.
	sweptShare = 0.95
)

func (a *Archive) limitBytes() int64 { return int64(a.settings.Load().MaxGB * 1e9) }

func (a *Archive) sweepSoon() {
	select {
	case a.sweepDue <- struct{}{}:
	default:
	}
}

// retain keeps the archive within its limits until ctx ends.
func (a *Archive) retain(ctx context.Context) {
	for {
		a.sweep(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepRest):
		}
		select {
		case <-ctx.Done():
			return
		case <-a.sweepDue:
		case <-time.After(sweepEvery):
		}
	}
}

// aged is a day file, and when it was last written.
type aged struct {
	path    string
	written time.Time
	size    int64
}

func (f aged) writtenDay() int64 { return f.written.Truncate(day).Unix() }

// sweep deletes the files that are over the limits, those written longest ago first.
//
// A file's age is that of its last write, not of its data, so a drill on old data stays like any other day.
// Days count only if something was written on them. So no clock is read, and one that jumps costs a single day.
func (a *Archive) sweep(ctx context.Context) {
	// A first pass that only adds up keeps the memory small, however many files there are.
	counted, total, bytesByDay := a.counts.sizeBytes.Load(), int64(0), map[int64]int64{}
	a.walkOwn(ctx, func(f aged) {
		bytesByDay[f.writtenDay()] += f.size
		total += f.size
	})
	if ctx.Err() != nil {
		return
	}
	a.counts.sizeBytes.Add(total - counted)
	var excess int64
	if total > a.limitBytes() {
		excess = total - int64(sweptShare*float64(a.limitBytes()))
	}
	days := slices.Sorted(maps.Keys(bytesByDay))
	whole := 0 // the days that go altogether
	for ; whole < len(days)-1 && (len(days)-whole > a.settings.Load().KeepDays+1 || excess > bytesByDay[days[whole]]); whole++ {
		excess -= bytesByDay[days[whole]]
	}
	if whole > 0 || excess > 0 {
		if excess > 0 && whole == len(days)-1 {
			a.log.Warn("one day's records are more than the archive may hold, so some of the newest go; raise archive.max_gb")
		}
		a.deleteOldest(ctx, days[whole], excess)
	}
	a.deleteOrphans(ctx)
}

// deleteOldest deletes the files written before a day, and so many bytes of those written on it.
func (a *Archive) deleteOldest(ctx context.Context, lastDay, bytes int64) {
	var files int
	var failure error
	remove := func(f aged) {
		if err := a.delete(f); err != nil {
			failure = err
		} else {
			files++
		}
	}
	var last []aged
	a.walkOwn(ctx, func(f aged) {
		switch written := f.writtenDay(); {
		case written < lastDay:
			remove(f)
		case written == lastDay && bytes > 0:
			last = append(last, f)
		}
	})
	slices.SortFunc(last, func(f, g aged) int { return cmp.Or(f.written.Compare(g.written), cmp.Compare(f.path, g.path)) })
	for ; len(last) > 0 && bytes > 0 && ctx.Err() == nil; last = last[1:] {
		remove(last[0])
		bytes -= last[0].size
	}
	if failure != nil {
		a.log.Error("old day files cannot be deleted, so the archive outgrows its limits", zap.Error(failure))
	}
	if files > 0 {
		a.log.Info("deleted the archive's oldest day files", zap.Int("files", files), zap.Int64("kept_bytes", a.counts.sizeBytes.Load()))
	}
}

func (a *Archive) delete(f aged) error {
	a.changing.Lock()
	defer a.changing.Unlock()
	if err := removeWithFolders(a.root, f.path); err != nil {
		return err
	}
	_ = removeWithFolders(a.indexRoot, f.path) // a small file has none
	a.counts.deleted.Add(1)
	a.counts.sizeBytes.Add(-f.size)
	return nil
}

// deleteOrphans deletes the indexes of day files that someone else has taken away.
func (a *Archive) deleteOrphans(ctx context.Context) {
	walk(ctx, a.indexRoot, func(f aged) {
		if _, err := os.Stat(filepath.Join(a.root, f.path)); errors.Is(err, fs.ErrNotExist) {
			_ = removeWithFolders(a.indexRoot, f.path) // the next sweep tries again
		}
	})
}

// removeWithFolders removes a file, and the folders under root that this leaves empty.
func removeWithFolders(root, path string) error {
	if err := os.Remove(filepath.Join(root, path)); err != nil {
		return err
	}
	for dir := filepath.Dir(path); dir != "." && os.Remove(filepath.Join(root, dir)) == nil; {
		dir = filepath.Dir(dir)
	}
	return nil
}

// walkOwn visits the day files that are under the limits.
func (a *Archive) walkOwn(ctx context.Context, visit func(aged)) {
	walk(ctx, a.root, func(f aged) {
		if f.written.After(a.inherited) {
			visit(f)
		}
	})
}

// walk visits the plain files under root that have a day file's name and place. Of links it follows only root itself,
// so that an older archive that is linked in can be read but is never deleted.
func walk(ctx context.Context, root string, visit func(aged)) {
	_ = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if path = filepath.FromSlash(path); err == nil && entry.Type().IsRegular() {
			if _, ours := parsePath(path); ours {
				if info, err := entry.Info(); err == nil {
					visit(aged{path, info.ModTime(), info.Size()})
				}
			}
		}
		return ctx.Err() // a folder that cannot be read is passed over
	})
}
