package invert

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rayn/internal/backend/forward"
)

func readText(t *testing.T, text string) (velocities []Velocity, notes string, err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "curve")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	velocities, err = ReadVelocities(path, DefaultKind, func(note string) { notes += note })
	return velocities, notes, err
}

var (
	both = []Velocity{{forward.Rayleigh, true, 20, 3.05, 0.02}, {forward.Love, false, 25, 3.9, 0}}
	bare = []Velocity{{forward.Rayleigh, true, 20, 3.05, 0}, {forward.Rayleigh, true, 25, 3.9, 0}}
)

var spellings = []struct {
	text string
	want []Velocity
	note string
}{
	{"wave,kind,period_s,velocity_km_s,error_km_s\nRayleigh,group,20,3.05,0.02\nL,C,25,3.9,\n", both, ""},
	{"Type;Mode;Period (s);Velocity (m/s);Sigma\nrayleigh_group;0;20;3050;0,02\nLove phase;1;9;4400;\nLove phase;0;25;3900;\n", both, "passed over 1"},
	{"period_s,rayleigh_group,rayleigh_group_error,love_phase\n20,3.05,0.02,0\n25,,,3.9\n", both, ""},
	{"PERIOD (S)  RAYLEIGH GROUP (KM/S)\n20  3.05\n25  3.9\n", bare, ""},
	{"# picked\r\nSURF96 R U X 0 20.0 3.05 0.02 1.0\r\nSURF96 R C X 1 9 4.4 0.1\r\nSURF96 R G X 0 20 1e-4 1e-5\r\nsurf96 L C T 0 25 3.9\r\n", both, "passed over 2"},
	{"frequency_hz,group_km_s\n0.05,3.05\n0.04,3.9\n", bare, "taken for Rayleigh group"},
	{"# from a map\n20 3.05\n25 3.9\n", bare, "taken for Rayleigh group"},
	{"20,3.05\n25,3.9\n", bare, "taken for"},
	{"20, 3.05\n25, 3.9\n", bare, "taken for"},
	{"2.000e+01 3.050e+00\n2.500e+01 3.900e+00\n", bare, "taken for"},
	{"20;3,05\n25;3,9\n", bare, "taken for"},
	{"20.0\t3.05\t0.02\n", both[:1], "taken for"},
	{"SURF96 R U X 0, 20, 3.05, 0.02\nc Love, from the array\n\n!SURF96 L C X 0 9 9 0\nSURF96 L C X 0 25 3.9 0\n", both, "SURF96: 2, from line 2"},
}

func TestVelocitiesAreReadInEveryForm(t *testing.T) {
	for _, c := range spellings {
		got, notes, err := readText(t, c.text)
		if err != nil || !slices.Equal(got, c.want) || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q gave %v, %q, %v", c.text, got, notes, err)
		}
	}
}

func TestBadVelocitiesAreNamed(t *testing.T) {
	for text, says := range map[string]string{
		"period,velocity\n20,3050\n":                "line 2: a velocity of 3050",
		"20 3.05\n-5 3.1\n":                         "line 2: a period of -5",
		"period,velocity\n,3.1\n":                   "line 2: no period",
		"kind,period,velocity\nStoneley,20,3\n":     `"Stoneley" is not a kind`,
		"site,period,group\nA,20,3\nB,20,3.2\n":     "line 3: a second site",
		"SURF96 R U X 0 20 3.05 0.02\nSURF96 R U X": "line 2: want SURF96 WAVE",
		"SURF96 R U X 0 20 NaN 0.02\n":              "line 1: a velocity of NaN",
		"SURF96 R U X 1 20 3.05 0.02\n":             "no velocity of a fundamental mode",
		"depth,vs\n1,3\n":                           "period",
	} {
		if _, _, err := readText(t, text); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%q: want %q, got %v", text, says, err)
		}
	}
}

func FuzzVelocities(f *testing.F) {
	for _, c := range spellings {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		r := velocityReader{unnamed: DefaultKind}
		if r.parse(raw) != nil {
			return
		}
		c, err := newCurve(r.velocities)
		if err != nil || len(c) == 0 {
			t.Fatalf("%v make no curve: %v", r.velocities, err)
		}
		for _, p := range c {
			if !(p.PeriodS > 0 && p.KmS > 0 && p.ErrorKmS >= floorKmS) || math.IsInf(p.PeriodS+p.KmS+p.ErrorKmS, 0) {
				t.Errorf("%v make the point %+v", r.velocities, p)
			}
		}
	})
}
