package main

import (
	"math"
	"path/filepath"
	"testing"
)

func TestCoherenceTellsSignalFromNoise(t *testing.T) {
	line, plot := simulatedArray(t), filepath.Join(t.TempDir(), "coherence.svg")
	rows := callJSON[coherenceRow](t, line("coherence --start 2020-01-01T00:00:29.5 --length 3 --noise-length 20", "--plot", plot)...)
	const pairs = 9 * 8 / 2
	if len(rows) != 5*pairs {
		t.Fatalf("%d rows, want %d pairs in five bands", len(rows), pairs)
	}
	for i, row := range rows[pairs : 2*pairs] {
		if row.BandHz != [2]float64{1, 2.5} || row.Signal < 0.98 || math.Abs(*row.Noise) > 0.45 || math.Abs(*row.BackazimuthDeg-296.6) > 1 ||
			i > 0 && row.SeparationKm < rows[pairs+i-1].SeparationKm {
			t.Errorf("%+v, noise %g", row, *row.Noise)
		}
	}
	checkFigure(t, plot, "Separation (km)", "1–2.5 Hz", "noise", "signal")

	rows = callJSON[coherenceRow](t, line("coherence --slowness 0 --start 2020-01-01T00:00:03 --length 30 --band 1,3")...)
	if farthest := rows[pairs-1]; farthest.Noise != nil || farthest.BackazimuthDeg != nil || farthest.Signal > 0.9 {
		t.Errorf("unaligned, and with no room for noise: %+v", farthest)
	}
}
