package invert

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
	"rayn/internal/dsp"
	"rayn/internal/earth"
)

const (
	// Wider and narrower filters than these say nothing of layers some km thick, or cost much and add nothing.
	minGauss, maxGauss = 0.2, 10
	maxWidths          = 4
	// Teleseismic P and S are steeper than this.
	maxPSKm, maxSSKm = 0.1, 0.122
	// shortestWindowS is the least of a window that is worth fitting.
	shortestWindowS = 5
)

// band holds the traces of one phase and width that cover the window to be fitted.
type band struct {
	// ray has the window, and no slowness.
	ray    forward.Ray
	traces []rf.Trace
}

// bandsOf sorts the traces of a phase by width, the narrowest filter first, and leaves out those that cannot be used.
func bandsOf(traces []rf.Trace, phase earth.Phase, s config.InversionSettings) (bands []*band) {
	byWidth := map[float64][]rf.Trace{}
	for _, t := range traces {
		if t.Phase == phase && t.Gauss >= minGauss && t.Gauss <= maxGauss {
			t.Gauss = dsp.Significant(t.Gauss, 3)
			byWidth[t.Gauss] = append(byWidth[t.Gauss], t)
		}
	}
	for _, gauss := range slices.Sorted(maps.Keys(byWidth)) {
		if b := newBand(byWidth[gauss], s); b != nil {
			bands = append(bands, b)
		}
	}
	slices.SortStableFunc(bands, func(a, b *band) int { return len(b.traces) - len(a.traces) })
	bands = bands[:min(len(bands), maxWidths)]
	slices.SortFunc(bands, func(a, b *band) int { return cmp.Compare(a.ray.Gauss, b.ray.Gauss) })
	return bands
}

func medianOf[T any](items []T, value func(T) float64) float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return dsp.Median(values)
}

func endS(t rf.Trace) float64 { return t.StartS + t.StepS*float64(len(t.Samples)-1) }

// newBand returns nil if no trace will do.
func newBand(traces []rf.Trace, s config.InversionSettings) *band {
	phase, gauss := traces[0].Phase, traces[0].Gauss
	windowS, mostSKm := s.PWindowS, maxPSKm
	if phase == earth.S {
		// The trial rotation leaves a pulse of any size at time zero.
		windowS, mostSKm = [2]float64{max(s.SWindowS[0], gather.PulseS(gauss)), s.SWindowS[1]}, maxSSKm
	}
	traces, err := gather.Of(traces, mostSKm)
	if err != nil || len(traces) == 0 {
		return nil
	}
	// At this step the filter has fallen to 5e-5 by the Nyquist frequency.
	stepS := dsp.Significant(0.5/gauss, 2)
	fromS := max(windowS[0], medianOf(traces, func(t rf.Trace) float64 { return t.StartS })+stepS/100)
	toS := min(windowS[1], medianOf(traces, endS)-stepS/100)
	if !(toS-fromS >= shortestWindowS) {
		return nil
	}
	first := math.Ceil(fromS/stepS - 1e-9)
	b := &band{ray: forward.Ray{Phase: phase, Gauss: gauss, StartS: first * stepS, StepS: stepS, Spherical: s.Spherical, Count: int(toS/stepS+1e-9-first) + 1}}
	samples := make([]float64, b.ray.Count)
	power := func(t rf.Trace) float64 { return dsp.Power(b.sample(t, samples)) }
	traces = slices.DeleteFunc(traces, func(t rf.Trace) bool { return !(power(t) > 0) })
	if len(traces) == 0 {
		return nil
	}
	// One trace of many times the others' size would be all of its average.
	const mostOverMedian = 16
	most := mostOverMedian * medianOf(traces, power)
	b.traces = slices.DeleteFunc(traces, func(t rf.Trace) bool { return power(t) > most })
	return b
}

func (b *band) sample(t rf.Trace, into []float64) []float64 {
	for i := range into {
		into[i] = t.At(b.ray.StartS + b.ray.StepS*float64(i))
	}
	return into
}

// member is a trace and its band.
type member struct {
	*rf.Trace
	band *band
}

// bin holds the traces, of all widths, that came by nearly one path.
type bin []member

// count returns the number of traces in the fullest band.
func (b bin) count() (most int) {
	counts := map[*band]int{}
	for _, m := range b {
		counts[m.band]++
		most = max(most, counts[m.band])
	}
	return most
}

func (m member) slownessSKm() float64 { return m.SlownessSKm }

