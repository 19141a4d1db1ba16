package sim

import (
	"bytes"
	"fmt"
	"time"
)

// Distant returns an earthquake 30 km deep whose P reaches the array at onset, from a direction and a distance.
func Distant(onset time.Time, backazimuthDeg, distanceDeg, magnitude float64) Earthquake {
	place := arrayMean.geocentric().along(backazimuthDeg, distanceDeg*radiansPerDeg*meanRadiusKm).geographic()
	return Earthquake{Place: place, DepthKm: 30, Magnitude: magnitude}.arriving(onset)
}

// arriving rounds the earthquake's figures as a bulletin would, times it so that its P reaches the array at onset, and names it.
func (q Earthquake) arriving(onset time.Time) Earthquake {
	q.Place = Place{rounded(q.LatitudeDeg, 3), rounded(q.LongitudeDeg, 3)}
	q.Origin, q.DepthKm, q.Magnitude = onset, rounded(q.DepthKm, 1), rounded(q.Magnitude, 1)
	p, _ := q.arrival(waveP, arrayMean)
	q.Origin = onset.Add(-p.Onset.Sub(onset)).Round(time.Millisecond).UTC()
	q.ID = q.Origin.Format("sim20060102150405")
	return q
}

// zones are places that have earthquakes, 35 to 85 degrees from the array. Each half of the list has some in every quadrant.
var zones = [2][6]struct {
	Place
	deepestKm float64
}{{
	{Place{32, 132}, 50},   // Kyushu
	{Place{2, 96.5}, 40},   // Sumatra
	{Place{0.9, -28}, 12},  // the central Atlantic
	{Place{12.5, 125}, 60}, // Samar
	{Place{-43, 41}, 12},   // the Southwest Indian Ridge
	{Place{52.5, -33}, 12}, // the northern Atlantic
}, {
	{Place{28, 85}, 20},     // Nepal
	{Place{-8.5, 110}, 90},  // Java
	{Place{-12.5, -14}, 12}, // the southern Atlantic
	{Place{24, 122}, 40},    // Taiwan
	{Place{71.5, -5}, 12},   // Jan Mayen
	{Place{-25, 69.5}, 12},  // the Rodrigues triple junction
}}

// Catalogue returns distant earthquakes whose P reaches the array at first, and then at intervals. Each twenty hold three
// of magnitude 6.7 to 7.2 in each of six zones, and two of 5.5 to 5.6 that are too weak for the microseisms.
func Catalogue(seed uint64, first time.Time, interval time.Duration, count int) []Earthquake {
	rng := random(seed, "catalogue")
	quakes := make([]Earthquake, count)
	strong := 0
	for i := range quakes {
		zone, magnitude := zones[1][i/10%6], 5.5+0.1*rng.Float64()
		if i%10 != 7 {
			zone, magnitude = zones[i/20%2][strong%6], 6.7+0.5*rng.Float64()
			strong++
		}
		quakes[i] = Earthquake{
			Place:   zone.moved(60*(rng.Float64()-0.5), 60*(rng.Float64()-0.5)),
			DepthKm: zone.deepestKm * (0.5 + 0.5*rng.Float64()), Magnitude: magnitude,
		}.arriving(first.Add(time.Duration(i) * interval))
	}
	return quakes
}

// OriginsCSV lists earthquakes as a file of origins.
func OriginsCSV(quakes []Earthquake) []byte {
	text := bytes.NewBufferString("id,time,latitude,longitude,depth,mag\n")
	for _, q := range quakes {
		fmt.Fprintf(text, "%s,%s,%g,%g,%g,%g\n", q.ID, q.Origin.UTC().Format(time.RFC3339Nano), q.LatitudeDeg, q.LongitudeDeg, q.DepthKm, q.Magnitude)
	}
	return text.Bytes()
}
