package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"rayn/message"
)

const (
	// recentEventLimit spans the wait for Lg at 2000 km, in a swarm of a few events a second.
	recentEventLimit = 2048
	// shortIDLength is enough of an id to match the rows of one event by eye.
	shortIDLength = 8
)

// recentEvents keeps the last events printed, so that a row of tags can say which earthquake it is about.
type recentEvents struct{ oldestFirst []*message.Event }

func (r *recentEvents) add(e *message.Event) {
	r.oldestFirst = slices.DeleteFunc(r.oldestFirst, func(old *message.Event) bool { return old.ID == e.ID })
	if len(r.oldestFirst) == recentEventLimit {
		r.oldestFirst = r.oldestFirst[1:]
	}
	r.oldestFirst = append(r.oldestFirst, e)
}

// seenAt returns an event's magnitude and its phases at a site. An array's
// phases are in its own event, which may stand behind a better located one.
func (r *recentEvents) seenAt(id, site string) (magnitude string, phases []string) {
	for _, e := range r.oldestFirst {
		if e.Withdrawn || e.ID != id && e.SameAs != id {
			continue
		}
		if magnitude == "" || e.ID == id {
			magnitude = cmp.Or(magnitudeCell(e), magnitude)
		}
		if own := phasesAt(e, site); len(own) > 0 {
			phases = own
		}
	}
	return magnitude, phases
}

func eventCells(e *message.Event) []string {
	id, sameAs := "event "+shortID(e.ID), textCell("same as %s", shortID(e.SameAs))
	if e.Withdrawn {
		return []string{"WITHDRAWN", placeCell(e.LatitudeDeg, e.LongitudeDeg), id, sameAs}
	}
	var evidence string
	if e.DistanceKm != nil {
		evidence = arrivalCell(phasesAt(e, e.Site), *e.DistanceKm, e.BackazimuthDeg)
	} else if len(e.Arrivals) > 0 {
		sites := map[string]bool{}
		for _, a := range e.Arrivals {
			sites[a.Site] = true
		}
		evidence = counted(len(e.Arrivals), "pick") + " at " + counted(len(sites), "station")
	}
	depth := numberCell("%.1f km deep", e.DepthKm)
	if depth != "" && e.DepthFixed {
		depth += " (fixed)"
	}
	var within string
	if e.EllipseMajorKm != nil {
		within = " within " + kmCell(*e.EllipseMajorKm)
	}
	return []string{
		evidence, magnitudeCell(e), textCell("%s-frequency", e.FrequencyClass), placeCell(e.LatitudeDeg, e.LongitudeDeg) + within, depth,
		numberCell("rms %.2f s", e.RMSS), numberCell("gap %.0f", e.GapDeg),
		textCell("origin by %s", strings.TrimSpace(clipped(e.Agency)+textCell(" (%s)", clipped(e.Origin)))),
		id, sameAs,
	}
}

func efficiencyCells(m *message.Efficiency, events *recentEvents) []string {
	magnitude, phases := events.seenAt(m.Event, m.Site)
	ratio := "Lg/Pg %.2f"
	if m.LowerBound {
		ratio = "Lg/Pg over %.2f"
	}
	lg, sn := "Lg "+m.Lg, "Sn "+m.Sn
	if m.Lg == message.TagUnknown && m.Sn != message.TagUnknown {
		lg += textCell(" (%s)", strings.TrimPrefix(m.Reason, "Lg: "))
	} else {
		sn += textCell(" (%s)", strings.TrimPrefix(m.Reason, "Sn: "))
	}
	return []string{
		arrivalCell(phases, m.DistanceKm, m.BackazimuthDeg), magnitude, lg, sn,
		numberCell(ratio, m.LgPgRatio), numberCell("Sn/noise %.1f", m.SnSNR), "event " + shortID(m.Event),
	}
}

func alertCells(a *message.Alert) []string {
	state := strings.ToUpper(a.Kind) + " under way"
	if !a.Active {
		state = a.Kind + " ended by " + a.KnownAt.UTC().Format("2006-01-02T15:04:05")
	}
	cells := []string{
		state, fmt.Sprintf("%s in %.0f min", counted(a.Events, "event"), a.WindowS/time.Minute.Seconds()),
		fmt.Sprintf("%.0f an hour", a.RatePerHour) + numberCell(" against a usual %.1f", a.BackgroundPerHour),
	}
	if a.LatitudeDeg != nil && a.LongitudeDeg != nil {
		cells = append(cells, "near "+placeCell(*a.LatitudeDeg, *a.LongitudeDeg))
	}
	return append(cells, numberCell("%.1f km deep", a.DepthKm))
}

// phasesAt returns the names of an event's phases at a site, in the order in which they came.
func phasesAt(e *message.Event, site string) []string {
	var phases []string
	for _, a := range slices.SortedStableFunc(slices.Values(e.Arrivals), func(a, b message.Arrival) int { return a.Time.Compare(b.Time) }) {
		if a.Site == site && a.Phase != "" && !slices.Contains(phases, a.Phase) {
			phases = append(phases, a.Phase)
		}
	}
	return phases
}

// arrivalCell returns the likes of "Pn, Pg and Lg from 790 km west-north-west".
func arrivalCell(phases []string, distanceKm float64, backazimuthDeg *float64) string {
	text := "from " + kmCell(distanceKm)
	if backazimuthDeg != nil {
		text += " " + compassPoint(*backazimuthDeg)
	}
	switch last := len(phases) - 1; last {
	case -1:
		return text
	case 0:
		return phases[0] + " " + text
	default:
		return strings.Join(phases[:last], ", ") + " and " + phases[last] + " " + text
	}
}

var compassPoints = [...]string{
	"north", "north-north-east", "north-east", "east-north-east", "east", "east-south-east", "south-east", "south-south-east",
	"south", "south-south-west", "south-west", "west-south-west", "west", "west-north-west", "north-west", "north-north-west",
}

func compassPoint(azimuthDeg float64) string {
	const n = len(compassPoints)
	return compassPoints[(int(math.Round(math.Mod(azimuthDeg, 360)/360*float64(n)))+n)%n]
}

func magnitudeCell(e *message.Event) string {
	if e.Magnitude == nil {
		return ""
	}
	// Adding zero turns a negative zero into the plain one.
	return fmt.Sprintf("%s %.1f", cmp.Or(clipped(e.MagnitudeType), "M"), math.Round(*e.Magnitude*10)/10+0)
}

func placeCell(latitudeDeg, longitudeDeg float64) string {
	side := func(deg float64, positive, negative string) string {
		if deg < 0 {
			return fmt.Sprintf("%.3f%s", -deg, negative)
		}
		return fmt.Sprintf("%.3f%s", deg, positive)
	}
	return side(latitudeDeg, "N", "S") + " " + side(longitudeDeg, "E", "W")
}

func kmCell(km float64) string {
	if km < 10 {
		return fmt.Sprintf("%.1f km", km)
	}
	return fmt.Sprintf("%.0f km", km)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func shortID(id string) string { return fmt.Sprintf("%.*s", shortIDLength, id) }

// clipped keeps an outsider's text from flooding a row. It keeps the end, where the ids of QuakeML differ.
func clipped(text string) string {
	const limit = 40
	if runes := []rune(text); len(runes) > limit {
		return "..." + string(runes[len(runes)-limit:])
	}
	return text
}
