package stream

import (
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"
)

const (
	// gatherNs is the data time for which a warning waits for other channels to share it.
	gatherNs = int64(20 * time.Second)
	// namedInWarning is how many channels a warning lists.
	namedInWarning = 3
)

// warnings gives each warning about a site's metadata once, in one line for all the channels that it concerns.
type warnings struct {
	given   map[string]bool
	waiting map[string][]string
	dueNs   int64
	timed   bool
}

func (w *warnings) add(text, id string) {
	if w.given == nil {
		w.given, w.waiting = map[string]bool{}, map[string][]string{}
	}
	if !w.given[text] && !slices.Contains(w.waiting[text], id) {
		w.waiting[text] = append(w.waiting[text], id)
	}
}

// flush logs those that have waited long enough at a data time.
func (w *warnings) flush(log *zap.Logger, atNs int64) {
	if len(w.waiting) == 0 {
		return
	}
	if !w.timed {
		w.timed, w.dueNs = true, atNs+gatherNs
	}
	if atNs < w.dueNs {
		return
	}
	for _, text := range slices.Sorted(maps.Keys(w.waiting)) {
		ids := slices.Sorted(slices.Values(w.waiting[text]))
		fields := []zap.Field{zap.Strings("for", ids[:min(len(ids), namedInWarning)])}
		if len(ids) > namedInWarning {
			fields = append(fields, zap.Int("and_more", len(ids)-namedInWarning))
		}
		log.Warn(text, fields...)
		w.given[text] = true
	}
	clear(w.waiting)
	w.timed = false
}
