package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rayn/internal/table"
	"rayn/internal/textfile"
)

const (
	maxFileBytes = 1 << 20
	maxLayers    = 1000
	// Columns that say the same thing twice may differ by their rounding.
	roundingKm, roundingRatio = 0.11, 0.02
)

var format = table.Format{
	Columns: []table.Column{
		{Name: "thickness", Aliases: "layerthickness thick thk h", Kind: table.Number, Units: table.Kilometres},
		{Name: "top", Aliases: "topdepth depthtop depthtotop depthoftop depthtotopoflayer layertop topoflayer ztop", Kind: table.Number, Units: table.Kilometres},
		{Name: "depth", Aliases: "layerdepth z", Kind: table.Number, Units: table.Kilometres},
		{Name: "vp", Aliases: "pvelocity pwavevelocity velocityp pvel alpha velocity", Kind: table.Number, Units: table.KilometresPerSecond},
		{Name: "vs", Aliases: "svelocity swavevelocity velocitys svel shearvelocity shearwavevelocity beta", Kind: table.Number, Units: table.KilometresPerSecond},
		{Name: "vp_vs", Aliases: "vpvsratio vptovs kappa ratio", Kind: table.Number},
		{Name: "poisson", Aliases: "poissonratio poissonsratio", Kind: table.Number},
		{Name: "rho", Aliases: "density dens", Kind: table.Number, Units: table.GramsPerCm3},
	},
	Needs:   [][]string{{"thickness", "top", "depth"}, {"vp"}},
	Example: "top_km,vp,vs",
}

// Load reads a model from a table. An empty path gives the model of Harrat Lunayyir.
func Load(path string) (*Model, error) {
	if path == "" {
		return Lunayyir(), nil
	}
	raw, err := textfile.ReadRaw(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	m, err := parse(raw)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", path, err)
	}
	return m, nil
}

func parse(raw []byte) (*Model, error) {
	rows, err := table.Parse(raw, format)
	if err != nil {
		return nil, err
	}
	if len(rows) > maxLayers {
		return nil, fmt.Errorf("more than the limit of %d layers", maxLayers)
	}
	r := reader{shear: slices.ContainsFunc(rows, func(row *table.Row) bool {
		return !table.IsBlank(row.Text("vs")) || !table.IsBlank(row.Text("vp_vs")) || !table.IsBlank(row.Text("poisson"))
	})}
	for i, row := range rows {
		if err := r.add(row, i == len(rows)-1); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
	return New(r.layers)
}

type reader struct {
	layers []Layer
	// shear is set if any row gives an S velocity; then all must.
	shear bool
	// bottomKm is where the last layer ends by its thickness, or nil.
	bottomKm *float64
}

func (r *reader) add(row *table.Row, last bool) error {
	topKm, errTop := r.top(row, last)
	vpKmS, hasVp := row.Number("vp")
	vsKmS, errVs := r.vs(row, vpKmS)
	rho, _ := row.Number("rho")
	switch {
	case row.Err() != nil:
		return row.Err()
	case errTop != nil:
		return errTop
	case !hasVp:
		return errors.New("no vp")
	case errVs != nil:
		return errVs
	}
	layer := Layer{TopKm: topKm, VpKmS: vpKmS, VsKmS: vsKmS, RhoGCm3: rho}
	if err := layer.check(r.layers); err != nil {
		return err
	}
	r.layers = append(r.layers, layer)
	return nil
}

func (r *reader) top(row *table.Row, last bool) (float64, error) {
	topKm, stated := row.Number("top")
	switch {
	case row.Has("top"):
	case !row.Has("thickness"):
		if topKm, stated = row.Number("depth"); topKm > 0 && len(r.layers) == 0 {
			return 0, fmt.Errorf("the first depth is %g km, so the depths may be the layers' bottoms: give their tops, under the heading top_km", topKm)
		}
	case r.bottomKm != nil:
		topKm, stated = *r.bottomKm, true
	default:
		// Depths beside thicknesses may be tops or bottoms, but a model that starts above sea level says so by them.
		depthKm, _ := row.Number("depth")
		topKm, stated = min(depthKm, 0), true
	}
	if !stated {
		return 0, errors.New("no top")
	}
	if r.bottomKm != nil && math.Abs(*r.bottomKm-topKm) > roundingKm {
		return 0, fmt.Errorf("the top is at %g km, but the layer before ends at %g km by its thickness", topKm, *r.bottomKm)
	}
	// The half-space has no thickness, whatever is written there.
	if r.bottomKm = nil; row.Has("thickness") && !last {
		thicknessKm, _ := row.Number("thickness")
		if thicknessKm <= 0 {
			return 0, errors.New("the thickness is missing or not positive: only the last row, the half-space, may do without")
		}
		r.bottomKm = new(topKm + thicknessKm)
	}
	return topKm, nil
}

func (r *reader) vs(row *table.Row, vpKmS float64) (float64, error) {
	vsKmS, hasVs := row.Number("vs")
	ratio, hasRatio := row.Number("vp_vs")
	poisson, hasPoisson := row.Number("poisson")
	switch {
	case hasRatio && ratio <= 1:
		return 0, fmt.Errorf("vp_vs %g is not above 1: give vp over vs", ratio)
	case hasVs && hasRatio && math.Abs(vsKmS*ratio/vpKmS-1) > roundingRatio:
		return 0, fmt.Errorf("vp %g over vs %g is not vp_vs %g: keep one of the two columns", vpKmS, vsKmS, ratio)
	case hasVs:
		return vsKmS, nil
	case hasRatio:
		return vpKmS / ratio, nil
	case hasPoisson && (poisson < 0 || poisson >= 0.5):
		return 0, fmt.Errorf("a Poisson's ratio of %g is not from 0 to under 0.5", poisson)
	case hasPoisson:
		return vpKmS * math.Sqrt((0.5-poisson)/(1-poisson)), nil
	case r.shear:
		return 0, errors.New("no vs or vp_vs, which other rows have")
	}
	return vpKmS / DefaultVpVs, nil
}
