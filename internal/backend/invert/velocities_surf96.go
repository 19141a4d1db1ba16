package invert

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// surf96Fields returns what follows the keyword, or nil if a line is not one of SURF96's.
func surf96Fields(line string) []string {
	fields := strings.Fields(line)
	if len(fields) < 2 || !strings.EqualFold(fields[0], "SURF96") || len(fields[1]) > 1 {
		return nil
	}
	return fields[1:]
}

// surf96 reads the format of Computer Programs in Seismology: SURF96 WAVE TYPE FLAG MODE PERIOD VALUE ERROR.
// WAVE is R or L; TYPE is C for phase velocity, U for group velocity or G for attenuation; mode 0 is the fundamental.
// Those programs pass over any other line, so files carry remarks in many forms.
func (r *velocityReader) surf96(text []byte) error {
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := surf96Fields(line)
		if fields == nil {
			if strings.TrimSpace(line) != "" {
				r.strays, r.firstStray = r.strays+1, cmp.Or(r.firstStray, i+1)
			}
			continue
		}
		if err := r.surf96Line(fields); err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return nil
}

func (r *velocityReader) surf96Line(fields []string) error {
	if len(fields) < 6 {
		return errors.New("want SURF96 WAVE TYPE FLAG MODE PERIOD VALUE ERROR, as in SURF96 R U X 0 20 3.05 0.02")
	}
	var numbers [4]float64
	for i, field := range fields[3:min(len(fields), 7)] {
		var err error
		if numbers[i], err = strconv.ParseFloat(strings.Replace(strings.TrimSuffix(field, ","), ",", ".", 1), 64); err != nil {
			return fmt.Errorf("%.40q is not a number", field)
		}
	}
	if numbers[0] != 0 || strings.EqualFold(fields[1], "G") {
		r.passed++
		return nil
	}
	var n naming
	if err := n.read(fields[0] + " " + fields[1]); err != nil {
		return err
	}
	return r.add(n, numbers[1], numbers[2], numbers[3])
}
