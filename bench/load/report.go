package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// report prints figures as they come, and keeps the names of those that miss their targets.
type report struct {
	out    io.Writer
	part   string
	missed []string
}

func (r *report) printf(format string, args ...any) { fmt.Fprintf(r.out, format, args...) }

func (r *report) figure(name, format string, args ...any) {
	r.printf("  %-46s %s\n", name, fmt.Sprintf(format, args...))
}

func (r *report) check(name string, met bool, target, format string, args ...any) {
	verdict := "met"
	if !met {
		verdict, r.missed = "MISSED", append(r.missed, r.part+": "+name)
	}
	r.figure(name, "%-34s target %s: %s", fmt.Sprintf(format, args...), target, verdict)
}

// quantile is NaN for no values, and so meets no target.
func quantile(values []float64, p float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}
