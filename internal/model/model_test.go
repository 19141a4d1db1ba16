package model

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"rayn/internal/fixture"
)

func TestDefaultIsThePublishedModel(t *testing.T) {
	published, err := Load(fixture.Path(t, "arabia", "lunayyir-1d.csv"))
	if err != nil {
		t.Fatal(err)
	}
	if builtIn, _ := Load(""); !reflect.DeepEqual(builtIn, published) {
		t.Errorf("got %+v, want %+v", builtIn.Layers, published.Layers)
	}
}

func TestModelsOfOtherPrograms(t *testing.T) {
	for path, want := range map[string]Layer{
		"forward/platform_model.csv": {0, 2.9, 1.45, 2.15},
		"rf-SNU/start_model.csv":     {0, 8.0398, 4.4844, 3.3248},
		"dd-calaveras/model.csv":     {0, 2.5, 2.5 / 1.73, 0},
	} {
		if m, err := Load(fixture.Path(t, path)); err != nil || !alike(m.Layers[:1], []Layer{want}) {
			t.Errorf("%s: got %+v, %v", path, m, err)
		}
	}
}

func alike(a, b []Layer) bool {
	for i := range min(len(a), len(b)) {
		if math.Abs(a[i].TopKm-b[i].TopKm)+math.Abs(a[i].VpKmS-b[i].VpKmS)+math.Abs(a[i].VsKmS-b[i].VsKmS)+math.Abs(a[i].RhoGCm3-b[i].RhoGCm3) > 1e-9 {
			return false
		}
	}
	return len(a) == len(b)
}

var spellings = []string{
	"thickness_km,vp,vs,rho\n2.5,5.25,3,2.5\n37.5,7,4,2.8\n0,8.75,5,3.3\n",
	"top_km,vp_km_s,vp_vs,rho\n0,5.25,1.75,2.5\n2.5,7,1.75,2.8\n40,8.75,1.75,3.3\n",
	"Crust of the shield;;;\n\nThickness (km);Vp (km/s);Vp/Vs;Density (g/cm³)\n2,5;5,25;1,75;2,5\n37,5;7;1,75;2,8\nhalf-space;8,75;1,75;3,3\n;;;\n",
	"# H (m)  VP [m/s]  VS [m/s]  RHO [kg/m3]\n2500 5250 3000 2500\n37500 7000 4000 2800 # the Moho\ninf 8750 5000 3300\n",
	"Vp\tVs\tDepth\trho\nm/s\tkm/s\tm\tg/cc\n5250\t3\t0\t2.5\n7000\t4\t2500\t2.8\n8750\t5\t40000\t3.3",
	"Depth to top of layer (km),P-wave velocity (km/s),Shear velocity,Density\n0,5.25,3,2.5\n2.5,7,4,2.8\n40,8.75,5,3.3\n",
	"top,thickness,vp,vs,vp_vs,rho\n0,2.5,5.25,3,1.75,2.5\n2.5,37.5,7,,1.75,2.8\n40,,8.75,5,,3.3\n",
}

func TestSpellingsOfOneModel(t *testing.T) {
	for _, text := range spellings {
		m, err := parse([]byte(text))
		if err != nil || !alike(m.Layers, []Layer{{0, 5.25, 3, 2.5}, {2.5, 7, 4, 2.8}, {40, 8.75, 5, 3.3}}) {
			t.Errorf("%q: got %+v, %v", text, m, err)
			continue
		}
		if p, s := m.P.First(9.5, 0, 0).TimeS, m.S.First(9.5, 0, 0).TimeS; math.Abs(p-(2.5/5.25+1)) > 1e-9 || math.Abs(s-1.75*p) > 1e-9 {
			t.Errorf("%q: vertical times of %g and %g s", text, p, s)
		}
	}
}

func TestPoissonsRatioAndATopAboveSeaLevel(t *testing.T) {
	m, err := parse([]byte("Depth,Thickness,Vp,Poisson's ratio\n-2,4,6,0.25\n2,,8,0.25\n"))
	if err != nil || !alike(m.Layers, []Layer{{-2, 6, 6 / math.Sqrt(3), 0}, {2, 8, 8 / math.Sqrt(3), 0}}) {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestBadModelsAreRefusedWithLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"top_km,vp\n0,5800":                        "line 2: vp 5800 is outside",
		"top_km,vp,vs\n0,5.8,3400":                 "line 2: vs 3400 is above",
		"top_km,vp,vs\n0,3.4,5.8":                  "line 2: vs 5.8 is not below vp 3.4",
		"top_km,vp,vs\n0,5.8,5.5":                  "no solid",
		"top_km,vp,vs\n0,1.5,0":                    "water",
		"top_km,vp,vp_vs\n0,5.8,0.57":              "give vp over vs",
		"top_km,vp,vs,vp_vs\n0,6,3,1.73":           "keep one",
		"top_km,vp,vs\n0,6,3.5\n9,7,":              "line 3: no vs",
		"top_km,vp,rho\n0,5.8,2700":                "rho_kg_m3",
		"top_km,vp\n0,5\n\n9,6\n4,7":               "line 5: the top at 4 km is not below",
		"top_km,vp\n0,5\n,6":                       "line 3: no top",
		"top_km,vp\n0,":                            "line 2: no vp",
		"thickness,vp\n500,4\n1500,5\n0,6":         "line 3: rock of 4 km/s cannot reach down to 500 km",
		"thickness_km,vp\n0,5\n9,6":                "line 2: the thickness is missing",
		"thickness_km,vp\n2O,5\n0,6":               `line 2: thickness: "2O" is not a number`,
		"top_km,thickness_km,vp\n0,5,5\n6,0,6":     "line 3: the top is at 6 km",
		"depth_km,vp\n20,6\n35,7":                  "bottoms",
		"top_km,vs\n0,3":                           "line 1: the header has no vp column",
		"0,5.8\n20,6.5":                            "no header such as",
		"top_km,vp\n":                              "at least one layer",
		"top,vp\n" + strings.Repeat("0,5\n", 1001): "limit of 1000 layers",
	} {
		if _, err := parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: error %v lacks %q", text, err, want)
		}
	}
}

func FuzzModel(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if m, err := parse(raw); err == nil {
			if p, s := m.P.First(5, 0, 30).TimeS, m.S.First(5, 0, 30).TimeS; !(p > 0 && s > p && s < math.Inf(1)) {
				t.Errorf("P after %g s and S after %g s in %+v", p, s, m.Layers)
			}
		}
	})
}
