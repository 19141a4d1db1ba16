package mseed

import (
	"math"
	"os"
	"testing"

	"rayn/internal/fixture"
)

func TestReferenceFilesGiveLibmseedsSamples(t *testing.T) {
	var expected map[string][]struct {
		Count int
		Sum   float64
	}
	fixture.JSON(t, &expected, "miniseed", "expected.json")
	for name, segments := range expected {
		data, err := os.ReadFile(fixture.Path(t, "miniseed", name))
		if err != nil {
			t.Fatal(err)
		}
		records, damage := readAll(t, data)
		count, sum, largest := 0, 0.0, 0.0
		for _, rec := range records {
			count += len(rec.Samples) + len(rec.Text)
			for _, x := range rec.Samples {
				sum, largest = sum+x, max(largest, math.Abs(x))
			}
			for _, c := range rec.Text {
				sum += float64(c)
			}
		}
		for _, s := range segments {
			count, sum = count-s.Count, sum-s.Sum
		}
		if len(damage) > 0 || len(records) == 0 || count != 0 || math.Abs(sum) > 1e-9*largest {
			t.Errorf("%s: %d records, damage %v, count off by %d, sum off by %g", name, len(records), damage, count, sum)
		}
	}
}
