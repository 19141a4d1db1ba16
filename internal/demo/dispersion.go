package demo

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"rayn/internal/backend/forward"
	"rayn/internal/sim"
	"rayn/internal/wholefile"
)

// DispersionFolder is the usual name of WriteDispersion's folder.
const DispersionFolder = "dispersion"

const velocityErrorKmS = 0.02

var periodsS = []float64{5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100}

// WriteDispersion saves NET.STA.csv for each broadband station: the Rayleigh group velocities of its true structure in a
// spherical earth, with random errors. They come from the inversion's own forward model, and so are no check of that.
func WriteDispersion(dir string, s sim.Scenario) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	for _, under := range s.Structures() {
		var medium forward.Medium
		for _, layer := range under.Layers {
			medium = append(medium, forward.Layer(layer))
		}
		speeds, err := forward.SphericalDispersion(medium, forward.Rayleigh, periodsS)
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
