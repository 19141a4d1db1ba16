package hk

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/config"
	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
	"rayn/internal/dsp"
)

// bandVpVs is the range of Vp/Vs that shares one moveout correction. From 30 to 90 degrees, that puts a trace's
// PpSs from 40 km off by up to about 0.04 s, and the traces' errors average to zero.
const bandVpVs = 0.15

// grid holds the crusts that are tried, and their stack.
type grid struct {
	config.HKSettings
	hKm, vpVs []float64
	// slownessSKm is the traces' root mean square, to which they are moved out.
	slownessSKm float64
	// A crust is tried if its Ps comes after fromS, clear of the direct pulse, and its last phase by toS, within most traces.
	fromS, toS float64
	// stepS holds the interval of the moved-out traces for each phase. Vp/Vs hangs on the time of Ps, so that is the finest.
	stepS [3]float64
	// values is indexed by Vp/Vs and then by H, and is NaN for a crust that is not tried.
	values [][]float32
}

// node is a place on the grid, and the stack there.
type node struct {
	row, column int
	height      float64
}

func newGrid(traces []rf.Trace, s config.HKSettings) *grid {
	axis := func(ends [2]float64, step float64) []float64 {
		values := make([]float64, int((ends[1]-ends[0])/step+1e-6)+1)
		for i := range values {
			values[i] = dsp.Significant(ends[0]+float64(i)*step, 6)
		}
		return values
	}
	pulseS := gather.PulseS(traces[0].Gauss)
	stepS := max(pulseS/10, 0.03)
	g := &grid{HKSettings: s, hKm: axis(s.HKm, s.HStepKm), vpVs: axis(s.VpVs, s.VpVsStep), fromS: pulseS, stepS: [3]float64{stepS / 3, stepS, stepS}}
	ends := make([]float64, len(traces))
	for i, t := range traces {
		g.slownessSKm += t.SlownessSKm * t.SlownessSKm / float64(len(traces))
		ends[i] = t.EndS()
	}
	g.slownessSKm, g.toS = math.Sqrt(g.slownessSKm), dsp.Median(ends)
	for range g.vpVs {
		g.values = append(g.values, slices.Repeat([]float32{float32(math.NaN())}, len(g.hKm)))
	}
	return g
}

// search fills the grid, and returns the peak of all the traces and then that of each draw.
//
// To read every trace at every node for every draw would take minutes. But a phase's time at one slowness is a
// multiple of its time at another, and the multiple hardly depends on Vp/Vs. So for each band of rows the traces are
// stretched to one slowness, once for each phase, and averaged; a node then reads three means, however many traces there are.
func (g *grid) search(ctx context.Context, traces []rf.Trace) ([]node, error) {
	// The three stretched copies of a trace lie end to end, and starts holds where each begins.
	var starts [4]int
	for phase, lastS := range Times(g.HKm[1], g.VpVs[1], g.VpKmS, g.slownessSKm) {
		starts[phase+1] = starts[phase] + int(lastS/g.stepS[phase]) + 3
	}
	averager := bootstrap.NewMeans(len(traces), g.Draws, starts[3])
	peaks := slices.Repeat([]node{{height: math.Inf(-1)}}, 1+g.Draws)
	rows := max(int(bandVpVs/g.VpVsStep), 1)
	for first := 0; first < len(g.vpVs); first += rows {
		end := min(first+rows, len(g.vpVs))
		middle := (g.vpVs[first] + g.vpVs[end-1]) / 2
		reference := Times(1, middle, g.VpKmS, g.slownessSKm)
		means, err := averager.Of(func(item int, series []float64) error {
			t := &traces[item]
			for phase, own := range Times(1, middle, g.VpKmS, t.SlownessSKm) {
				stepS, weight, part := g.stepS[phase]*own/reference[phase], signs[phase]*g.Weights[phase], series[starts[phase]:starts[phase+1]]
				for i := 0; i < len(part) && weight != 0; i++ {
					part[i] = weight * t.At(float64(i)*stepS)
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		for row := first; row < end; row++ {
			g.scan(row, means, starts, peaks)
		}
	}
	return peaks, nil
}

// scan fills one row, and raises the peaks that it tops.
func (g *grid) scan(row int, means [][]float64, starts [4]int, peaks []node) {
	perKm, last := Times(1, g.vpVs[row], g.VpKmS, g.slownessSKm), 2
	if g.Weights[2] == 0 {
		last = 1
	}
	for column, hKm := range g.hKm {
		if hKm*perKm[0] < g.fromS || hKm*perKm[last] > g.toS {
			continue
		}
		around := func(phase int) (before, after []float64, share float64) {
			at := hKm * perKm[phase] / g.stepS[phase]
			i := int(at)
			return means[starts[phase]+i][:len(peaks)], means[starts[phase]+i+1][:len(peaks)], at - float64(i)
		}
		a0, a1, a := around(0)
		b0, b1, b := around(1)
		c0, c1, c := around(2)
		for draw := range peaks {
			height := a0[draw] + a*(a1[draw]-a0[draw]) + (b0[draw] + b*(b1[draw]-b0[draw])) + (c0[draw] + c*(c1[draw]-c0[draw]))
			if height > peaks[draw].height {
				peaks[draw] = node{row, column, height}
			}
			if draw == 0 {
				g.values[row][column] = float32(height)
			}
		}
	}
}

// tried reports whether a node is on the grid and has a value.
func (g *grid) tried(row, column int) bool {
	return row >= 0 && row < len(g.vpVs) && column >= 0 && column < len(g.hKm) && !math.IsNaN(float64(g.values[row][column]))
}

// thinned returns a surface that is small enough to send, with zero for the crusts that were not tried.
func (g *grid) thinned(height float64) (s Surface) {
	const mostColumnSteps, mostRowSteps = 200, 60
	across, up := max((len(g.hKm)-2)/mostColumnSteps, 0)+1, max((len(g.vpVs)-2)/mostRowSteps, 0)+1
	for column := 0; column < len(g.hKm); column += across {
		s.HKm = append(s.HKm, g.hKm[column])
	}
	for row := 0; row < len(g.vpVs); row += up {
		values := make([]float64, len(s.HKm))
		for i := range values {
			if g.tried(row, i*across) {
				values[i] = scalar.Round(float64(g.values[row][i*across])/height, 2)
			}
		}
		s.VpVs, s.Values = append(s.VpVs, g.vpVs[row]), append(s.Values, values)
	}
	return s
}
