package calibration

import (
	_ "embed"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"rayn/array"
	"rayn/internal/earth"
)

// version1 must open in every later release. Its array adds 0.01 s/km to waves from just west of north.
//
//go:embed testdata/version1.json
var version1 string

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.json")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustLoad(t *testing.T, paths ...string) *Set {
	t.Helper()
	set, err := Load(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestVersion1OpensHoweverItWasSaved(t *testing.T) {
	crlf := strings.ReplaceAll(version1, "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{version1, "\ufeff" + crlf, wide, strings.Replace(version1, `"picks"`, `"note": "mine", "picks"`, 1)} {
		set := mustLoad(t, writeFile(t, text))
		if got, ok := set.Correct("AR", array.From(355, 0.08)); !ok || got.Minus(array.From(355, 0.07)).SKm() > 1e-4 {
			t.Errorf("got %.2f degrees and %.4f s/km", got.BackazimuthDeg(), got.SKm())
		}
		if got, _ := set.Correct("AR", array.From(90.573, 0.1)); math.Abs(got.BackazimuthDeg()-90) > 0.01 {
			t.Errorf("got %.3f degrees", got.BackazimuthDeg())
		}
	}
}

func TestVersion1IsReadWhole(t *testing.T) {
	want := map[string]*Table{"AR": {
		Site: "AR", Centre: earth.Point{LatitudeDeg: 23.5, LongitudeDeg: 45.5}, Events: 3, Picks: 4, grid: grid{36, 0.05},
		nodes: map[cell]node{{0, 1}: {0.01, 0, 3}, {0, 2}: {0.01, 0, 3}, {9, 2}: {0, 0.001, 1}, {35, 1}: {0.01, 0, 2}, {35, 2}: {0.01, 0, 2}},
	}}
	if got := mustLoad(t, writeFile(t, version1)).tables; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got["AR"])
	}
}

func FuzzFile(f *testing.F) {
	f.Add([]byte(version1), 355.0, 0.08)
	f.Fuzz(func(t *testing.T, text []byte, backazimuthDeg, slownessSKm float64) {
		tables, err := decode(text)
		if err != nil || !(math.Abs(backazimuthDeg) <= 360 && slownessSKm >= 0 && slownessSKm <= maxSlownessSKm) {
			return
		}
		set, measured := &Set{tables: map[string]*Table{}}, array.From(backazimuthDeg, slownessSKm)
		for _, table := range tables {
			set.tables[table.Site] = table
			if got, _ := table.Correct(measured); !(got.Minus(measured).SKm() <= 1.01*maxBendSKm) {
				t.Errorf("%+v is corrected to %+v", measured, got)
			}
		}
		saved, err := set.encode()
		if err == nil {
			_, err = decode(saved)
		}
		if err != nil {
			t.Errorf("what was read cannot be saved and read again: %v", err)
		}
	})
}

func TestNothingIsCorrectedWithoutATable(t *testing.T) {
	measured := array.From(355, 0.08)
	for _, set := range []*Set{nil, mustLoad(t), mustLoad(t, writeFile(t, version1))} {
		if got, ok := set.Correct("OTHER", measured); ok || got != measured {
			t.Errorf("got %+v", got)
		}
	}
}

func TestTheLastFileHolds(t *testing.T) {
	set := mustLoad(t, writeFile(t, version1), writeFile(t, strings.ReplaceAll(version1, `"outward_s_km": 0.01`, `"outward_s_km": 0.02`)))
	if got, _ := set.Correct("AR", array.From(0, 0.08)); math.Abs(got.SKm()-0.06) > 1e-6 {
		t.Errorf("got %g s/km", got.SKm())
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	change := func(from, to string) string { return strings.Replace(version1, from, to, 1) }
	for text, want := range map[string]string{
		"":                "empty",
		"time,latitude\n": "not a file from rayn calibrate",
		`{"type":"match"}` + "\n" + `{"type":"summary"}`:                   "not a file from rayn calibrate",
		`{"format":"rayn-calibration","version":2,"arrays":{}}`:            "version 2 is from a newer release",
		change(`"nodes": [`, `"nodes": [`+strings.Repeat("0,", maxValues)): "limit of 1000000 values",
		version1[:400]:                                "cut short",
		version1 + version1:                           "damaged at line 23",
		change(`"version": 1,`, ""):                   `no "version"`,
		change(`"arrays"`, `"array"`):                 `no "arrays"`,
		change(`"nodes"`, `"node"`):                   `no "nodes"`,
		change(`"AR"`, `""`):                          `no "site"`,
		change(`0.01,`, `0,01,`):                      "damaged at line 14",
		change(`0.01,`, `"0.01",`):                    "line 14: arrays.nodes.outward_s_km cannot be this string",
		change(`0.01,`, `10,`):                        "bends by 10 s/km",
		change(`outward_s_km`, `outwards_s_km`):       "node 1 needs",
		change(`"step_deg": 10`, `"step_deg": 7`):     "must divide 360",
		change(`"step_deg": 10`, `"step_deg": 0`):     "must divide 360",
		change(`"step_s_km": 0.05`, `"step_s_km": 0`): "step_s_km is 0",
		change(`_deg": 90`, `_deg": 93`):              "93 degrees and 0.1 s/km is off the grid",
		change(`_deg": 90`, `_deg": 360`):             "is there twice",
	} {
		path := writeFile(t, text)
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	large := writeFile(t, version1)
	if err := os.Truncate(large, maxFileBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(large); err == nil || !strings.Contains(err.Error(), "larger than the limit") {
		t.Errorf("got %v for a large file", err)
	}
}

func TestSaveKeepsOtherArraysLinksAndPermissions(t *testing.T) {
	var b bulletin
	measured, _ := b.teleseism(200, 6000, turnedBy(9), 0.001)
	table, _ := b.learn()
	table.Site = "NEW"
	path, link := writeFile(t, version1), filepath.Join(t.TempDir(), "link.json")
	if err := os.Symlink(path, link); err != nil {
		t.Fatal(err)
	}
	if err := Save(link, table); err != nil {
		t.Fatal(err)
	}
	set := mustLoad(t, path)
	want, _ := table.Correct(measured)
	if got, _ := set.Correct("NEW", measured); got.Minus(want).SKm() > 2e-6 || !slices.Equal(set.Sites(), []string{"AR", "NEW"}) {
		t.Errorf("got %+v, want %+v; sites %v", got, want, set.Sites())
	}
	text, _ := os.ReadFile(path)
	if kept, _, _ := strings.Cut(version1, "\n  ]"); !strings.HasPrefix(string(text), kept) {
		t.Errorf("the first array changed:\n%.900s", text)
	}
	info, _ := os.Stat(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 || info.Mode().Perm() != 0o600 {
		t.Errorf("the folder has %v, and the mode is %v", entries, info.Mode())
	}
}

func TestSaveSparesAFileOfAnotherKindOrALaterRelease(t *testing.T) {
	for _, before := range []string{"time,latitude,longitude\n", strings.Replace(version1, `"version": 1`, `"version": 2`, 1)} {
		path := writeFile(t, before)
		err := Save(path, &Table{Site: "AR", grid: learntGrid})
		if text, _ := os.ReadFile(path); err == nil || string(text) != before {
			t.Errorf("error %v, and the file holds %q", err, text)
		}
	}
}
