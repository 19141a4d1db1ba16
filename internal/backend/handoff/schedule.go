package handoff

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/backend/store"
	"rayn/internal/origin"
	"rayn/internal/wholefile"
)

const (
	scheduleFile    = "windows.json"
	scheduleVersion = 1
	// readBack is how much of the stream a first run reads.
	readBack = 24 * time.Hour
	// maxReported earthquakes are remembered, besides those of files. The world has about 1,500 a month from magnitude 4.
	maxReported = 10_000
)

// schedule is the earthquakes that are known, with the windows that are still to be cut for them.
type schedule struct {
	Version int `json:"version"`
	// ReadTo is when the stream stored the last message that has been taken.
	ReadTo time.Time `json:"read_to"`
	// Shown has the stations that the inventory gives without their network, as their data name them.
	Shown []string `json:"shown_stations,omitempty"`
	// Basis stands for the stations and ranges that the windows were planned for, and StoreMade for the store that they went to.
	Basis     string    `json:"basis,omitempty"`
	StoreMade time.Time `json:"store_made,omitzero"`
	// Quakes is in order of time.
	Quakes []*quake `json:"earthquakes"`

	path string
	// changed calls for a save, and stirred for a review.
	changed, stirred bool
	byOrigin         map[[2]string]*quake
}

func loadSchedule(path string, log *zap.Logger) (*schedule, error) {
	s := &schedule{Version: scheduleVersion, ReadTo: time.Now().Add(-readBack), path: path, byOrigin: map[[2]string]*quake{}}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		s.changed = true
		return s, nil
	} else if err != nil {
		return nil, fmt.Errorf("the schedule of windows: %w", err)
	}
	var stored schedule
	err = json.Unmarshal(data, &stored)
	if stored.Version > scheduleVersion {
		return nil, fmt.Errorf("%s has the format %d, and this release knows %d: use the release that wrote it, or another data folder", path, stored.Version, scheduleVersion)
	}
	if err == nil && (stored.Version < 1 || slices.ContainsFunc(stored.Quakes, damaged)) {
		err = errors.New("it lacks a version, or part of an earthquake")
	}
	if err != nil {
		log.Error("the schedule of windows is damaged, and is made anew from the stream's last day",
			zap.String("kept_as", path+".damaged"), zap.Error(errors.Join(err, os.Rename(path, path+".damaged"))))
		s.changed = true
		return s, nil
	}
	s.ReadTo, s.Shown, s.Basis, s.StoreMade, s.Quakes = stored.ReadTo, stored.Shown, stored.Basis, stored.StoreMade, stored.Quakes
	slices.SortStableFunc(s.Quakes, func(a, b *quake) int { return a.Time.Compare(b.Time) })
	for _, q := range s.Quakes {
		q.reported = true
		for _, r := range q.Origins {
			s.byOrigin[[2]string{r.Agency, r.ID}] = q
		}
	}
	return s, nil
}

func damaged(q *quake) bool {
	return q == nil || slices.Contains(q.Origins, nil) || slices.Contains(q.Windows, nil)
}

// worthSaving is false for an earthquake that the files would give again.
func (q *quake) worthSaving() bool { return q.reported || q.HadWindows }

func (s *schedule) save() error {
	if !s.changed {
		return nil
	}
	kept := *s
	kept.Quakes = slices.DeleteFunc(slices.Clone(s.Quakes), func(q *quake) bool { return !q.worthSaving() })
	data, err := json.Marshal(kept)
	if err == nil {
		err = wholefile.Replace(s.path, data)
	}
	s.changed = err != nil
	return err
}

// adopt takes a plan's origins, and has the waiting windows worked out under it.
func (s *schedule) adopt(plan *Plan, now time.Time) {
	for _, q := range s.Quakes {
		q.listed, q.sought = false, false
		for _, w := range q.Windows {
			*w = window{Station: w.Station, Phase: w.Phase}
		}
	}
	// In order of time, each goes at the end.
	for _, o := range slices.SortedStableFunc(slices.Values(plan.origins), func(a, b origin.Origin) int { return a.Time.Compare(b.Time) }) {
		r := reportOf(o)
		r.Listed = store.Digest(r)
		q, old := s.find(r)
		if old == nil || old.Listed != r.Listed {
			q = s.enter(r, plan, now)
		}
		if q != nil {
			q.listed = true
		}
	}
}

