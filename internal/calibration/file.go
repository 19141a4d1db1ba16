package calibration

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"rayn/internal/earth"
	"rayn/internal/textfile"
)

const (
	fileFormat  = "rayn-calibration"
	fileVersion = 1
	// maxFileBytes holds about twenty arrays with every node filled, in UTF-16.
	maxFileBytes = 32 << 20
	// maxValues is more than such a file has. Each takes far more room in memory than the comma before it.
	maxValues = 1_000_000
	// maxSlownessSKm is past sound in air, the slowest wave that crosses an array.
	maxSlownessSKm = 5
	// maxBendSKm is more than any structure gives, so a node past it was mistyped.
	maxBendSKm = 0.5
)

type fileHead struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type fileArray struct {
	Site         string     `json:"site"`
	LatitudeDeg  float64    `json:"latitude"`
	LongitudeDeg float64    `json:"longitude"`
	Events       int        `json:"events"`
	Picks        int        `json:"picks"`
	StepDeg      float64    `json:"step_deg"`
	StepSKm      float64    `json:"step_s_km"`
	Nodes        []fileNode `json:"nodes"`
}

// fileNode has pointers so that a misspelt key is not read as zero.
type fileNode struct {
	BackazimuthDeg *float64 `json:"backazimuth_deg"`
	SlownessSKm    *float64 `json:"slowness_s_km"`
	OutwardSKm     *float64 `json:"outward_s_km"`
	ClockwiseSKm   *float64 `json:"clockwise_s_km"`
	Events         int      `json:"events"`
}

// Load reads calibration files. Where several have a table for one array, the last one holds.
// With no paths it returns a set that corrects nothing.
func Load(paths ...string) (*Set, error) {
	set := &Set{tables: map[string]*Table{}}
	for _, path := range paths {
		text, err := textfile.Read(path, maxFileBytes)
		if err != nil {
			return nil, fmt.Errorf("calibration: %w", err)
		}
		tables, err := decode(text)
		if err != nil {
			return nil, fmt.Errorf("calibration %s: %w", path, err)
		}
		for _, t := range tables {
			set.tables[t.Site] = t
		}
	}
	return set, nil
}

func decode(text []byte) ([]*Table, error) {
	const foreign = "not a file from rayn calibrate --out"
	switch start := bytes.TrimSpace(text); {
	case len(start) == 0:
		return nil, errors.New("the file is empty")
	case start[0] != '{':
		return nil, errors.New(foreign + ": it is not a JSON object")
	}
	// The version is read first, as a newer file may have any other shape.
	var head fileHead
	if err := json.NewDecoder(bytes.NewReader(text)).Decode(&head); err != nil {
		return nil, damage(text, err)
	}
	switch {
	case head.Format != fileFormat:
		return nil, fmt.Errorf(`%s: it lacks "format": %q`, foreign, fileFormat)
	case head.Version > fileVersion:
		return nil, fmt.Errorf("version %d is from a newer release, and this one reads up to version %d", head.Version, fileVersion)
	case head.Version < 1:
		return nil, errors.New(`damaged: it has no "version" of 1 or more`)
	case bytes.Count(text, []byte(",")) >= maxValues:
		return nil, fmt.Errorf("more than the limit of %d values; keep some arrays in another file", maxValues)
	}
	var body struct {
		Arrays []fileArray `json:"arrays"`
	}
	if err := json.Unmarshal(text, &body); err != nil {
		return nil, damage(text, err)
	}
	if len(body.Arrays) == 0 {
		return nil, errors.New(`damaged: it has no "arrays"`)
	}
	var tables []*Table
	seen := map[string]bool{}
	for i, a := range body.Arrays {
		if a.Site == "" {
			return nil, fmt.Errorf(`array %d has no "site"`, i+1)
		}
		if seen[a.Site] {
			return nil, fmt.Errorf("array %s is there twice", a.Site)
		}
		t, err := a.table()
		if err != nil {
			return nil, fmt.Errorf("array %s: %w", a.Site, err)
		}
		tables, seen[a.Site] = append(tables, t), true
	}
	return tables, nil
}

// damage words an error of the JSON decoder, with the line at which it stopped.
func damage(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("damaged at line %d: %w", line(syntax.Offset), err)
	}
	if kind, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("damaged at line %d: %s cannot be this %s", line(kind.Offset), kind.Field, kind.Value)
	}
	return fmt.Errorf("damaged or cut short: %w", err)
}

// wholeSteps returns x over step, and whether that is a whole number from 0 to most.
func wholeSteps(x, step, most float64) (int, bool) {
	n := math.Round(x / step)
	if !(n >= 0 && n <= most) {
		return 0, false
	}
	return int(n), math.Abs(x/step-n) < 1e-6
}

func (a fileArray) table() (*Table, error) {
	const finestDeg, finestSKm = 0.1, 1e-4
	spokes, whole := wholeSteps(360, a.StepDeg, 360/finestDeg)
	switch {
	case !whole || spokes < 4:
		return nil, fmt.Errorf("step_deg is %g, and must divide 360 and lie from %g to 90", a.StepDeg, finestDeg)
	case a.StepSKm < finestSKm || a.StepSKm > 1:
		return nil, fmt.Errorf("step_s_km is %g, and must lie from %g to 1", a.StepSKm, finestSKm)
	case a.Nodes == nil:
		return nil, errors.New(`it has no "nodes"`)
	}
	t := &Table{
		Site: a.Site, Centre: earth.Point{LatitudeDeg: a.LatitudeDeg, LongitudeDeg: a.LongitudeDeg}, Events: a.Events, Picks: a.Picks,
		grid: grid{spokes, a.StepSKm}, nodes: map[cell]node{},
	}
	for i, n := range a.Nodes {
		if n.BackazimuthDeg == nil || n.SlownessSKm == nil || n.OutwardSKm == nil || n.ClockwiseSKm == nil || n.Events < 1 {
			return nil, fmt.Errorf("node %d needs backazimuth_deg, slowness_s_km, outward_s_km, clockwise_s_km, and events of 1 or more", i+1)
		}
		spoke, onSpoke := wholeSteps(*n.BackazimuthDeg, a.StepDeg, float64(spokes))
		ring, onRing := wholeSteps(*n.SlownessSKm, a.StepSKm, maxSlownessSKm/a.StepSKm)
		c, problem := cell{spoke % spokes, ring}, ""
		switch bendSKm := math.Hypot(*n.OutwardSKm, *n.ClockwiseSKm); {
		case !onSpoke || !onRing:
			problem = fmt.Sprintf("is off the grid of %g degrees by %g s/km", a.StepDeg, a.StepSKm)
		case t.nodes[c].events > 0:
			problem = "is there twice"
		case bendSKm > maxBendSKm:
			problem = fmt.Sprintf("bends by %g s/km, and the most is %g", bendSKm, maxBendSKm)
		}
		if problem != "" {
			return nil, fmt.Errorf("the node at %g degrees and %g s/km %s", *n.BackazimuthDeg, *n.SlownessSKm, problem)
		}
		t.nodes[c] = node{*n.OutwardSKm, *n.ClockwiseSKm, n.Events}
	}
	return t, nil
}
