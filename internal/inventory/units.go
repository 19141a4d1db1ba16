package inventory

import (
	"math"
	"strings"
)

// motion is a unit of ground motion. The zero value stands for any other unit.
type motion struct {
	metres float64
	// derivative is 0 for displacement, 1 for velocity and 2 for acceleration.
	derivative int
}

var (
	unitSpellings = strings.NewReplacer(" ", "", "(", "", ")", "", "*", "", "^", "", "²", "2", "µ", "u", "μ", "u",
		"seconds", "s", "second", "s", "sec", "s", "meters", "m", "metres", "m", "meter", "m", "metre", "m",
		"nano", "n", "micro", "u", "milli", "m", "centi", "c", "per", "/")
	metresPerUnit = map[string]float64{"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
	derivativeOf  = map[string]int{"": 0, "s": 1, "s2": 2, "s/s": 2, "ss": 2}
)

// parseMotion recognises names such as M/S, nm/s, m/s**2 and M/S/S.
func parseMotion(units string) motion {
	// Old headers add a description, as in "M/S - Velocity in Meters per Second".
	name, _, _ := strings.Cut(strings.ToLower(units), " - ")
	name = unitSpellings.Replace(strings.TrimSpace(name))
	if name == "gal" {
		name = "cm/s2"
	}
	length, per, _ := strings.Cut(name, "/")
	derivative, ok := derivativeOf[per]
	if !ok || metresPerUnit[length] == 0 {
		return motion{}
	}
	return motion{metresPerUnit[length], derivative}
}

// perVelocity returns the factor that turns a response to this unit into one to m/s.
func (m motion) perVelocity(hz float64) complex128 {
	s := complex(0, 2*math.Pi*hz)
	switch {
	case m.metres == 0:
		return 1
	case m.derivative == 2:
		return s / complex(m.metres, 0)
	case m.derivative == 1:
		return complex(1/m.metres, 0)
	case hz == 0:
		return 0
	}
	return 1 / (s * complex(m.metres, 0))
}
