package sim

import (
	"slices"
	"time"

	"rayn/seedlink/mseed"
)

// cutSpans says how much is kept before and after each wave: a receiver function's window, and noise to judge it by.
var cutSpans = [...]struct{ before, after time.Duration }{
	waveP: {65 * time.Second, 133 * time.Second},
	waveS: {160 * time.Second, 35 * time.Second},
}

// cutRecords is Records for a scenario that is Cut.
func (s Scenario) cutRecords(yield func(mseed.Record, error) bool) {
	for _, q := range s.Distant {
		for _, w := range []wave{waveP, waveS} {
			for _, site := range []Sites{ArRayn, Lunayyir} {
				if part, ok := s.around(q, w, site); ok && !part.play(yield) {
					return
				}
			}
		}
	}
}

// around returns the stretch in which one site records one wave, or false if the scenario does not hold all of it.
func (s Scenario) around(q Earthquake, w wave, site Sites) (Scenario, bool) {
	var onsets []time.Time
	for _, st := range s.stations() {
		if a, ok := q.arrivalAt(w, st); ok && st.site == site {
			onsets = append(onsets, a.Onset)
		}
	}
	if len(onsets) == 0 {
		return Scenario{}, false
	}
	from := slices.MinFunc(onsets, time.Time.Compare).Add(-cutSpans[w].before).Truncate(time.Second)
	to := slices.MaxFunc(onsets, time.Time.Compare).Add(cutSpans[w].after).Truncate(time.Second)
	part := s
	// Noise depends on the seed and on the time since the start, so each stretch needs a seed of its own.
	part.Seed = random(s.Seed, "cut", q.Place, q.Magnitude, w).Uint64()
	part.Start, part.Duration, part.Sites, part.Distant = from, to.Sub(from), site, []Earthquake{q}
	return part, !from.Before(s.Start) && (s.Duration == 0 || !to.After(s.Start.Add(s.Duration)))
}
