package rf

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/earth"
	"rayn/internal/sac"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func checkFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	var got []string
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			got = append(got, strings.Replace(path, "XX.ONE.20240301T1150", "", 1))
		}
		return err
	})
	if slices.Sort(got); err != nil || !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("the folder holds %q, want %q (%v)", got, want, err)
	}
}

func located(s *scene) *scene {
	s.arrival.DistanceDeg = 61.5
	s.arrival.Source = &Source{Time: sceneOnset.Add(-599750 * time.Millisecond), LatitudeDeg: -20.1, LongitudeDeg: 90, DepthKm: new(12.5), Magnitude: new(6.1)}
	return s
}

func TestSavedTracesLoadAgain(t *testing.T) {
	dir := t.TempDir()
	folder := must(OpenFolder(dir, defaults()))
	var want []Trace
	for _, s := range []*scene{located(newScene()), located(newSScene(25, spike{-5, -0.1}))} {
		o := s.compute()
		must(folder.Save(s.sensor, s.arrival, o))
		want = append(want, o.Traces...)
	}
	checkFiles(t, dir, "00.P.a2.5.R.sac", "P-a1/00.P.a1.R.sac", "S-a1/00.S.a1.L.sac", "transverse/00.P.a1.T.sac", "transverse/00.P.a2.5.T.sac")
	got := must(Load([]string{dir, dir}, func(note string) { t.Error(note) }))
	if len(got) != len(want) {
		t.Fatalf("%d traces", len(got))
	}
	for i := range got {
		if !floats.EqualApprox(got[i].Samples, want[i].Samples, 1e-7) {
			t.Errorf("the samples of trace %d differ", i)
		}
		if got[i].Samples = want[i].Samples; !reflect.DeepEqual(got[i], want[i]) {
			t.Errorf("got %+v, want %+v", got[i].Cut([2]float64{}), want[i].Cut([2]float64{}))
		}
	}
	if p, wide, s := Select(got, earth.P, 0), Select(got, earth.P, 1), Select(got, earth.S, 0); len(p) != 1 || len(wide) != 1 || len(s) != 1 || p[0].Gauss != 2.5 {
		t.Errorf("selected %d, %d and %d", len(p), len(wide), len(s))
	}
}

func TestRunningAgainLeavesNothingStale(t *testing.T) {
	dir, s, settings := t.TempDir(), located(newScene()), defaults()
	o := s.compute()
	first := must(must(OpenFolder(dir, settings)).Save(s.sensor, s.arrival, o))
	// One is a user's copy of ours, and the other has our kind of name.
	others := []string{"best.sac", "01.P.a2.5.R.sac"}
	if err := errors.Join(os.WriteFile(filepath.Join(dir, others[0]), must(os.ReadFile(first)), 0o644),
		os.WriteFile(filepath.Join(dir, "XX.ONE.20240301T1150"+others[1]), foreign(nil, nil).Encode(), 0o644)); err != nil {
		t.Fatal(err)
	}
	settings.P.Gauss = []float64{1}
	folder := must(OpenFolder(dir, settings))
	checkFiles(t, dir, append(others, "00.P.a1.R.sac", "P-a2.5/00.P.a2.5.R.sac", "transverse/00.P.a1.T.sac", "transverse/00.P.a2.5.T.sac")...)

	s.arrival.Source.Time = s.arrival.Source.Time.Add(3 * time.Second)
	o = Compute(s.records(), s.sensor, s.arrival, settings)
	must(folder.Reject(must(folder.Save(s.sensor, s.arrival, o))))
	checkFiles(t, dir, append(others, "rejected/03.P.a1.R.sac", "rejected/03.P.a1.T.sac")...)
	if _, err := Load([]string{t.TempDir()}, nil); err == nil || errors.Is(err, ErrNone) {
		t.Errorf("an empty folder loads with %v", err)
	}
	if _, err := Load([]string{filepath.Join(dir, "rejected")}, nil); !errors.Is(err, ErrNone) {
		t.Errorf("the rejected load with %v", err)
	}

	if n := must(must(OpenFolder(dir, settings)).Drop("XX.ONE", earth.P, s.arrival.Source.Time)); n != 2 {
		t.Errorf("dropped %d", n)
	}
	s.arrival.Source.Time = s.arrival.Source.Time.Add(-2 * time.Second)
	if _, err := must(OpenFolder(dir, defaults())).Save(s.sensor, s.arrival, s.compute()); err == nil || !strings.Contains(err.Error(), "in the way") {
		t.Errorf("saving over another's file gives %v", err)
	}
	checkFiles(t, dir, others...)
}

