package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// parseMeasures reads finite numbers that are not negative, between commas or blanks. Each may end in the unit.
func parseMeasures(list, unit, what string) (values []float64, _ error) {
	for field := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		v, err := strconv.ParseFloat(strings.TrimSuffix(field, unit), 64)
		if err != nil || !(v >= 0) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("%q is not a %s", field, what)
		}
		values = append(values, v)
	}
	return values, nil
}
