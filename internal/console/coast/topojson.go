package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// point is a longitude and a latitude, in degrees.
type point [2]float64

// topology is as much of TopoJSON as world-atlas uses: quantized arcs, and a collection of multipolygons.
type topology struct {
	Transform *struct{ Scale, Translate point }
	Arcs      [][]point
	Objects   struct {
		Land struct {
			Geometries []struct{ Arcs [][][]int }
		}
	}
}

// readLand returns the rings of the object "land". Each ends on its first point.
func readLand(text []byte) (rings [][]point, err error) {
	var t topology
	if err := json.Unmarshal(text, &t); err != nil {
		return nil, err
	}
	if t.Transform == nil || len(t.Objects.Land.Geometries) == 0 {
		return nil, errors.New(`want a quantized topology with an object "land"`)
	}
	for _, arc := range t.Arcs {
		var sum point
		for i, step := range arc {
			for axis := range sum {
				sum[axis] += step[axis]
				arc[i][axis] = sum[axis]*t.Transform.Scale[axis] + t.Transform.Translate[axis]
			}
		}
	}
	for _, geometry := range t.Objects.Land.Geometries {
		for _, indices := range slices.Concat(geometry.Arcs...) {
			ring, err := t.join(indices)
			if err != nil {
				return nil, err
			}
			rings = append(rings, ring)
		}
	}
	return rings, nil
}

// join chains arcs, which share their ends. The complement of an arc's index stands for that arc reversed.
func (t *topology) join(indices []int) (ring []point, err error) {
	for _, index := range indices {
		if max(index, ^index) >= len(t.Arcs) {
			return nil, fmt.Errorf("there is no arc %d", index)
		}
		arc := slices.Clone(t.Arcs[max(index, ^index)])
		if index < 0 {
			slices.Reverse(arc)
		}
		ring = append(ring[:max(0, len(ring)-1)], arc...)
	}
	return ring, nil
}
