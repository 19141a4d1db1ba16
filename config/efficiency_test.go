package config

import (
	"slices"
	"testing"
)

func TestTagAndMagnitudeSettingsThatContradictEachOther(t *testing.T) {
	c := Default()
	c.Efficiency.HighHz, c.Efficiency.LgKmS, c.Efficiency.LgEfficientRatio = 6, [2]float64{3.6, 3.1}, 0.5
	c.Magnitude.HighPassHz, c.Magnitude.FrequencyIndex.HighHz = 0, [2]float64{2, 10}
	var keys []string
	bad := func(key, _ string) { keys = append(keys, key) }
	c.Efficiency.validate(bad)
	c.Magnitude.validate(bad)
	if want := []string{"high_hz", "lg_km_s", "lg_efficient_ratio", "frequency_index.high_hz"}; !slices.Equal(keys, want) {
		t.Errorf("refused %v, want %v", keys, want)
	}
}
