package handoff

import (
	"testing"
	"time"
)

func TestTheWaitForAStationEnds(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Date(2025, 3, 1, 12, 0, 0, 0, time.UTC)
	// Each is how long ago.
	for name, c := range map[string]struct {
		ended, scheduled, dataEnd, arrived time.Duration
		last                               bool
	}{
		"the data have gone on":            {time.Hour, time.Hour, 0, 0, true},
		"a station is away":                {day, day, 2 * day, 2 * day, false},
		"a restart while it is still away": {4 * day, 2 * time.Hour, 5 * day, 5 * day, true},
		"an old window's first minutes":    {400 * day, time.Minute, 500 * day, 5 * day, false},
		"a station catches up":             {4 * day, 2 * time.Hour, 5 * day, 0, false},
		"its clock is years behind":        {4 * day, 4 * day, 7000 * day, 0, true},
	} {
		w := window{to: now.Add(-c.ended), scheduled: now.Add(-c.scheduled)}
		if _, _, last := w.due(progress{now.Add(-c.dataEnd), now.Add(-c.arrived)}, now); last != c.last {
			t.Errorf("%s: last is %v", name, last)
		}
	}
}
