package calibration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"rayn/internal/wholefile"
)

// CheckSave returns the error that Save would give for what is at a path now, so that a long job can fail early.
func CheckSave(path string) error {
	_, err := existing(path)
	return err
}

// existing returns what a file that is about to be written holds.
func existing(path string) (*Set, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		}
		return Load()
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("cannot write %s: it is not an ordinary file", path)
	case info.Size() == 0:
		return Load()
	}
	set, err := Load(path)
	if err != nil {
		return nil, fmt.Errorf("%w; it is left as it is, so remove it or choose another name", err)
	}
	return set, nil
}

// Save writes tables to a file, and keeps those that it has for other arrays. It refuses to replace a file that Load
// cannot read. A reader sees the old file or the new one, never a part.
func Save(path string, tables ...*Table) error {
	set, err := existing(path)
	if err != nil {
		return err
	}
	for _, t := range tables {
		set.tables[t.Site] = t
	}
	text, err := set.encode()
	if err == nil {
		err = wholefile.Replace(path, text)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func (s *Set) encode() ([]byte, error) {
	file := struct {
		fileHead
		Arrays []fileArray `json:"arrays"`
	}{fileHead: fileHead{fileFormat, fileVersion}}
	for _, site := range s.Sites() {
		file.Arrays = append(file.Arrays, s.tables[site].stored())
	}
	text, err := json.MarshalIndent(file, "", "  ")
	if err != nil {
		return nil, err
	}
	// Each node goes on one line, so that the file reads as a table. Nothing else is indented this far.
	text = bytes.ReplaceAll(text, []byte("{\n          "), []byte("{"))
	text = bytes.ReplaceAll(text, []byte("\n          "), []byte(" "))
	return append(bytes.ReplaceAll(text, []byte("\n        }"), []byte("}")), '\n'), nil
}

func (t *Table) stored() fileArray {
	// Adding zero turns a negative zero into a plain one.
	round := func(x float64, decimals int) *float64 {
		return new(math.Round(x*math.Pow10(decimals))/math.Pow10(decimals) + 0)
	}
	a := fileArray{
		Site: t.Site, LatitudeDeg: *round(t.Centre.LatitudeDeg, 5), LongitudeDeg: *round(t.Centre.LongitudeDeg, 5),
		Events: t.Events, Picks: t.Picks, StepDeg: t.grid.stepDeg(), StepSKm: t.grid.stepSKm, Nodes: []fileNode{},
	}
	for _, c := range slices.SortedFunc(maps.Keys(t.nodes), func(a, b cell) int { return cmp.Or(a.spoke-b.spoke, a.ring-b.ring) }) {
		backazimuthDeg, slownessSKm := t.grid.place(c)
		n := t.nodes[c]
		a.Nodes = append(a.Nodes, fileNode{round(backazimuthDeg, 12), round(slownessSKm, 12), round(n.outwardSKm, 6), round(n.clockwiseSKm, 6), n.events})
	}
	return a
}
