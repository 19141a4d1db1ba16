package main

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

// Figures from jobs this small mean nothing, so of the targets only those on lost data and on findings must be met.
func TestEveryPartRuns(t *testing.T) {
	var out strings.Builder
	b, err := newBench(strings.Fields(`-loop 4m -stations 5 -arrays 0 -networks 1 -history 3m -live 100ms
		-delay-span 130s -speed 150 -scale-span 1m -factor 2 -days 2 -day 30s -dir `+t.TempDir()), &out)
	if err != nil {
		t.Fatal(err)
	}
	if err := b.run(t.Context()); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, name := range b.missed {
		if strings.Contains(name, "rayn_") || name == "fleet: picks, events, tags" {
			t.Errorf("missed %s", name)
		}
	}
	if t.Log(&out); strings.Count(out.String(), "this part took") != len(parts) || !regexp.MustCompile(`stations' picks +[0-9]`).MatchString(out.String()) {
		t.Error("a part is missing, or no pick was timed")
	}
}

func TestCopiesRunOnOverTheSeam(t *testing.T) {
	const length = 4 * time.Minute
	l, samples := &loop{length: length}, make([]float64, length/sampleInterval)
	for i := range samples {
		samples[i] = float64(i * i % 1009)
	}
	if err := l.network.add(&inventory.Channel{ID: "XX.A..HHZ"}, mseed.Record{ID: "XX.A..HHZ", Start: time.Unix(0, 0), RateHz: sim.RateHz, Samples: samples}, networkLag); err != nil {
		t.Fatal(err)
	}
	d, ends := l.deploy(layout{networks: 3, stepDeg: 10}), map[string]time.Time{}
	for rec := range d.records(time.Unix(0, 0), 3*length) {
		if end, begun := ends[rec.ID]; begun && !end.Equal(rec.Start) {
			t.Fatalf("%s ends at %v and goes on at %v", rec.ID, end, rec.Start)
		}
		ends[rec.ID] = rec.End()
	}
	if len(ends) != 3 {
		t.Errorf("%d channels, want 3", len(ends))
	}
}
