package gather

import (
	"fmt"
	"math"

	"rayn/internal/backend/rf"
)

// Direct returns the height of the direct pulse in the mean of some P receiver functions, and in words what is wrong with it, if anything.
//
// Slow sediments turn P upright, which takes it off the radial, and the conversion at their base takes its place a little later.
// Traces that were rotated to the ray have no direct pulse: their Ps is far higher than all before it. They give zero and no fault.
func Direct(traces []rf.Trace, maxDelayS float64) (height float64, fault string) {
	const stepS, fromS, earlyS, toS = 0.05, -1, 2.5, 12
	var delayS, atZero, later float64
	for step := int(fromS / stepS); step <= toS/stepS; step++ {
		atS := float64(step) * stepS
		switch mean := Mean(traces, atS); {
		case math.IsNaN(mean):
		case atS > earlyS:
			later = max(later, mean)
		case mean > height:
			height, delayS = mean, atS
		case step == 0:
			atZero = mean
		}
	}
	switch {
	case -atZero > max(height, later):
		return 0, "the direct pulse is negative, so the sensor may be reversed"
	case height < later/2:
		return 0, ""
	case delayS > maxDelayS+stepS/100:
		return height, fmt.Sprintf("the first pulse peaks %.1f s late, as it does on sediments, whose echoes shift or hide the Moho's", delayS)
	}
	return height, ""
}

// Mean returns the mean of the traces that cover a time, or NaN if none does.
func Mean(traces []rf.Trace, timeS float64) float64 {
	sum, count := 0.0, 0.0
	for i := range traces {
		if v := traces[i].At(timeS); !math.IsNaN(v) {
			sum, count = sum+v, count+1
		}
	}
	return sum / count
}
