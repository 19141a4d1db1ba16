package array_test

import (
	"fmt"
	"log"
	"math"

	"rayn/array"
)

func triangle() array.Geometry {
	return array.Geometry{
		Elements:     []array.Position{{}, {NorthKm: 1}, {EastKm: 0.87, NorthKm: -0.5}, {EastKm: -0.87, NorthKm: -0.5}},
		SurfaceVpKmS: 5, SurfaceVsKmS: 2.9,
	}
}

func ExampleFK() {
	const rateHz, samples = 50, 200
	g := triangle()
	traces := make([]array.Components, len(g.Elements))
	for e, delayS := range g.DelaysS(array.From(297, 0.098), array.Vertical) {
		for i := range samples {
			t := float64(i)/rateHz - 2 - delayS
			traces[e][0] = append(traces[e][0], t*math.Exp(-80*t*t))
		}
	}

	fk, err := array.NewFK(g, array.FKOptions{RateHz: rateHz, Samples: samples, BandHz: [2]float64{1, 4}, MaxSlownessSKm: 0.4})
	if err != nil {
		log.Fatal(err)
	}
	if wave, ok := fk.Estimate(traces); ok && wave.HasDirection() {
		fmt.Printf("%.0f° at %.3f s/km, semblance %.2f\n", wave.Slowness.BackazimuthDeg(), wave.Slowness.SKm(), wave.Semblance)
	}
	// Output: 297° at 0.098 s/km, semblance 1.00
}

func ExampleGeometry_Axes() {
	// P from the south-west at 8 km/s moves the ground up, north and east, 39° from the vertical.
	fmt.Printf("%.3f\n", triangle().Axes(array.From(225, 0.125), array.P))
	// Output: [[0.781 0.442 0.442]]
}

func ExampleGeometry_Response() {
	for _, missSKm := range []float64{0, 0.05} {
		fmt.Printf("%.2f\n", triangle().Response(array.Slowness{EastSKm: missSKm}, [2]float64{2, 2}))
	}
	// Output:
	// 1.00
	// 0.86
}
