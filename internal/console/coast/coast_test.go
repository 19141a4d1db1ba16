package main

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
)

// A square of 0.5 degrees at 10°E 20°N, anticlockwise, in two arcs of which the second is used backwards.
// The middle of its southern side is a point that adds nothing.
const square = `{"transform": {"scale": [0.25, 0.5], "translate": [10, 20]},
	"arcs": [[[0, 0], [1, 0], [1, 0], [0, 1]], [[0, 0], [0, 1], [2, 0]]],
	"objects": {"land": {"geometries": [{"arcs": [[[0, -2]]]}]}}}`

func TestSquareIsThinnedAndTurnedClockwise(t *testing.T) {
	rings, err := readLand([]byte(square))
	if err != nil {
		t.Fatal(err)
	}
	want := append(binary.AppendUvarint([]byte(header), stepsPerDeg), 1, 4)
	for _, degrees := range []float64{10, 20.5, 0.5, 0, 0, -0.5, -0.5, 0} {
		want = binary.AppendVarint(want, int64(degrees*stepsPerDeg))
	}
	if got := encode(rings); !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestSimplifyKeepsTheShape(t *testing.T) {
	for name, radiusDeg := range map[string]float64{"an islet": 0.004, "an island": 2} {
		var ring []point
		for i := range 720 {
			sin, cos := math.Sincos(float64(i) * math.Pi / 360)
			ring = append(ring, point{math.Remainder(180+radiusDeg*cos, 360), radiusDeg * sin}) // across the date line
		}
		ring = append(ring, ring[0])
		thinned := simplify(ring)
		if len(thinned) < 4 || len(thinned) > 70 {
			t.Errorf("%s keeps %d points", name, len(thinned))
		}
		for i, p := range thinned {
			end := len(ring) - 1
			if i+1 < len(thinned) {
				end = slices.Index(ring, thinned[i+1])
			}
			if _, km := furthest(ring[slices.Index(ring, p) : end+1]); km > toleranceKm {
				t.Errorf("%s: edge %d is %.1f km off", name, i, km)
			}
		}
	}
}

func TestReadLandRefuses(t *testing.T) {
	for text, cause := range map[string]string{`{}`: "quantized", `[`: "JSON", strings.Replace(square, "-2", "-3", 1): "no arc -3"} {
		if _, err := readLand([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}
