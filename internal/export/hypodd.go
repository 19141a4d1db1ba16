package export

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"time"

	"rayn/internal/earth"
	"rayn/message"
)

const (
	hypoDDLabelLength = 7
	// hypoDDIDs is how many ids fit the nine digits in which ph2dt prints them.
	hypoDDIDs = 1_000_000_000
	// hypoDDTrialDepthKm stands in for an unknown depth. From the surface an event would soon be lost as an air quake.
	hypoDDTrialDepthKm = 10
)

// hypoDDEncoder writes the phase file that ph2dt reads.
type hypoDDEncoder struct {
	*Options
	labels                      *labels
	usedIDs                     *recent[int64, bool]
	picksLeftOut, eventsLeftOut *int
}

func (*hypoDDEncoder) frame() (head, tail string) { return "", "" }

func (e *hypoDDEncoder) encode(out *bufio.Writer, groups []group) error {
	for _, g := range groups {
		if len(g.origins) == 0 {
			*e.picksLeftOut += len(g.readings)
			continue
		}
		o := g.origins[0]
		t, depthKm := o.Time.UTC().Round(time.Millisecond), valueOr(o.DepthKm, hypoDDTrialDepthKm)
		readings := e.firstArrivals(g.readings, t, depthKm)
		if *e.picksLeftOut += len(g.readings) - len(readings); len(readings) == 0 {
			*e.eventsLeftOut++
			continue
		}
		fmt.Fprintf(out, "# %4d %2d %2d %2d %2d %6.3f %9.5f %10.5f %7.3f %5.2f %6.3f %6.3f %6.3f %9d\n",
			t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), secondsOf(t), o.LatitudeDeg, wrapDeg(o.LongitudeDeg, -180), depthKm,
			valueOr(g.sized().Magnitude, 0), valueOr(o.EllipseMajorKm, 0), valueOr(o.DepthErrorKm, 0), valueOr(o.RMSS, 0), e.id(o))
		for _, r := range readings {
			fmt.Fprintf(out, "%-7s %9.4f %5.3f %s\n",
				e.labels.of(e.Sites.codes(r.pick)), r.pick.Time.Sub(t).Seconds(), weight(r.pick), waveType(r.phase()))
		}
	}
	return nil
}

// id returns the last nine digits of the origin's Unix time, or the next free number, so that files of different days can be joined.
func (e *hypoDDEncoder) id(o *message.Event) int64 {
	id := (o.Time.Unix()%hypoDDIDs + hypoDDIDs) % hypoDDIDs
	for id == 0 || e.usedIDs.get(id) {
		id = (id + 1) % hypoDDIDs
	}
	e.usedIDs.put(id, true)
	return id
}

// firstArrivals returns each site's first P and first S. They are all that hypoDD traces rays for,
// so it would give a later Pg or Lg the slowness of Pn or Sn.
func (e *hypoDDEncoder) firstArrivals(readings []reading, origin time.Time, depthKm float64) []reading {
	seen := map[[2]string]bool{}
	return slices.DeleteFunc(slices.Clone(readings), func(r reading) bool {
		key := [2]string{r.pick.Site, waveType(r.phase())}
		if r.shared || key[1] == "" || seen[key] || r.pick.Time.Before(origin) || overtaken(r, e.Crust, depthKm) {
			return true
		}
		seen[key] = true
		return false
	})
}

// overtaken reports whether a crustal phase comes after the wave through the mantle, as it may at an unknown distance.
func overtaken(r reading, crust earth.Crust, depthKm float64) bool {
	phase := r.phase()
	if !slices.Contains([]string{"Pg", "Sg", "Lg"}, phase) {
		return false
	}
	distanceKm := valueOr(r.distanceKm(), math.NaN())
	if math.IsNaN(distanceKm) {
		return true
	}
	times := crust.Times(distanceKm, depthKm)
	if phase == "Pg" {
		return times.Pn < times.Pg
	}
	return times.Sn < times.Lg
}
