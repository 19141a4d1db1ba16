package console

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/migrate"
	"rayn/internal/backend/store"
)

// The bounds of an answer, each a little more than a page can show.
const (
	maxRejected, maxDraws              = 200, 500
	maxCurvePoints                     = 601
	maxFitsOfAKind, maxFits, maxModels = 8, 24, 24
)

// structureAnswer is what is drawn of a station. Its size does not grow with the station's years.
type structureAnswer struct {
	Station  string           `json:"station"`
	Windows  int              `json:"windows"`
	Accepted int              `json:"accepted"`
	Gathers  []receiverGather `json:"gathers"`
	// Rejected holds the newest first, without their traces.
	Rejected  []store.Receiver  `json:"rejected"`
	HK        *hk.Result        `json:"hk,omitempty"`
	Migration *migrate.Result   `json:"migration,omitempty"`
	Joint     *invert.Result    `json:"joint,omitempty"`
	Failures  map[string]string `json:"failures,omitempty"`
}

// newStructureAnswer leaves s as it is, since a store may keep it.
func newStructureAnswer(s *store.Structure) structureAnswer {
	a := structureAnswer{
		Station: s.Station, Windows: len(s.Receivers), Gathers: receiverGathers(s), Rejected: []store.Receiver{}, Failures: s.Failures,
	}
	for _, receiver := range slices.Backward(s.Receivers) {
		if receiver.Accepted {
			a.Accepted++
		} else if receiver.Traces = nil; len(a.Rejected) < maxRejected {
			a.Rejected = append(a.Rejected, receiver)
		}
	}
	if s.HK != nil {
		a.HK = new(*s.HK) // its surface is already thinned
		a.HK.Draws = thin(s.HK.Draws, maxDraws)
	}
	if s.Migration != nil {
		a.Migration = new(*s.Migration)
		if p := &a.Migration.Profile; len(p.DepthKm) > maxCurvePoints {
			p.DepthKm, p.Amplitude = thin(p.DepthKm, maxCurvePoints), thin(p.Amplitude, maxCurvePoints)
			p.Error, p.Count = thin(p.Error, maxCurvePoints), thin(p.Count, maxCurvePoints)
		}
	}
	if s.Joint != nil {
		a.Joint = thinJoint(*s.Joint)
	}
	return a
}

// thinJoint keeps, of each phase and Gaussian, the fits of the bins with the most traces.
func thinJoint(r invert.Result) *invert.Result {
	all := slices.Clone(r.Traces)
	slices.SortStableFunc(all, func(a, b invert.TraceFit) int { return cmp.Compare(b.Count, a.Count) })
	r.Traces = nil
	kept := map[gatherKind]int{}
	for _, fit := range all {
		kind := gatherKind{fit.Phase, fit.Gauss}
		if kept[kind]++; kept[kind] <= maxFitsOfAKind && len(r.Traces) < maxFits {
			fit.StepS *= float64(stride(len(fit.Observed), maxCurvePoints))
			fit.Observed = roundAll(thin(fit.Observed, maxCurvePoints), amplitudeDecimals)
			fit.Predicted = roundAll(thin(fit.Predicted, maxCurvePoints), amplitudeDecimals)
			r.Traces = append(r.Traces, fit)
		}
	}
	r.BinVsKmS, r.Dispersion = thin(r.BinVsKmS, maxModels), thin(r.Dispersion, maxCurvePoints)
	return &r
}

func stride(length, most int) int { return max(1, (length+most-1)/most) }

// thin copies evenly spaced items from the first on, no more than most.
func thin[T any](all []T, most int) []T {
	step := stride(len(all), most)
	kept := make([]T, 0, (len(all)+step-1)/step)
	for i := 0; i < len(all); i += step {
		kept = append(kept, all[i])
	}
	return kept
}

// roundAll rounds in place, and leaves no negative zero.
func roundAll(values []float64, decimals int) []float64 {
	for i, x := range values {
		values[i] = scalar.Round(x, decimals)
	}
	return values
}
