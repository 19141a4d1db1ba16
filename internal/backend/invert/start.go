package invert

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/hk"
	"rayn/internal/earth"
)

// start is a starting model in two parts, so that its Moho can be moved.
type start struct {
	// whole is the model as it was given, which may lack a crust.
	whole forward.Medium
	// crust has no half-space. The mantle's first layer reaches up to the surface.
	crust, mantle forward.Medium
	isDefault     bool
	// Sediments, if it has any, take the place of the top of the crust. Their Vs is that at the surface.
	sedimentKm, sedimentVsKmS float64
}

func rock(thicknessKm, vsKmS, vpVs float64) forward.Layer {
	return forward.Layer{ThicknessKm: thicknessKm, VpKmS: vpVs * vsKmS, VsKmS: vsKmS, RhoGCm3: forward.Density(vpVs * vsKmS)}
}

// wetRock has the Vp of a wet sediment, if that is higher than the ratio gives.
func wetRock(thicknessKm, vsKmS, vpVs float64) forward.Layer {
	return rock(thicknessKm, vsKmS, max(vpVs, mudrockKmS/vsKmS+mudrockSlope))
}

func defaultMantle(s config.InversionSettings) forward.Layer {
	lid := earth.PREM(s.StartMohoKm)
	return rock(0, s.StartMantleVsKmS, lid.VpKmS/lid.VsKmS)
}

// defaultCrust takes its Vp/Vs from a resolved stack. If nothing else will fix its speed, it also takes the Vp that the
// stack assumed, so that the two agree on the Moho.
func defaultCrust(stack *hk.Summary, dispersed bool, s config.InversionSettings) forward.Medium {
	const layers = 32
	vpVs, scale, lowKmS, highKmS := s.VpVs, 1.0, s.StartCrustVsKmS[0], s.StartCrustVsKmS[1]
	if usable(stack) {
		if vpVs = stack.VpVs; !dispersed {
			scale = min(stack.VpKmS/vpVs/((lowKmS+highKmS)/2), mantleVsKmS/highKmS)
		}
	}
	crust := make(forward.Medium, layers)
	for i := range crust {
		crust[i] = rock(s.StartMohoKm/layers, scale*(lowKmS+(highKmS-lowKmS)*(float64(i)+0.5)/layers), vpVs)
	}
	return crust
}

func usable(stack *hk.Summary) bool {
	return stack != nil && stack.Resolved && stack.VpVs > 1.3 && stack.VpVs < 3 && stack.VpKmS > 3 && stack.VpKmS < 9 && stack.HKm > 1 && stack.HKm < deepestCrustKm
}

// newStart takes from the defaults what a given model lacks: all of it, its crust or its mantle.
func newStart(given forward.Medium, crust forward.Medium, s config.InversionSettings) (start, error) {
	for i, l := range given {
		if !(l.VsKmS > 0 && l.VpKmS > 1.15*l.VsKmS && l.VpKmS < 20 && l.RhoGCm3 > 0 && l.RhoGCm3 < 20) ||
			i < len(given)-1 && !(l.ThicknessKm > 0 && l.ThicknessKm < earth.RadiusKm) {
			return start{}, fmt.Errorf("layer %d of the starting model is no rock: %+v", i+1, l)
		}
	}
	st := start{whole: given, isDefault: len(given) == 0, crust: crust, mantle: forward.Medium{defaultMantle(s)}}
	switch moho := slices.IndexFunc(given, func(l forward.Layer) bool { return l.VsKmS > mantleVsKmS }); {
	case len(given) == 0:
		st.whole = st.withMoho(s.StartMohoKm)
	case moho < 0:
		last := len(given) - 1
		st.crust = slices.Clone(given)
		st.crust[last].ThicknessKm = max(s.StartMohoKm-depthKm(given, last), s.LayerKm)
		st.whole = slices.Concat(st.crust, st.mantle)
	default:
		st.mantle = slices.Clone(given[moho:])
		if len(st.mantle) > 1 {
			st.mantle[0].ThicknessKm += depthKm(given, moho)
		}
		if moho > 0 {
			st.crust = given[:moho]
		}
	}
	if depthKm(st.crust, len(st.crust)) > s.BottomKm {
		return start{}, errors.New("the starting model's crust reaches the bottom of the layers: give its depths in km")
	}
	return st, nil
}

// withMoho stretches the crust to a depth. The mantle's layers stay where they are.
func (st start) withMoho(mohoKm float64) forward.Medium {
	m, stretch := slices.Clone(st.crust), mohoKm/depthKm(st.crust, len(st.crust))
	for i := range m {
		m[i].ThicknessKm *= stretch
	}
	m = append(m, under(st.mantle, mohoKm)...)
	if st.sedimentKm == 0 {
		return m
	}
	// Compaction takes about this share of the way to the speed of solid rock in each km.
	const layers, solidVsKmS, compactionPerKm = 8, 3.2, 0.2
	sediments, km := make(forward.Medium, layers), st.sedimentKm/layers
	for i := range sediments {
		vsKmS := solidVsKmS - (solidVsKmS-st.sedimentVsKmS)*math.Exp(-compactionPerKm*km*(float64(i)+0.5))
		sediments[i] = wetRock(km, vsKmS, m[0].VpKmS/m[0].VsKmS)
	}
	return append(sediments, under(m, st.sedimentKm)...)
}

// under returns what a medium has below a depth.
func under(m forward.Medium, km float64) (rest forward.Medium) {
	topKm := 0.0
	for i, l := range m {
		bottomKm := topKm + l.ThicknessKm
		if l.ThicknessKm = max(bottomKm-max(topKm, km), 0); l.ThicknessKm > 0 || i == len(m)-1 {
			rest = append(rest, l)
		}
		topKm = bottomKm
	}
	return rest
}