func TestOddStationCodeStaysInTheFolder(t *testing.T) {
	dir, s := t.TempDir(), newScene()
	s.arrival.Station = "../a/b"
	if path := must(must(OpenFolder(dir, defaults())).Save(s.sensor, s.arrival, s.compute())); filepath.Dir(path) != dir {
		t.Errorf("saved as %s", path)
	}
}

type (
	numbers = map[sac.Number]float64
	texts   = map[sac.Text]string
)

// foreign returns a file with the crust's pulses for a = 2.5.
func foreign(n numbers, labels texts) *sac.Trace {
	f := &sac.Trace{Reference: sceneOnset, BeginS: -10, StepS: 0.05, Samples: make([]float64, 1200), Numbers: n, Texts: labels}
	for i := range f.Samples {
		f.Samples[i] = pulses(crustSpikes, 2.5, -10+0.05*float64(i))
	}
	return f
}

func loadOne(t *testing.T, content []byte) (Trace, error) {
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	traces, err := Load([]string{path}, nil)
	if err != nil {
		return Trace{}, err
	}
	return traces[0], nil
}

func TestOtherProgramsHeaders(t *testing.T) {
	// The package rf counts from the first sample, in s/degree, with pulses of unit height.
	python := func(component string) *sac.Trace {
		f := foreign(numbers{sac.A: 10, sac.USER0: 24.23, sac.USER1: 6.87}, texts{sac.KUSER0: "rf", sac.KUSER1: "P", sac.KCMPNM: component})
		f.BeginS = 0
		floats.Scale(1/unitHeight(2.5), f.Samples)
		return f
	}
	q := python("BHQ")
	clear(q.Samples[:250])
	floats.Scale(1/(1+0.45*0.45), q.Samples)
	for name, f := range map[string]*sac.Trace{
		"saciterd":      foreign(numbers{sac.USER0: 2.5, sac.USER4: 0.0618, sac.A: 437.9}, texts{sac.KUSER0: "Rftn", sac.KCMPNM: "BHR"}),
		"hrftn96":       foreign(numbers{sac.USER0: 2.5, sac.USER4: 0.0618}, texts{sac.KUSER0: "Rftn", sac.KCMPNM: "Rftn"}),
		"no slowness":   foreign(numbers{sac.USER0: 2.5, sac.GCARC: 60, sac.EVDP: 5000}, texts{sac.KUSER0: "Rftn"}),
		"no labels":     foreign(numbers{sac.USER0: 2.5, sac.USER4: 0.0618}, nil),
		"seispy":        foreign(numbers{sac.USER0: 0.0618, sac.USER1: 2.5}, texts{sac.KUSER0: "Ray Para", sac.KA: "P", sac.KCMPNM: "HHR"}),
		"rf, radial":    python("BHR"),
		"rf, rotated Q": q,
	} {
		t.Run(name, func(t *testing.T) {
			got, err := loadOne(t, f.Encode())
			if err != nil || got.Phase != earth.P || got.Gauss != 2.5 || math.Abs(got.SlownessSKm-0.0618) > 1e-4 {
				t.Fatalf("%s with a = %g at %g s/km, %v", got.Phase, got.Gauss, got.SlownessSKm, err)
			}
			checkPulses(t, got, crustSpikes, 0.002)
		})
	}
}

