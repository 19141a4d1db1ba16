package beam_test

import (
	"fmt"

	"rayn/array"
	"rayn/beam"
)

func corner() array.Geometry {
	return array.Geometry{Elements: []array.Position{{}, {EastKm: 1}, {NorthKm: 1}}, SurfaceVpKmS: 5, SurfaceVsKmS: 2.9}
}

// A beam is traces aligned, projected on an axis, and stacked.
func Example() {
	// At 10 samples/s, a pulse from the west at 0.1 s/km reaches the eastern element one sample late.
	const rateHz = 10
	traces := []array.Components{{{0, 0, 3, 0, 0, 0}}, {{0, 0, 0, 3, 0, 0}}, {{0, 0, 3, 0, 0, 0}}}
	g, steering := corner(), beam.Steering{Slowness: array.From(270, 0.1), Motion: array.Vertical}

	aligned := beam.Align(g, traces, rateHz, steering, 0, 5)
	trace, used := beam.Stack(beam.Project(aligned, g.Axes(steering.Slowness, steering.Motion)[0]))
	fmt.Println(steering, trace, used)
	// Output: Z-270-0.100 [0 0 3 0 0] 3
}

func ExampleDesign() {
	for _, band := range beam.Design(corner(), 20, 0.4) {
		fmt.Println(band.Hz, "Hz to", band.MaxSlownessSKm, "s/km")
	}
	// Output:
	// [0.5 1.25] Hz to 0.4 s/km
	// [1 2.5] Hz to 0.4 s/km
	// [2 5] Hz to 0.4 s/km
	// [4 9] Hz to 0.4 s/km
}
