package console

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"rayn/internal/backend/hk"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/dsp"
)

const (
	maxGathers, maxGatherRows = 8, 80
	// A gather spans these times, and up to latestGatherS if the last multiple needs it.
	gatherFromS, gatherToS, latestGatherS = -5.0, 30.0, 60.0
	// Within a bin this wide the multiples of a 40 km crust move by under 0.5 s, so its traces need no moveout correction.
	gatherBinSKm = 0.01
	// A conversion is 0.03 to 0.3 high.
	amplitudeDecimals = 3
)

type gatherKind struct {
	Phase string  `json:"phase"`
	Gauss float64 `json:"gauss"`
}

// receiverGather holds the accepted receiver functions of one phase and Gaussian, in order of back-azimuth.
type receiverGather struct {
	gatherKind
	Count       int     `json:"count"`
	Provisional int     `json:"provisional"`
	StartS      float64 `json:"start_s"`
	StepS       float64 `json:"step_s"`
	// BinDeg and BinSKm are zero if each row is one trace.
	BinDeg float64     `json:"bin_deg,omitempty"`
	BinSKm float64     `json:"bin_s_km,omitempty"`
	Rows   []gatherRow `json:"rows"`
	Mean   gatherRow   `json:"mean"`
}

// gatherRow is the mean of some traces.
type gatherRow struct {
	Count          int     `json:"count"`
	BackazimuthDeg float64 `json:"backazimuth_deg"`
	SlownessSKm    float64 `json:"slowness_s_km"`
	// Provisional is set if none has an origin.
	Provisional bool `json:"provisional,omitempty"`
	// These are known of a single trace.
	Onset       time.Time `json:"onset,omitzero"`
	DistanceDeg float64   `json:"distance_deg,omitempty"`
	Magnitude   *float64  `json:"magnitude,omitempty"`
	FitPercent  float64   `json:"fit_percent,omitempty"`
	// DelaysS holds the times of the Moho's conversion and its two multiples, by the H-kappa stack's peak.
	DelaysS []float64       `json:"delays_s,omitempty"`
	Samples waveformSamples `json:"samples"`
}

// receiverGathers puts P before S, and the sharper Gaussian first.
func receiverGathers(s *store.Structure) []receiverGather {
	byKind := map[gatherKind][]*rf.Trace{}
	for _, receiver := range s.Receivers {
		for i := 0; receiver.Accepted && i < len(receiver.Traces); i++ {
			trace := &receiver.Traces[i]
			kind := gatherKind{string(trace.Phase), trace.Gauss}
			byKind[kind] = append(byKind[kind], trace)
		}
	}
	// Of more Gaussians than there is room for, as after changes to the configuration, those with the most traces stay.
	inOrder := func(a, b gatherKind) int { return cmp.Or(cmp.Compare(a.Phase, b.Phase), cmp.Compare(b.Gauss, a.Gauss)) }
	kinds := slices.SortedFunc(maps.Keys(byKind), func(a, b gatherKind) int { return cmp.Or(len(byKind[b])-len(byKind[a]), inOrder(a, b)) })
	kinds = kinds[:min(len(kinds), maxGathers)]
	slices.SortFunc(kinds, inOrder)
	gathers := []receiverGather{}
	for _, kind := range kinds {
		gathers = append(gathers, newGather(kind, byKind[kind], s.HK))
	}
	return gathers
}

func newGather(kind gatherKind, traces []*rf.Trace, crust *hk.Result) receiverGather {
	g := receiverGather{gatherKind: kind, Count: len(traces), StartS: gatherFromS, StepS: 0.2}
	for g.StepS*kind.Gauss > 0.25 && g.StepS > 0.05 { // a pulse then has 7 samples above half its height
		g.StepS /= 2
	}
	toS := gatherToS
	if delays := mohoDelays(crust, 0); delays != nil {
		toS = min(max(toS, 5*math.Ceil(delays[2]/5+0.5)), latestGatherS)
	}
	for _, trace := range traces {
		if trace.Source == nil {
			g.Provisional++
		}
	}
	groups := slices.Collect(slices.Chunk(traces, 1))
	for _, widthDeg := range []float64{2, 5, 10, 20, 30, 45, 90, 360} {
		if len(groups) > maxGatherRows {
			groups, g.BinDeg, g.BinSKm = binTraces(traces, widthDeg), widthDeg, gatherBinSKm
		}
	}
	length := int(math.Round((toS-g.StartS)/g.StepS)) + 1
	for _, group := range thin(groups, maxGatherRows) {
		g.Rows = append(g.Rows, g.meanOf(group, length, crust))
	}
	slices.SortStableFunc(g.Rows, func(a, b gatherRow) int { return cmp.Compare(a.BackazimuthDeg, b.BackazimuthDeg) })
	g.Mean = g.meanOf(traces, length, crust)
	return g
}

// binTraces groups traces by back-azimuth and slowness, and keeps the provisional ones apart.
func binTraces(traces []*rf.Trace, widthDeg float64) (groups [][]*rf.Trace) {
	type bin struct {
		sector, ring float64
		provisional  bool
	}
	index := map[bin]int{}
	for _, t := range traces {
		b := bin{math.Floor(t.BackazimuthDeg / widthDeg), math.Floor(t.SlownessSKm / gatherBinSKm), t.Source == nil}
		if _, known := index[b]; !known {
			index[b], groups = len(groups), append(groups, nil)
		}
		groups[index[b]] = append(groups[index[b]], t)
	}
	return groups
}

func (g *receiverGather) meanOf(traces []*rf.Trace, length int, crust *hk.Result) gatherRow {
	row := gatherRow{Count: len(traces), Provisional: true}
	var east, north, slownessSKm float64
	samples, counts := make([]float64, length), make([]float64, length)
	for _, t := range traces {
		sin, cos := math.Sincos(t.BackazimuthDeg * math.Pi / 180)
		east, north, slownessSKm = east+sin, north+cos, slownessSKm+t.SlownessSKm/float64(len(traces))
		row.Provisional = row.Provisional && t.Source == nil
		for i := range samples {
			if x := t.At(g.StartS + float64(i)*g.StepS); !math.IsNaN(x) {
				samples[i], counts[i] = samples[i]+x, counts[i]+1
			}
		}
	}
	for i := range samples {
		samples[i] /= counts[i] // NaN where no trace reaches
	}
	row.Samples = encodeSamples(roundAll(samples, amplitudeDecimals), amplitudeDecimals+1)
	row.BackazimuthDeg = math.Mod(math.Round(math.Atan2(east, north)*1800/math.Pi)+3600, 3600) / 10
	row.SlownessSKm, row.DelaysS = dsp.Significant(slownessSKm, 3), mohoDelays(crust, slownessSKm)
	if t := traces[0]; len(traces) == 1 {
		row.Onset, row.DistanceDeg, row.FitPercent = t.Onset.Round(time.Millisecond), dsp.Significant(t.DistanceDeg, 3), dsp.Significant(t.FitPercent, 3)
		if t.Source != nil {
			row.Magnitude = t.Source.Magnitude
		}
	}
	return row
}

// mohoDelays returns the times of Ps, PpPs and PpSs, or nil without a stack or for a ray that cannot cross its crust.
func mohoDelays(crust *hk.Result, slownessSKm float64) []float64 {
	if crust == nil || !(crust.VpKmS > 0 && crust.VpVs > 1 && slownessSKm*crust.VpKmS < 1) {
		return nil
	}
	delaysS := hk.Times(crust.HKm, crust.VpVs, crust.VpKmS, slownessSKm)
	return roundAll(delaysS[:], 2)
}
