package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/seedlink/mseed"
)

type inspected struct {
	File, ID, Start  string
	Rate             float64
	Count            int
	First, Last, Sum json.Number
	Text             bool
	NonFinite        int `json:"non_finite"`
}

// sameAs wants integers digit for digit. Floats may differ in how they are printed, and their sum by its order.
func (got inspected) sameAs(want inspected) bool {
	same := func(a, b json.Number, tolerance float64) bool {
		if _, err := b.Int64(); err == nil {
			return a == b
		}
		x, errX := a.Float64()
		y, errY := b.Float64()
		return errX == nil && errY == nil && math.Abs(x-y) <= tolerance*math.Abs(y)
	}
	return got.ID == want.ID && got.Start == want.Start && got.Count == want.Count && got.Text == want.Text &&
		math.Abs(got.Rate-want.Rate) <= 1e-12*want.Rate &&
		same(got.First, want.First, 0) && same(got.Last, want.Last, 0) && same(got.Sum, want.Sum, 1e-12)
}

func TestInspectGivesLibmseedsSegments(t *testing.T) {
	var expected map[string][]inspected
	fixture.JSON(t, &expected, "miniseed", "expected.json")
	if len(expected) < 72 {
		t.Fatalf("only %d files", len(expected))
	}
	total := 0
	for name, want := range expected {
		total += len(want)
		if got := callJSON[inspected](t, "inspect", fixture.Path(t, "miniseed", name)); !slices.EqualFunc(got, want, inspected.sameAs) {
			t.Errorf("%s:\n got %v\nwant %v", name, got, want)
		}
	}
	stdout, stderr, status := call(t, "inspect", fixture.Path(t, "miniseed"))
	if rows := strings.Count(stdout, "\n") - 1; status != 0 || rows != total || strings.Contains(stderr, "damage") || !strings.Contains(stderr, "README.md") {
		t.Errorf("the whole folder: status %d, %d rows of %d, notes:\n%s", status, rows, total, stderr)
	}
}

func inspectFile(t *testing.T, samples []float64, change func(records [][]byte)) string {
	t.Helper()
	rec := mseed.Record{ID: "XX.AR00..HHZ", Start: time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC), RateHz: 100, Samples: samples}
	records, err := mseed.Encode(rec, mseed.EncodeOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if change != nil {
		change(records)
	}
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, bytes.Join(records, nil), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestInspectKeepsNaNOutOfJSON(t *testing.T) {
	path := inspectFile(t, []float64{math.NaN(), 1.5, 2, math.Inf(-1)}, nil)
	want := inspected{File: path, ID: "XX.AR00..HHZ", Start: "2024-01-02T03:04:05.000000000Z", Rate: 100, Count: 4, Sum: "3.5", NonFinite: 2}
	if got := callJSON[inspected](t, "inspect", path); len(got) != 1 || got[0] != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestInspectSumsIntegersBeyondTheReachOfFloats(t *testing.T) {
	const count = 1<<22 + 1
	got := callJSON[inspected](t, "inspect", inspectFile(t, slices.Repeat([]float64{math.MaxInt32}, count), nil))
	if sum, err := got[0].Sum.Int64(); err != nil || sum != count*math.MaxInt32 {
		t.Errorf("got %+v", got)
	}
}

func TestInspectNamesDamageAndListsTheRest(t *testing.T) {
	path := inspectFile(t, make([]float64, 2000), func(records [][]byte) { records[1][201] ^= 1 })
	stdout, stderr, status := call(t, "inspect", "--json", path)
	if status != 0 || strings.Count(stdout, "\n") != 2 || !strings.Contains(stderr, path+": damage at offset 512") || !strings.Contains(stderr, "skipped: 1") {
		t.Errorf("status %d\n%s%s", status, stdout, stderr)
	}
}

func TestInspectFailsWhenNothingCanBeRead(t *testing.T) {
	damaged := inspectFile(t, make([]float64, 700), func(records [][]byte) { records[0][201] ^= 1 })
	for _, path := range []string{damaged, t.TempDir(), "inspect.go", "no-such-file"} {
		if _, stderr, status := call(t, "inspect", path); status != exitFailed || !strings.Contains(stderr, path) {
			t.Errorf("%s: status %d, %s", path, status, stderr)
		}
	}
	if _, _, status := call(t, "inspect"); status != exitWrongCall {
		t.Errorf("no path: status %d", status)
	}
}
