package analysis

import (
	"errors"
	"iter"
	"runtime"
	"slices"
	"testing"
	"time"

	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

func sameEstimates(a, b []Peak) bool {
	return slices.EqualFunc(a, b, func(p, q Peak) bool { return p.Estimate == q.Estimate && p.Window == q.Window })
}

func TestSlideIsTheSameOnAnyNumberOfCores(t *testing.T) {
	site := simulated(t, sim.Scenario{Duration: 300 * time.Second}, func(rec mseed.Record) bool { return rec.ID[len(rec.ID)-1] != 'Z' })
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := slide(t, site, window(0, 4), 3, time.Time{})
	runtime.GOMAXPROCS(8)
	if many := slide(t, site, window(0, 4), 3, time.Time{}); len(one) != 99 || !sameEstimates(one, many) {
		t.Errorf("%d windows on one core and %d on eight, or they differ", len(one), len(many))
	}

	// The windows before a file fails are not lost.
	site.files = failingFrom{site.files, at(250)}
	var before []Peak
	err := site.SlideFK(t.Context(), Slide{window(0, 4), 3 * time.Second, 99}, FKSettings{BandHz: bandHz}, func(_ int, p Peak) error {
		before = append(before, p)
		return nil
	})
	if !errors.Is(err, errVanished) || len(before) < 30 || !sameEstimates(before, one[:len(before)]) {
		t.Errorf("%d windows, then %v", len(before), err)
	}
}

var errVanished = errors.New("the file has vanished")

type failingFrom struct {
	Files
	at time.Time
}

func (f failingFrom) RecordsExcept(ignored map[string]bool, from, _ time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		for rec, err := range f.Files.RecordsExcept(ignored, from, f.at) {
			if !yield(rec, err) {
				return
			}
		}
		yield(mseed.Record{}, errVanished)
	}
}

func TestVerticalFKReadsHorizontalsOnlyToLevelATiltedSensor(t *testing.T) {
	site := simulated(t, sim.Scenario{Duration: 2 * time.Second}, nil)
	site.inv.Epochs("XX.AR11..EHZ")[0].DipDeg = new(-85.0)
	site.inv.Epochs("XX.AR13..EHN")[0].DipDeg = new(-90.0)
	ignored := site.horizontals()
	for id, want := range map[string]bool{
		"XX.AR00..HHN": true, "XX.AR12..EH2": true, "XX.AR00..HHZ": false, "XX.AR11..EHE": false, "XX.AR13..EHN": false,
	} {
		if ignored[id] != want {
			t.Errorf("%s is ignored: %v", id, ignored[id])
		}
	}
}
