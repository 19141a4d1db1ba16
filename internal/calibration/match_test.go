package calibration

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"rayn/array"
	"rayn/internal/earth"
	"rayn/message"
)

func TestMatching(t *testing.T) {
	const errorSKm = 0.001
	// phase adds a pick of an ak135 phase from the newest origin.
	phase := func(b *bulletin, name earth.Phase, lateS, turnDeg float64) *message.Pick {
		o := &b.origins[len(b.origins)-1]
		timeS, s := rayFrom(o, name)
		return b.pick(o, timeS+lateS, turnedBy(turnDeg)(s), errorSKm)
	}
	// twin adds an origin a second after the first.
	twin := func(b *bulletin, backazimuthDeg, distanceKm float64) {
		b.origin(backazimuthDeg, distanceKm).Time = b.origins[0].Time.Add(time.Second)
	}
	for _, c := range []struct {
		name       string
		distanceKm float64
		build      func(b *bulletin)
		// want lists each match's phase and lateness, with a star for direction only.
		want string
		left Unmatched
	}{
		{"P and PcP", 5500, func(b *bulletin) { phase(b, earth.P, -3, 11); phase(b, earth.PcP, 2, -4) }, "P-3 PcP+2", Unmatched{}},
		{"core phases", 17500, func(b *bulletin) { phase(b, earth.PKIKP, 1, 20); phase(b, earth.PKP, 1, 0) }, "PKIKP+1 PKP+1", Unmatched{}},
		{"too late", 5500, func(b *bulletin) { phase(b, earth.P, 8, 0) }, "", Unmatched{Untimely: 1}},
		{"wild", 5500, func(b *bulletin) { phase(b, earth.P, 0, 40) }, "", Unmatched{Wild: 1}},
		{"guided", 5500, func(b *bulletin) { phase(b, earth.P, 0, 0).Guided = true }, "", Unmatched{Unmeasured: 1}},
		{"no direction", 5500, func(b *bulletin) { phase(b, earth.P, 0, 0).BackazimuthDeg = nil }, "", Unmatched{Unmeasured: 1}},
		{"onset before coda", 5500, func(b *bulletin) { phase(b, earth.P, -3, 0); phase(b, earth.P, 1, 0) }, "P-3", Unmatched{Repeated: 1}},
		{"weak precursor", 5500, func(b *bulletin) { *phase(b, earth.P, -3, 0).SNR = 2; phase(b, earth.P, 1, 0) }, "P+1", Unmatched{Repeated: 1}},
		{"PcP or coda", 7800, func(b *bulletin) { phase(b, earth.PcP, 0, 0) }, "", Unmatched{Ambiguous: 1}},
		{"two origins", 5500, func(b *bulletin) { phase(b, earth.P, 0, 5); twin(b, 52, 5500) }, "", Unmatched{Ambiguous: 1}},
		{"a rival from elsewhere", 5500, func(b *bulletin) { phase(b, earth.P, 2, 5); twin(b, 200, 5500) }, "P+2", Unmatched{}},
		{"two catalogues", 5500, func(b *bulletin) { phase(b, earth.P, -1, 5); phase(b, earth.P, 4, 5); twin(b, 40, 5520) }, "P-1", Unmatched{Repeated: 1}},
		{"withdrawn", 5500, func(b *bulletin) { phase(b, earth.P, 0, 0); b.origins[0].Withdrawn = true }, "", Unmatched{Untimely: 1}},
		{"too small", 5500, func(b *bulletin) { phase(b, earth.P, 0, 0); b.origins[0].Magnitude = new(1.5) }, "", Unmatched{Untimely: 1}},
		{"no depth", 5500, func(b *bulletin) { phase(b, earth.P, 1, 0); b.origins[0].DepthKm = nil }, "P+1", Unmatched{}},
		{"triplication", 2020, func(b *bulletin) { phase(b, earth.P, 1, 0) }, "P*+1", Unmatched{}},
		{"deep and near", 300, func(b *bulletin) { *b.origins[0].DepthKm = 200; phase(b, earth.UpP, 1, 0) }, "p+1", Unmatched{}},
		{"too near", 20, func(b *bulletin) { b.pick(&b.origins[0], 3.6, array.From(40, 0.15), errorSKm) }, "", Unmatched{Untimely: 1}},
		{"regional", 790, func(b *bulletin) {
			times := testSite.Crust.Times(790, 10)
			for timeS, slownessSKm := range map[float64]float64{times.Pn + 1: 0.13, times.Pg + 2: 0.14, times.Sn - 4: 0.24, times.Lg + 12: 0.23} {
				b.pick(&b.origins[0], timeS, array.From(46, slownessSKm), errorSKm)
			}
		}, "Pn+1 Pg*+2 Sn-4 Lg*+12", Unmatched{}},
		{"Pn or Pg", 210, func(b *bulletin) {
			b.pick(&b.origins[0], testSite.Crust.Times(210, 10).Pn+0.6, array.From(43, 0.135), errorSKm)
		}, "Pn*+1", Unmatched{}},
		{"named Pn", 210, func(b *bulletin) {
			b.pick(&b.origins[0], testSite.Crust.Times(210, 10).Pn+0.6, array.From(43, 0.135), errorSKm).Phase = "Pn"
		}, "Pn+1", Unmatched{}},
	} {
		var b bulletin
		b.origin(40, c.distanceKm)
		c.build(&b)
		matches, left := b.match()
		var got []string
		for _, m := range matches {
			got = append(got, fmt.Sprintf("%s%s%+.0f", m.Phase, map[bool]string{true: "*"}[m.DirectionOnly], m.LateS))
		}
		if strings.Join(got, " ") != c.want || left != c.left {
			t.Errorf("%s: got %q and %+v, want %q and %+v", c.name, got, left, c.want, c.left)
		}
	}
}
