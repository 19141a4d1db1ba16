package main

import "testing"

func TestAnswersMustAgreeInShapeAndSize(t *testing.T) {
	ours := []float64{0, 1, 0.2, -0.1}
	for name, c := range map[string]struct {
		theirs             []float64
		traces, velocities bool
	}{
		"nearly the same": {[]float64{0, 1.001, 0.2, -0.1}, true, true},
		"a little larger": {[]float64{0, 1.01, 0.2, -0.1}, true, false},
		"twice the size":  {[]float64{0, 2, 0.4, -0.2}, false, false},
		"a sample late":   {[]float64{0, 0, 1, 0.2}, false, false},
		"empty":           {[]float64{0, 0, 0, 0}, false, false},
	} {
		if summary, ok := tracesAgree(0.999, 0.02)(ours, c.theirs); ok != c.traces {
			t.Errorf("%s: %s", name, summary)
		}
		if summary, ok := velocitiesAgree(ours, c.theirs); ok != c.velocities {
			t.Errorf("%s: %s", name, summary)
		}
	}
}