func TestWhatCannotBeToldIsRefused(t *testing.T) {
	cps := func(n numbers) *sac.Trace { return foreign(n, texts{sac.KUSER0: "Rftn"}) }
	sound := numbers{sac.USER0: 2.5, sac.USER4: 0.06}
	late, holed := cps(sound), cps(sound)
	late.BeginS, holed.Samples[7] = 20, math.NaN()
	for want, content := range map[string][]byte{
		"no binary SAC header":        []byte("time,amplitude\n"),
		"ends after 100 of":           cps(sound).Encode()[:sac.HeaderBytes+400],
		"not that of a receiver":      foreign(numbers{sac.USER0: 0.06}, nil).Encode(),
		"no slowness":                 cps(numbers{sac.USER0: 2.5}).Encode(),
		"no Gaussian":                 cps(numbers{sac.USER4: 0.06}).Encode(),
		"6.7, is too great":           cps(numbers{sac.USER0: 2.5, sac.USER4: 6.7}).Encode(),
		"0.095, is too great":         cps(numbers{sac.USER0: 1, sac.USER4: 0.095, sac.GCARC: 80}).Encode(),
		"does not hold the direct":    late.Encode(),
		"not numbers":                 holed.Encode(),
		"component is Q":              foreign(numbers{sac.USER0: 0.06, sac.USER1: 2}, texts{sac.KUSER0: "Ray Para", sac.KCMPNM: "BHQ"}).Encode(),
		"corrected for moveout":       foreign(nil, texts{sac.KUSER0: "rf", sac.KUSER2: "Ps"}).Encode(),
		"which sign":                  foreign(nil, texts{sac.KUSER0: "rf", sac.KUSER1: "S", sac.KCMPNM: "BHL"}).Encode(),
		"no accepted":                 foreign(sound, texts{sac.KCMPNM: "BHT"}).Encode(),
		"too long for a receiver fun": make([]byte, 5<<20),
	} {
		if _, err := loadOne(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzHeader(f *testing.F) {
	for _, seed := range []*sac.Trace{
		encode(Trace{Arrival: located(newScene()).arrival, Gauss: 1}, "R", newScene().sensor, true, ""),
		foreign(numbers{sac.USER0: 2.5, sac.GCARC: 60, sac.EVDP: 5000}, texts{sac.KUSER0: "Rftn"}),
		foreign(numbers{sac.USER0: 0.06, sac.USER1: 2, sac.STLA: 1, sac.STLO: 2, sac.EVLA: 40, sac.EVLO: 50, sac.O: -500}, texts{sac.KUSER0: "Ray Para"}),
		foreign(numbers{sac.A: 0.5, sac.USER0: 24, sac.USER1: 6.87}, texts{sac.KUSER0: "rf", sac.KCMPNM: "BHQ"}),
	} {
		seed.BeginS, seed.StepS, seed.Samples = -0.5, 0.5, []float64{0, 1, 0.5, 0}
		f.Add(seed.Encode())
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := sac.Decode(content)
		if err != nil {
			return
		}
		l, err := decode(file)
		if err != nil {
			return
		}
		found := []loaded{l}
		estimateWidths(found, func(string) {})
		found[0].conform()
		got := found[0].Trace
		if _, err := json.Marshal(got); err != nil || !present(got.At(0)) || !(got.Gauss >= 0.1 && got.Gauss <= 60) ||
			!(got.BackazimuthDeg >= 0 && got.BackazimuthDeg < 360) || got.DistanceDeg > 180 {
			t.Errorf("%+v, %v", got, err)
		}
	})
}

func TestAt(t *testing.T) {
	trace := Trace{StartS: -0.1, StepS: 0.1, Samples: []float64{1, 3, 2, 6}}
	for timeS, want := range map[float64]float64{-0.1: 1, -0.075: 1.5, 0.2: 6, 0.21: math.NaN(), -0.11: math.NaN()} {
		if got := trace.At(timeS); math.Abs(got-want) > 1e-12 || math.IsNaN(got) != math.IsNaN(want) {
			t.Errorf("at %g s: %g, want %g", timeS, got, want)
		}
	}
}
