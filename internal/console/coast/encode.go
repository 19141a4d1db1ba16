package main

import (
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	header = "RAYNCOAST\x01"
	// These two keep the file under 300 kB.
	stepsPerDeg = 200
	toleranceKm = 1.0
	// maxEdgeKm keeps an edge near its great circle when it is drawn straight.
	maxEdgeKm = 100
	radiusKm  = 6371
)

func encode(rings [][]point) []byte {
	var (
		body  []byte
		count uint64
		last  [2]int64
	)
	for _, ring := range rings {
		if ring = simplify(ring); len(ring) < 3 {
			continue
		}
		if !clockwise(ring) {
			slices.Reverse(ring)
		}
		count++
		body = binary.AppendUvarint(body, uint64(len(ring)))
		for _, p := range ring {
			for axis, degrees := range p {
				steps := int64(math.Round(degrees * stepsPerDeg))
				body, last[axis] = binary.AppendVarint(body, steps-last[axis]), steps
			}
		}
	}
	return append(binary.AppendUvarint(binary.AppendUvarint([]byte(header), stepsPerDeg), count), body...)
}

// vector returns a point's place in km from the Earth's centre.
func (p point) vector() r3.Vec {
	sinLon, cosLon := math.Sincos(p[0] * math.Pi / 180)
	sinLat, cosLat := math.Sincos(p[1] * math.Pi / 180)
	return r3.Scale(radiusKm, r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat})
}

// clockwise reports whether a ring runs so around its smaller side, as seen from space.
func clockwise(ring []point) bool {
	var area, middle r3.Vec
	for i, p := range ring {
		area, middle = r3.Add(area, r3.Cross(p.vector(), ring[(i+1)%len(ring)].vector())), r3.Add(middle, p.vector())
	}
	return r3.Dot(area, middle) < 0
}

// simplify thins a closed ring by Douglas and Peucker's method, and drops its repeated last point.
// A small island is thinned less, so that it stays: it may be all the land that a station has.
func simplify(ring []point) []point {
	if len(ring) == 0 {
		return nil
	}
	_, widthKm := furthest(ring)
	return thin(nil, ring, min(toleranceKm, widthKm/5))
}

// thin appends the points of a line that are needed, but for its last.
func thin(kept, line []point, withinKm float64) []point {
	i, offKm := furthest(line)
	if len(line) > 2 && offKm <= withinKm && r3.Norm(r3.Sub(line[0].vector(), line[len(line)-1].vector())) > maxEdgeKm {
		i = len(line) / 2
	} else if offKm <= withinKm {
		return append(kept, line[0])
	}
	return thin(thin(kept, line[:i+1], withinKm), line[i:], withinKm)
}

// furthest finds the inner point of a line that lies furthest from the chord between its ends.
func furthest(line []point) (index int, km float64) {
	start := line[0].vector()
	chord := r3.Sub(line[len(line)-1].vector(), start)
	for i := 1; i < len(line)-1; i++ {
		off := r3.Sub(line[i].vector(), start)
		if length2 := r3.Norm2(chord); length2 > 0 {
			off = r3.Sub(off, r3.Scale(min(1, max(0, r3.Dot(off, chord)/length2)), chord))
		}
		if r3.Norm(off) > km {
			index, km = i, r3.Norm(off)
		}
	}
	return index, km
}