func (s *schedule) find(r *report) (*quake, *report) {
	if q := s.byOrigin[[2]string{r.Agency, r.ID}]; q != nil {
		return q, q.Origins[slices.IndexFunc(q.Origins, func(old *report) bool { return old.Agency == r.Agency && old.ID == r.ID })]
	}
	return nil, nil
}

func (s *schedule) addOrigin(o origin.Origin, plan *Plan, now time.Time) {
	r := reportOf(o)
	if _, old := s.find(r); old != nil {
		r.Listed = old.Listed
	}
	if q := s.enter(r, plan, now); q != nil {
		q.reported = true
	}
}

// enter returns the origin's earthquake, or nil if it is of no interest.
func (s *schedule) enter(r *report, plan *Plan, now time.Time) *quake {
	q, old := s.find(r)
	switch {
	case old != nil && store.Digest(old) == store.Digest(r):
		return q
	case old != nil:
		*old = *r
	case r.Withdrawn || !plan.matters(r):
		return nil
	default:
		q = s.bestFit(r.Time, func(q *quake) (float64, bool) {
			// An agency that gives two ids means two earthquakes, as in a doublet.
			if slices.ContainsFunc(q.Origins, func(other *report) bool { return other.Agency == r.Agency && !other.Withdrawn }) {
				return 0, false
			}
			return q.fitOfOrigin(r)
		})
		if q == nil {
			q = s.insert(fmt.Sprintf("%q %q", r.Agency, r.ID), r.Time)
		}
		q.Origins, s.byOrigin[[2]string{r.Agency, r.ID}] = append(q.Origins, r), q
		if q.standing() != r {
			s.changed = true
			return q
		}
	}
	s.touch(q, now)
	return q
}

func (s *schedule) addSighting(pick *sighting, now time.Time) {
	if q := s.bestFit(pick.Time, func(q *quake) (float64, bool) { return 0, q.Pick != nil && q.Pick.ID == pick.ID }); q != nil {
		if pick.outranks(q.Pick) {
			q.Pick = pick
			s.touch(q, now)
		}
		return
	}
	if !pick.Teleseismic {
		return
	}
	q := s.bestFit(pick.Time, func(q *quake) (float64, bool) { return q.fitOfSighting(pick) })
	if q == nil {
		q = s.insert(pick.ID, pick.Time)
	}
	if !q.sighted() {
		q.Pick, q.reported = pick, true
		s.touch(q, now)
	}
}

// touch has an earthquake's windows planned again.
func (s *schedule) touch(q *quake, now time.Time) {
	q.Changed, q.Planned, q.Windows, q.sought = now.UTC().Truncate(time.Second), false, nil, false
	s.changed, s.stirred = true, true
}

func (s *schedule) indexOf(t time.Time) int {
	i, _ := slices.BinarySearchFunc(s.Quakes, t, func(q *quake, t time.Time) int { return q.Time.Compare(t) })
	return i
}

func (s *schedule) insert(key string, t time.Time) *quake {
	q := &quake{Key: key, Time: t}
	s.Quakes = slices.Insert(s.Quakes, s.indexOf(t), q)
	return q
}

// bestFit returns the earthquake near a time that a report fits best, or nil.
func (s *schedule) bestFit(t time.Time, fit func(*quake) (offS float64, same bool)) (best *quake) {
	least := math.Inf(1)
	for _, q := range s.Quakes[s.indexOf(t.Add(-reach)):s.indexOf(t.Add(reach))] {
		if offS, same := fit(q); same && offS < least {
			best, least = q, offS
		}
	}
	return best
}

// forget drops the earthquakes of which nothing has been heard for a time, and the earliest of too many. It returns how many of those were not done.
func (s *schedule) forget(now time.Time, keep time.Duration) (lost int) {
	excess := -maxReported
	for _, q := range s.Quakes {
		if !q.listed {
			excess++
		}
	}
	s.Quakes = slices.DeleteFunc(s.Quakes, func(q *quake) bool {
		if q.listed || excess <= 0 && (len(q.Windows) > 0 || !q.Planned && q.HadWindows || now.Sub(q.Changed) < keep) {
			return false
		}
		if excess > 0 && (!q.Planned || len(q.Windows) > 0) {
			lost++
		}
		for _, r := range q.Origins {
			delete(s.byOrigin, [2]string{r.Agency, r.ID})
		}
		excess, s.changed = excess-1, true
		return true
	})
	return lost
}
