package efficiency

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/envelope"
	et "rayn/internal/envelope/envelopetest"
	"rayn/message"
)

var tagger = New(config.Default().Efficiency, earth.Crust{ThicknessKm: 35, VpKmS: 6.5, VsKmS: 3.6, PnKmS: 8.1, SnKmS: 4.5, PgKmS: 6.2, LgKmS: 3.6})

// The path of these tests, with its times after the origin worked out by hand.
var path = Path{Origin: et.Start, DepthKm: 10, DistanceKm: 620, BackazimuthDeg: 350}

const (
	pnS                = 82.05
	pgS, pgEndS        = 100, 119.23
	snS, snEndS        = 141.91, 154.19
	lgS, lgEndS, lastS = 172.22, 200, 220
)

// quake holds the RMS of each phase, over noise of RMS 1. Each fills its window.
type quake struct{ pn, pg, sn, lowSn, lg float64 }

var strong = quake{pn: 5, pg: 10, sn: 6, lg: 20}

func (q quake) motion(more ...et.Motion) et.Motion {
	return et.Sum(append(more,
		et.Tone(0.9, math.Sqrt(0.5)), et.Tone(3.1, math.Sqrt(0.5)), et.Tone(2.6, q.pn).Between(pnS, pnS+5),
		et.Tone(2.3, q.pg).Between(pgS-1, pgEndS+1), et.Tone(2.7, q.sn).Between(snS, snEndS),
		et.Tone(1.3, q.lowSn).Between(snS, snEndS), et.Tone(1.6, q.lg).Between(lgS-1, lgEndS+1))...)
}

func ledgerOf(motions ...et.Motion) *envelope.Ledger {
	site := et.Site{FromS: 20, ToS: lastS}
	for _, m := range motions {
		site.Stations = append(site.Stations, et.Station{Up: m})
	}
	return site.Ledger()
}

func judge(t *testing.T, l *envelope.Ledger, p Path) message.Efficiency {
	t.Helper()
	m, ok := tagger.Judge(l, p, tagger.Due(p))
	if !ok {
		t.Fatal("nothing was judged")
	}
	return m
}

func want(t *testing.T, name string, m message.Efficiency, lg, sn, reason string) {
	t.Helper()
	if m.Lg != lg || m.Sn != sn || !strings.Contains(m.Reason, reason) || (reason == "") != (m.Reason == "") {
		t.Errorf("%s: Lg %s, Sn %s, %q; want %s, %s, %q", name, m.Lg, m.Sn, m.Reason, lg, sn, reason)
	}
}

func fading(m et.Motion, fromS, foldS float64) et.Motion {
	return et.Motion(func(t float64) float64 { return m(t) * math.Exp((fromS-t)/foldS) }).Between(fromS, lastS)
}

func TestWindowsAndRatios(t *testing.T) {
	m := judge(t, ledgerOf(strong.motion()), path)
	got := []envelope.Window{m.NoiseWindow, m.PgWindow, m.SnWindow, m.LgWindow}
	for i, s := range [][2]float64{{pnS - 25, pnS - 5}, {pgS, pgEndS}, {snS, snEndS}, {lgS, lgEndS}} {
		if got[i][0].Sub(et.At(s[0])).Abs().Seconds() > 0.02 || got[i][1].Sub(et.At(s[1])).Abs().Seconds() > 0.02 {
			t.Errorf("window %v, want %v s", got[i], s)
		}
	}
	if math.Abs(*m.LgPgRatio-math.Sqrt(401.0/101)) > 0.02 || math.Abs(*m.PgSNR-10.05) > 0.1 || math.Abs(*m.SnSNR-5.9) > 0.2 ||
		m.LowerBound || m.Channels != 1 || m.BandHz != [2]float64{0.5, 5} {
		t.Errorf("Lg/Pg %g, Pg %g, Sn %g in %+v", *m.LgPgRatio, *m.PgSNR, *m.SnSNR, m)
	}
}

