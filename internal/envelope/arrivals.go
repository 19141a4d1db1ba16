package envelope

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"rayn/message"
)

// notesPerS bounds the picks, and the FK windows, that are kept for each second of history.
const notesPerS = 4

// Slowness is an array's measure of a wave. What is not known is NaN, and an error that is not known is zero.
type Slowness struct {
	SKm, ErrorSKm, BackazimuthDeg, BackazimuthErrorDeg float64
}

// Pick is one revision of a pick.
type Pick struct {
	ID, Phase string
	Time      time.Time
	Slowness
}

// Wave is one window of the sliding FK.
type Wave struct {
	Window Window
	Slowness
	Semblance, FStat float64
}

// journal holds notes in the order in which they became known.
type journal[T any] struct{ notes []note[T] }

type note[T any] struct {
	knownAt time.Time
	value   T
}

func (j *journal[T]) add(knownAt time.Time, value T, keep time.Duration) {
	// Time runs back only when a wrong date is put right, and what was noted under that is void.
	j.notes = append(j.notes[:j.after(knownAt)], note[T]{knownAt, value})
	j.notes = j.notes[max(j.after(knownAt.Add(-keep-time.Minute)), len(j.notes)-notesPerS*int(keep.Seconds()+60)):]
}

// after returns the place of the first note that became known after a time.
func (j *journal[T]) after(t time.Time) int {
	return sort.Search(len(j.notes), func(i int) bool { return j.notes[i].knownAt.After(t) })
}

func (j *journal[T]) between(from, to time.Time) []note[T] {
	first := j.after(from)
	return j.notes[first:max(first, j.after(to))]
}

// Note takes in the picks, every revision, and the FK windows among a site's messages. It copies what it keeps.
func (l *Ledger) Note(messages []message.Message) {
	for _, m := range messages {
		switch m := m.(type) {
		case *message.Pick:
			l.picks.add(m.KnownAt, Pick{m.ID, m.Phase, m.Time, Slowness{
				or(cmp.Or(m.CorrectedSlownessSKm, m.SlownessSKm), math.NaN()), or(m.SlownessErrorSKm, 0),
				or(cmp.Or(m.CorrectedBackazimuthDeg, m.BackazimuthDeg), math.NaN()), or(m.BackazimuthErrorDeg, 0),
			}}, l.options.Keep)
		case *message.FK:
			l.waves.add(m.KnownAt, Wave{
				Span(m.Time, 0, m.WindowS),
				Slowness{m.SlownessSKm, or(m.SlownessErrorSKm, 0), or(m.BackazimuthDeg, math.NaN()), or(m.BackazimuthErrorDeg, 0)},
				m.Semblance, or(m.FStat, math.Inf(1)),
			}, l.options.Keep)
		}
	}
}

func or(known *float64, otherwise float64) float64 {
	if known == nil {
		return otherwise
	}
	return *known
}

// Picks returns the picks in a window in order of time, each in the last revision that was known at asOf.
func (l *Ledger) Picks(w Window, asOf time.Time) []Pick {
	var picks []Pick
	for _, n := range l.picks.between(w[0], asOf) {
		picks = slices.DeleteFunc(picks, func(p Pick) bool { return p.ID == n.value.ID })
		if w.Holds(n.value.Time) {
			picks = append(picks, n.value)
		}
	}
	slices.SortStableFunc(picks, func(a, b Pick) int { return a.Time.Compare(b.Time) })
	return picks
}

// Waves returns the FK windows whose middles lie in a window.
func (l *Ledger) Waves(w Window, asOf time.Time) []Wave {
	var waves []Wave
	for _, n := range l.waves.between(w[0], asOf) {
		middle := After(n.value.Window[0], n.value.Window.Seconds()/2)
		if !middle.Before(w[1]) {
			break
		}
		if w.Holds(middle) {
			waves = append(waves, n.value)
		}
	}
	return waves
}
