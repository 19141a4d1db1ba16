package accuracy

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"rayn/array"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/message"
)

type arrayTruth struct {
	Events []struct {
		Phases []struct {
			Phase        string
			Onset        time.Time
			UncertaintyS float64 `json:"onset_uncertainty_s"`
			FK           struct {
				BackazimuthDeg float64 `json:"back_azimuth_deg"`
				SlownessSKm    float64 `json:"slowness_s_km"`
			}
		}
	}
}

func TestRealArraysNeedNoSettings(t *testing.T) {
	for _, set := range []struct {
		name, glob   string
		wanted       [][]string // by event
		toleranceSKm float64
		mostPicks    int // with the unlisted weak arrivals that each recording holds
		plain        map[string]string
	}{
		{"array-arces-2019", "NO.*", [][]string{{"P", "PcP"}, {"Pn", "Sn", "Lg"}}, 0.02, 12, map[string]string{"PcP": "P"}},
		{"array-grf-1991", "GR.GR[ABC]*", [][]string{{"P"}}, 0.02, 6, nil},
		{"array-ktk-1990", "NS.*", [][]string{{"Pn"}}, 0.05, 3, map[string]string{"Pn": "P"}}, // too small to tell Pn from a teleseism
		{"array-psar-2013", "AU.*", [][]string{{"Pn", "Sn"}}, 0.02, 9, nil},
	} {
		t.Run(set.name, func(t *testing.T) {
			t.Parallel()
			var truth arrayTruth
			fixture.JSON(t, &truth, set.name, "truth.json")
			inv, err := inventory.Load(fixture.Path(t, set.name, "stations.xml"))
			if err != nil {
				t.Fatal(err)
			}
			files, _ := filepath.Glob(fixture.Path(t, set.name, "*.mseed"))
			all := play(t, inv, recordsOf(t, files...), set.glob)
			checkNoneWronged(t, output{health: all.misfits()}, nil)
			out := all.settled().where(func(p *message.Pick) bool { return p.Site == "A" })
			describe(t, out)
			for i, names := range set.wanted {
				for _, want := range truth.Events[i].Phases {
					if !slices.Contains(names, want.Phase) {
						continue
					}
					pick, lateS := out.nearest(want.Onset)
					if math.Abs(lateS) > 0.4+2*want.UncertaintyS {
						t.Errorf("%s: the nearest pick is %.2f s off", want.Phase, lateS)
						continue
					}
					missSKm := slownessOf(pick).Minus(array.From(want.FK.BackazimuthDeg, want.FK.SlownessSKm)).SKm()
					t.Logf("%s: %+.2f s (label within %.1f s), %.3f s/km", want.Phase, lateS, want.UncertaintyS, missSKm)
					if missSKm > set.toleranceSKm || pick.Phase != cmp.Or(set.plain[want.Phase], want.Phase) {
						t.Errorf("%s: named %q, with a slowness %.3f s/km off", want.Phase, pick.Phase, missSKm)
					}
				}
			}
			if len(out.picks) > set.mostPicks {
				t.Errorf("%d picks, want at most %d", len(out.picks), set.mostPicks)
			}
			if set.name == "array-arces-2019" {
				checkARCESEvents(t, out, truth)
			}
			if set.name == "array-psar-2013" {
				steady := out.where(func(p *message.Pick) bool { return slownessOf(p).Minus(array.From(209, 0.32)).SKm() < 0.1 })
				if t.Logf("%d picks from the steady source", len(steady.picks)); len(steady.picks) > 3 {
					t.Error("want at most 3")
				}
			}
		})
	}
}

func checkARCESEvents(t *testing.T, out output, truth arrayTruth) {
	t.Helper()
	at := func(event, phase int) *message.Pick {
		pick, _ := out.nearest(truth.Events[event].Phases[phase].Onset)
		return pick
	}
	if e := out.eventWith(at(0, 0)); e != nil {
		t.Errorf("the Anchorage P is in an event: %+v", e)
	}
	e := out.eventWith(at(1, 0))
	if e == nil || out.eventWith(at(1, 2)) != e || out.eventWith(at(1, 3)) != e || *e.DistanceKm < 350 || *e.DistanceKm > 450 {
		t.Fatalf("want Pn, Sn and Lg of 03:47 in one event 350 to 450 km away, got %+v", e)
	}
	t.Logf("03:47: %.0f km from %.0f degrees", *e.DistanceKm, *e.BackazimuthDeg)
	if !slices.ContainsFunc(out.tags, func(m *message.Efficiency) bool {
		return m.Event == e.ID && m.Lg == message.TagEfficient && m.Sn == message.TagEfficient && m.LgSlownessSKm != nil && m.SnSlownessSKm != nil
	}) {
		t.Error("want Lg and Sn efficient across the shield, and confirmed by their slowness")
	}
	weak := at(2, 0)
	if lateS := weak.Time.Sub(truth.Events[2].Phases[0].Onset).Seconds(); !weak.Guided || weak.Phase != "Pn" || math.Abs(lateS) > 1 || len(out.events) != 2 {
		t.Errorf("want the weak Pn of 03:50 found by looking back, and two events; got %+v and %d", weak, len(out.events))
	}
}

// Pilbara's inner seven elements are about the size of Ar Rayn. Unlike the whole array they get bands above 5 Hz,
// where a machine hums at 8.6 Hz for much of the hour.
func TestAHumMakesFewPicksOnASmallArray(t *testing.T) {
	t.Parallel()
	const set = "array-psar-2013"
	var truth arrayTruth
	fixture.JSON(t, &truth, set, "truth.json")
	inv, err := inventory.Load(fixture.Path(t, set, "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(fixture.Path(t, set, "*.mseed"))
	out := play(t, inv, recordsOf(t, files...), "AU.PSA00", "AU.PSA[AB]*").settled().where(func(p *message.Pick) bool { return p.Site == "A" })
	if describe(t, out); len(out.picks) > 12 {
		t.Errorf("%d picks, want at most 12", len(out.picks))
	}
	for _, want := range truth.Events[0].Phases {
		if pick, lateS := out.nearest(want.Onset); math.Abs(lateS) > 0.4+2*want.UncertaintyS || pick.Phase != want.Phase {
			t.Errorf("%s: the nearest pick is %.2f s off: %+v", want.Phase, lateS, pick)
		}
	}
}
