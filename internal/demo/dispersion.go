package demo

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"rayn/internal/backend/forward"
	"rayn/internal/earth"
	"rayn/internal/sim"
	"rayn/internal/wholefile"
)

// DispersionFolder is the usual name of WriteDispersion's folder.
const DispersionFolder = "dispersion"

const velocityErrorKmS = 0.02

var periodsS = []float64{5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100}

// mediumOf ends a structure's asthenosphere where PREM's does, and goes on with PREM as far as the longest period feels.
func mediumOf(under sim.Structure) (medium forward.Medium) {
	const topKm, bottomKm, layerKm = 220, 1000, 20
	for _, layer := range under.Layers {
		medium = append(medium, forward.Layer(layer))
	}
	medium[len(medium)-1].ThicknessKm = topKm - under.LidBaseKm
	for depthKm := float64(topKm); depthKm <= bottomKm; depthKm += layerKm {
		rock := earth.PREM(depthKm + layerKm/2)
		medium = append(medium, forward.Layer{ThicknessKm: layerKm, VpKmS: rock.VpKmS, VsKmS: rock.VsKmS, RhoGCm3: rock.DensityGCm3})
	}
	medium[len(medium)-1].ThicknessKm = 0
	return medium
}

// WriteDispersion saves NET.STA.csv for each broadband station: the Rayleigh group velocities of its true structure in a
// spherical earth, with random errors. They come from the inversion's own forward model, and so are no check of that.
func WriteDispersion(dir string, s sim.Scenario) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	for _, under := range s.Structures() {
		speeds, err := forward.SphericalDispersion(mediumOf(under), forward.Rayleigh, periodsS)
		if err != nil {
			return fmt.Errorf("dispersion under %s: %w", under.Station, err)
		}
		text := []byte("wave,kind,period_s,velocity_km_s,error_km_s\n")
		for i, speed := range speeds {
			text = fmt.Appendf(text, "rayleigh,group,%g,%.3f,%g\n", periodsS[i], speed.GroupKmS+velocityErrorKmS*rng.NormFloat64(), velocityErrorKmS)
		}
		if err := wholefile.Replace(filepath.Join(dir, under.Station+".csv"), text); err != nil {
			return err
		}
	}
	return nil
}
