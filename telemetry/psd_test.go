package telemetry

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"rayn/internal/fixture"
)

func TestNoiseModelsAreObsPys(t *testing.T) {
	for i, name := range []string{"nlnm.csv", "nhnm.csv"} {
		text, err := os.ReadFile(fixture.Path(t, "psd-ANMO", name))
		if err != nil {
			t.Fatal(err)
		}
		rows, worst := strings.Fields(string(text))[1:], 0.0
		for _, row := range rows {
			period, level, _ := strings.Cut(row, ",")
			periodS, _ := strconv.ParseFloat(period, 64)
			want, _ := strconv.ParseFloat(level, 64)
			low, high, ok := NoiseModels(periodS)
			if !ok {
				t.Fatalf("no model at %q", row)
			}
			worst = max(worst, math.Abs([]float64{low, high}[i]-want))
		}
		if t.Logf("%s: %.3f dB at most", name, worst); worst > 0.05 || len(rows) != 1001 {
			t.Errorf("%s: off by up to %.3f dB in %d rows", name, worst, len(rows))
		}
	}
}

func TestNoiseModelsEndWhereTheTableDoes(t *testing.T) {
	for _, periodS := range []float64{0.099, 100001, 0, -1, math.NaN()} {
		if _, _, ok := NoiseModels(periodS); ok {
			t.Errorf("a model at %g s", periodS)
		}
	}
}

func TestWhiteNoiseHasItsDensityWhateverTheTrend(t *testing.T) {
	const rateHz, n, sigma, windows = 40, 4096, 3, 400
	psd, err := NewPSD(rateHz, n)
	if err != nil {
		t.Fatal(err)
	}
	rng, window := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	var sums []float32
	for range windows {
		for i := range window {
			window[i] = 1e7 + 50*float64(i) + sigma*rng.NormFloat64()
		}
		sums = psd.Add(sums, window)
	}
	levels, want := psd.Smooth(sums, windows), 10*math.Log10(2*sigma*sigma/float64(rateHz))
	if len(levels) != 8*11+1 {
		t.Fatalf("%d levels for 11 octaves", len(levels))
	}
	for i, db := range levels[:8*7] {
		if math.Abs(db-want) > 0.15 {
			t.Errorf("level %d is %.2f dB, want %.2f", i, db, want)
		}
	}
}

func TestPSDRefusesWhatItCannotPlan(t *testing.T) {
	for _, c := range []struct {
		rateHz float64
		n      int
	}{{0, 64}, {math.NaN(), 64}, {math.Inf(1), 64}, {1, 8}, {1, 100}, {1, 1 << 21}, {1, -64}} {
		if _, err := NewPSD(c.rateHz, c.n); err == nil {
			t.Errorf("%v was taken", c)
		}
	}
}
