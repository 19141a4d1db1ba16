package sim

import (
	"math"
	"slices"
)

// Layer is uniform rock.
type Layer struct {
	// ThicknessKm is zero in the half-space.
	ThicknessKm float64 `json:"thickness_km"`
	VpKmS       float64 `json:"vp_km_s"`
	VsKmS       float64 `json:"vs_km_s"`
	RhoGCm3     float64 `json:"rho_g_cm3"`
}

// Structure is what lies under a station, as distant earthquakes find it.
type Structure struct {
	// Station is NET.STA.
	Station string  `json:"station"`
	HKm     float64 `json:"h_km"`
	VpVs    float64 `json:"vp_vs"`
	// LidBaseKm is the depth at which the lithosphere ends.
	LidBaseKm float64 `json:"lid_base_km"`
	// Layers are the crust, the mantle lid, and the asthenosphere as a half-space.
	Layers []Layer `json:"layers"`
}

type crust struct{ hKm, vpVs float64 }

var (
	// arRaynCrust is the one published for station RAYN.
	arRaynCrust = crust{40.2, 1.76}
	// lunayyirCrusts are from Tang et al. (2016), Table 2.1.
	lunayyirCrusts = map[string]crust{
		"LN01": {32.8, 1.83}, "LN02": {34.1, 1.80}, "LN03": {36.5, 1.61}, "LN04": {33.6, 1.83},
		"LN05": {30.5, 1.68}, "LN08": {33.9, 1.80}, "LN10": {33.3, 1.84}, "LN11": {30.9, 2.03},
		"LN12": {33.0, 1.73}, "LNYS": {35.4, 1.75}, "UMJS": {25.2, 1.65},
	}
	// madeUpCrust lies under the stations of NetworkStations.
	madeUpCrust = crust{33, lunayyirVpVs}
)

const (
	// crustVpKmS is the mean that the published thicknesses assume.
	crustVpKmS = 6.5
	// The mantle is the simulator's choice.
	arRaynLidBaseKm, lunayyirLidBaseKm = 80, 60
	lidVpKmS, lidVsKmS                 = 8.1, 4.6
	underLidVpKmS, underLidVsKmS       = 7.7, 4.25
)

func (s *station) structure() Structure {
	c, lidBaseKm := arRaynCrust, float64(arRaynLidBaseKm)
	if s.site == Lunayyir {
		published, ok := lunayyirCrusts[s.code]
		if c, lidBaseKm = published, lunayyirLidBaseKm; !ok {
			c = madeUpCrust
		}
	}
	rock := func(thicknessKm, vpKmS, vsKmS float64) Layer {
		return Layer{rounded(thicknessKm, 3), vpKmS, rounded(vsKmS, 4), rounded(0.32*vpKmS+0.77, 3)}
	}
	return Structure{s.id(), c.hKm, c.vpVs, lidBaseKm, []Layer{
		rock(c.hKm, crustVpKmS, crustVpKmS/c.vpVs), rock(lidBaseKm-c.hKm, lidVpKmS, lidVsKmS), rock(0, underLidVpKmS, underLidVsKmS),
	}}
}

// Structures returns what lies under each of the scenario's broadband stations.
func (s Scenario) Structures() []Structure {
	var structures []Structure
	for _, st := range slices.DeleteFunc(s.stations(), func(st *station) bool { return st.sensor != sts2 }) {
		structures = append(structures, st.structure())
	}
	return structures
}

// wave is one of the two that a horizontal interface turns into each other.
type wave int

const (
	waveP wave = iota
	waveS
)

func (w wave) String() string { return [...]string{"P", "S"}[w] }

func (l Layer) velocityKmS(w wave) float64 { return [...]float64{l.VpKmS, l.VsKmS}[w] }

func (l Layer) verticalSKm(w wave, slownessSKm float64) float64 {
	return math.Sqrt(math.Pow(l.velocityKmS(w), -2) - slownessSKm*slownessSKm)
}