func TestTagsAtOneStation(t *testing.T) {
	for _, c := range []struct {
		name           string
		motion         et.Motion
		lg, sn, reason string
	}{
		{"clear", strong.motion(), "efficient", "efficient", ""},
		{"middling", quake{pg: 10, sn: 1.4, lg: 10}.motion(), "inefficient", "inefficient", ""},
		{"P alone", quake{pg: 10}.motion(), "blocked", "blocked", ""},
		{"low Sn", quake{pg: 10, lowSn: 30, lg: 6}.motion(), "blocked", "inefficient", ""},
		{"P coda", quake{pg: 10}.motion(fading(et.Tone(3.4, 80), pgS, 40)), "blocked", "blocked", ""},
		{"low Sn in P coda", quake{pg: 10, lowSn: 60}.motion(fading(et.Tone(3.4, 80), pgS, 40)), "blocked", "inefficient", ""},
		{"Sn coda", quake{pg: 5}.motion(fading(et.Tone(3.4, 60), snS, 30)), "blocked", "efficient", ""},
		{"early Lg", quake{pg: 5}.motion(fading(et.Tone(1.6, 60), lgS-7, 15)), "efficient", "blocked", ""},
		{"noise", quake{}.motion(), "unknown", "unknown", "Lg: neither Pg nor Lg is above the noise; Sn: the first arrival is too weak"},
		{"weak Pg alone", quake{pn: 5, pg: 1.2, lg: 0.8}.motion(), "unknown", "blocked", "Lg is under the noise"},
		{"gap in Lg", strong.motion().Without(180, 180.1), "unknown", "efficient", "Lg: a gap in the Lg window"},
		{"gap over the end of Lg", strong.motion().Without(197, 201), "unknown", "efficient", "Lg: a gap in the Lg window"},
		{"gap in Sn", strong.motion().Without(145, 150), "efficient", "unknown", "Sn: a gap in the Sn window"},
		{"gap between phases", strong.motion().Without(121, 123), "efficient", "efficient", ""},
		{"late start", strong.motion().Without(0, 62), "efficient", "efficient", ""},
		{"no noise", strong.motion().Without(0, 75), "unknown", "unknown", "a gap in the noise window"},
		{"end late in Lg", strong.motion().Without(196, lastS), "efficient", "efficient", ""},
		{"end early in Lg", strong.motion().Without(180, lastS), "unknown", "efficient", "the end of the data, in the Lg window"},
	} {
		want(t, c.name, judge(t, ledgerOf(c.motion), path), c.lg, c.sn, c.reason)
	}
}

func TestPgUnderTheNoiseGivesALowerBound(t *testing.T) {
	m := judge(t, ledgerOf(quake{lg: 8}.motion()), path)
	if want(t, "Lg alone", m, "efficient", "unknown", "too weak"); !m.LowerBound || math.Abs(*m.LgPgRatio-8.06) > 0.1 {
		t.Errorf("ratio %g, lower bound %t", *m.LgPgRatio, m.LowerBound)
	}
}

func TestAnEventUnderTheMicroseismIsJudgedAboveIt(t *testing.T) {
	microseism := et.Tone(0.6, 100)
	m := judge(t, ledgerOf(quake{pn: 5, pg: 5, sn: 6, lg: 20}.motion(microseism)), path)
	if want(t, "clear", m, "efficient", "efficient", ""); m.BandHz != [2]float64{1.5, 5} {
		t.Errorf("the band is given as %v", m.BandHz)
	}
	m = judge(t, ledgerOf(quake{pn: 5, pg: 10, sn: 6, lg: 3}.motion(microseism)), path)
	want(t, "weak Lg", m, "unknown", "efficient", "Lg: the microseism hides")
	m = judge(t, ledgerOf(quake{pn: 5, pg: 10}.motion(microseism)), path)
	if want(t, "P alone", m, "unknown", "unknown", "above the noise"); m.BandHz != [2]float64{0.5, 5} {
		t.Errorf("the band is given as %v", m.BandHz)
	}
}

