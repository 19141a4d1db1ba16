package pipeline

import (
	"rayn/config"
	"rayn/internal/earth"
)

// Crust returns the model that a configuration's region describes.
func Crust(r config.Region) earth.Crust {
	return earth.Crust{ThicknessKm: r.CrustKm, VpKmS: r.VpKmS, VsKmS: r.VsKmS, PnKmS: r.PnKmS, SnKmS: r.SnKmS, PgKmS: r.PgKmS, LgKmS: r.LgKmS}
}