func (m member) backazimuthDeg() float64 {
	if deg := math.Mod(m.BackazimuthDeg, 360); !math.IsNaN(deg) {
		return math.Mod(deg+360, 360)
	}
	return 0
}

// split cuts a bin into parts of at most a width in some value, the fullest first, so that no edge fixed beforehand
// cuts through a cluster of earthquakes. The values repeat after a turn, which may be infinite.
func (b bin) split(value func(member) float64, width, turn float64) (parts []bin) {
	rest := slices.Clone(b)
	slices.SortStableFunc(rest, func(a, b member) int { return cmp.Compare(value(a), value(b)) })
	for len(rest) > 0 {
		n := len(rest)
		at := func(i int) float64 {
			if i >= n {
				return value(rest[i-n]) + turn
			}
			return value(rest[i])
		}
		var first, size, end int
		for i := range n {
			for end < i+n && at(end)-at(i) <= width*(1+1e-9) {
				end++
			}
			if end-i > size {
				first, size = i, end-i
			}
		}
		// What lay before the part is a turn ahead of what lay after it, so the rest stays in order.
		parts = append(parts, slices.Concat(rest[first:min(first+size, n)], rest[:max(first+size-n, 0)]))
		rest = slices.Concat(rest[max(first+size-n, 0):first], rest[min(first+size, n):])
	}
	return parts
}

// binning is how the traces of one phase were grouped.
type binning struct {
	bands []*band
	// classes holds the bins of each range of slowness.
	classes [][]bin
	// widthDeg and least are the width in back-azimuth and the least count that were used.
	widthDeg float64
	least    int
	// count is the number of traces in the fullest band.
	count int
}

// binsOf widens the bins in back-azimuth until they hold most of the traces, and at last takes bins of any count.
// It never widens them in slowness, which would blur the multiples. S is noisy, and so is binned by slowness alone.
func binsOf(traces []rf.Trace, phase earth.Phase, s config.InversionSettings) binning {
	const leastShare = 2.0 / 3
	g := binning{bands: bandsOf(traces, phase, s), widthDeg: s.BinDeg, least: s.BinCount}
	var all bin
	for _, b := range g.bands {
		for i := range b.traces {
			all = append(all, member{&b.traces[i], b})
		}
	}
	g.count = all.count()
	if phase == earth.S {
		g.widthDeg = 360
	}
	classes := all.split(member.slownessSKm, s.BinSKm, math.Inf(1))
	for {
		held := 0
		g.classes = nil
		for _, class := range classes {
			bins := slices.DeleteFunc(class.split(member.backazimuthDeg, g.widthDeg, 360), func(b bin) bool { return b.count() < g.least })
			for _, b := range bins {
				held += len(b)
			}
			if len(bins) > 0 {
				g.classes = append(g.classes, bins)
			}
		}
		switch {
		case float64(held) >= leastShare*float64(len(all)):
			return g
		case g.widthDeg < 360:
			g.widthDeg = min(2*g.widthDeg, 360)
		default:
			g.least = 1
		}
	}
}

// bins returns all the bins, the fullest first.
func (g binning) bins() []bin {
	bins := slices.Concat(g.classes...)
	slices.SortStableFunc(bins, func(a, b bin) int { return len(b) - len(a) })
	return bins
}

// stack is an average of traces of one band.
type stack struct {
	ray      forward.Ray
	observed []float64
	count    int
	// weight is the inverse of its variance, in that of one trace.
	weight float64
	// scatter is the mean square of the traces about the average.
	scatter float64
}

// stack averages bins of nearly one slowness. Each counts by the root of its number of traces: between the whole number,
// which is best against noise, and once, which is best against what differs by direction. The count is zero if none has the band.
func (b *band) stack(bins ...bin) stack {
	st := stack{ray: b.ray, observed: make([]float64, b.ray.Count)}
	samples := make([]float64, b.ray.Count)
	var sum, squares float64
	for _, members := range bins {
		members = slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.band != b })
		for _, m := range members {
			share := 1 / math.Sqrt(float64(len(members)))
			for i, v := range b.sample(*m.Trace, samples) {
				st.observed[i] += share * v
			}
			st.scatter += share * dsp.Power(samples)
			st.ray.SlownessSKm += share * m.SlownessSKm
			st.count, sum, squares = st.count+1, sum+share, squares+share*share
		}
	}
	if st.count > 0 {
		for i := range st.observed {
			st.observed[i] /= sum
		}
		st.ray.SlownessSKm, st.weight = st.ray.SlownessSKm/sum, sum*sum/squares
		st.scatter = max(st.scatter/sum-dsp.Power(st.observed), 0)
	}
	return st
}