func TestPathsAndDataThatCannotBeJudged(t *testing.T) {
	l := ledgerOf(strong.motion())
	want(t, "deep", judge(t, l, Path{Origin: et.Start, DepthKm: 36, DistanceKm: 620}), "unknown", "efficient", "Lg: the depth")
	want(t, "near", judge(t, l, Path{Origin: et.At(60), DistanceKm: 174}), "unknown", "unknown", "the distance")
	want(t, "far", judge(t, l, Path{Origin: et.At(-200), DistanceKm: 2001}), "unknown", "unknown", "the distance")
	want(t, "crowded", judge(t, l, Path{Origin: et.At(70), DepthKm: 10, DistanceKm: 180}), "blocked", "unknown", "Sn: no room before Lg")
	clipped := et.Site{Stations: []et.Station{{Up: strong.motion(), ClippedS: []float64{180}}}, ToS: lastS}
	want(t, "clipped", judge(t, clipped.Ledger(), path), "unknown", "efficient", "Lg: clipping in the Lg window")
	slow := et.Site{Stations: []et.Station{{Up: quake{pg: 10, lowSn: 9, lg: 40}.motion()}}, ToS: lastS, RateHz: 5}
	want(t, "slow", judge(t, slow.Ledger(), path), "efficient", "unknown", "Sn: the sample rate")
	if _, ok := tagger.Judge(l, Path{Origin: et.At(300), DistanceKm: 620}, et.At(1000)); ok {
		t.Error("an event after the data was judged")
	}
}

func TestLaterDataChangeNothing(t *testing.T) {
	longer := et.Site{Stations: []et.Station{{Up: strong.motion()}}, FromS: 20, ToS: 400}.Ledger()
	notePick(longer, "late", "P", pnS+1, 300, nil)
	if a, b := judge(t, ledgerOf(strong.motion()), path), judge(t, longer, path); !reflect.DeepEqual(a, b) {
		t.Errorf("%+v became %+v", a, b)
	}
}

func TestNoiseIsRarelyTakenForSn(t *testing.T) {
	const trials = 100
	present := 0
	for seed := range uint64(trials) {
		rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, 20*110)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		dsp.BandPass(1, [2]float64{0.1, 1}, 20).Forward(x)
		motion := et.Sum(func(t float64) float64 { return x[int(math.Round(t*20))] }, et.Tone(2, 5).Between(48, 58))
		l := et.Site{Stations: []et.Station{{Up: motion}}, ToS: 110}.Ledger()
		if judge(t, l, Path{Origin: et.Start, DepthKm: 10, DistanceKm: 300}).Sn != "blocked" {
			present++
		}
	}
	if present > 3 {
		t.Errorf("an Sn is seen in %d of %d windows of noise", present, trials)
	}
}

// wave is a back-azimuth and a slowness.
type wave [2]float64

func notePick(l *envelope.Ledger, id, phase string, atS, knownS float64, w *wave) {
	p := &message.Pick{Header: message.Header{ID: id, Time: et.At(atS), KnownAt: et.At(cmp.Or(knownS, atS+4))}, Phase: phase}
	if w != nil {
		p.BackazimuthDeg, p.SlownessSKm = &w[0], &w[1]
	}
	l.Note([]message.Message{p})
}

// noteWaves gives a ledger the sliding FK of one wave.
func noteWaves(l *envelope.Ledger, fromS, toS float64, w wave, semblance float64) {
	for s := fromS; s < toS; s++ {
		l.Note([]message.Message{&message.FK{
			Header: message.Header{Time: et.At(s), KnownAt: et.At(s + 4)}, WindowS: 4,
			BackazimuthDeg: &w[0], SlownessSKm: w[1], Semblance: semblance, FStat: new(8 * semblance / (1 - semblance)),
		}})
	}
}

func TestTheFirstArrivalAnchorsTheWindows(t *testing.T) {
	for _, c := range []struct {
		name    string
		originS float64
		picksS  []float64
		anchor  string
	}{
		{"origin early", -8, []float64{pnS, pgS}, "0"},
		{"origin late", 9, []float64{pnS, pgS}, "0"},
		{"a blip before", 0, []float64{pnS - 7, pnS}, "1"},
		{"a second pick nearer the prediction", 3, []float64{pnS, pnS + 3.5}, "0"},
		{"a pick inside the train", 0, []float64{pnS + 4.5}, ""},
		{"Pg alone", 0, []float64{pgS}, ""},
	} {
		l, p := ledgerOf(strong.motion()), path
		for i, s := range c.picksS {
			notePick(l, fmt.Sprint(i), "S", s, 0, nil)
		}
		p.Origin = et.At(c.originS)
		if m := judge(t, l, p); m.Anchor != c.anchor || m.LgWindow[0].Sub(et.At(lgS)).Abs().Seconds() > 0.02 {
			t.Errorf("%s: anchor %q, Lg from %v", c.name, m.Anchor, m.LgWindow[0])
		}
	}
}

// At 300 km, Pg comes 5.8 s after Pn, which is within the reach of an origin's error.
func TestPgIsNotTakenForALatePn(t *testing.T) {
	const pnS, pgS = 42.55, 48.4
	for _, c := range []struct {
		pn, originS, pickS float64
		anchor             string
	}{{0, 0, pgS, ""}, {5, pnS - pgS, pnS, "p"}} {
		l := ledgerOf(et.Sum(et.Tone(1, 1), et.Tone(3, c.pn).Between(pnS, pgS), et.Tone(2, 20).Between(pgS, pgS+10)))
		notePick(l, "p", "P", c.pickS, 0, nil)
		if m := judge(t, l, Path{Origin: et.At(c.originS), DepthKm: 10, DistanceKm: 300}); m.Anchor != c.anchor {
			t.Errorf("with Pn at %g, the anchor is %q", c.pn, m.Anchor)
		}
	}
}

func TestAnArrayTakesTheMedianOfItsSoundElements(t *testing.T) {
	loud := strong.motion(et.Tone(1.1, 500).Between(pgS, pgEndS))
	m := judge(t, ledgerOf(strong.motion(), loud, strong.motion().Without(180, 190), strong.motion()), path)
	if want(t, "array", m, "efficient", "efficient", ""); math.Abs(*m.LgPgRatio-2) > 0.03 {
		t.Errorf("Lg/Pg is %g", *m.LgPgRatio)
	}
}

func TestAnArrayConfirmsBySlowness(t *testing.T) {
	for _, c := range []struct {
		name      string
		wave      wave
		semblance float64
		tag       string
		reason    string
		confirmed bool
	}{
		{"S", wave{5, 0.25}, 0.8, "efficient", "", true},
		{"P", wave{350, 0.12}, 0.8, "blocked", "", false},
		{"another event", wave{120, 0.25}, 0.8, "unknown", "another direction", false},
		{"a side lobe", wave{120, 0.1}, 0.4, "efficient", "", false},
	} {
		l := ledgerOf(strong.motion(), strong.motion(), strong.motion())
		notePick(l, "elsewhere", "Pn", pnS-2, 0, &wave{120, 0.12})
		noteWaves(l, 130, lgEndS, c.wave, c.semblance)
		m := judge(t, l, path)
		if want(t, c.name, m, c.tag, c.tag, c.reason); (m.SnSlownessSKm != nil) != c.confirmed || (m.LgSlownessSKm != nil) != c.confirmed || m.Anchor != "" {
			t.Errorf("%s: %+v", c.name, m)
		}
	}
}

func TestOnlyAnEventsOwnCodaShowsThatSnIsBlocked(t *testing.T) {
	burst, microseism := et.Tone(3.4, 12).Between(snS-10, snS-1), et.Tone(0.6, 6)
	elsewhere, sn := wave{120, 0.25}, wave{350, 0.22}
	for _, c := range []struct {
		name         string
		motion       et.Motion
		before, inSn wave
		tag, reason  string
	}{
		{"its own coda", strong.motion(burst), wave{350, 0.15}, sn, "blocked", ""},
		{"another event", strong.motion(burst), elsewhere, sn, "unknown", "fill the coda before Sn"},
		{"no Sn in a microseism", quake{pg: 30, lg: 60}.motion(microseism), elsewhere, elsewhere, "blocked", ""},
		{"a weak Sn in a microseism", quake{pg: 30, sn: 2, lg: 60}.motion(microseism), elsewhere, sn, "inefficient", ""},
	} {
		l := ledgerOf(c.motion, c.motion, c.motion)
		noteWaves(l, 125, snS-2, c.before, 0.8)
		noteWaves(l, snS-1, snEndS, c.inSn, 0.8)
		want(t, c.name, judge(t, l, path), "efficient", c.tag, c.reason)
	}
}
