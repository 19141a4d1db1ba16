package export

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"rayn/message"
)

// kmPerDeg is a degree of arc on a sphere of 6371 km.
const kmPerDeg = 6371 * math.Pi / 180

// scaled returns an optional value times a factor, or nil if that is no finite number.
func scaled(x *float64, factor float64) *float64 {
	if x == nil {
		return nil
	}
	return message.Known(*x * factor)
}

// within returns an optional value if it lies from lo to hi, and otherwise nil.
func within(x *float64, lo, hi float64) *float64 {
	if x != nil && *x >= lo && *x <= hi {
		return x
	}
	return nil
}

func nonNegative(x *float64) *float64 { return within(x, 0, math.MaxFloat64) }

func positive(x *float64) *float64 { return within(x, math.SmallestNonzeroFloat64, math.MaxFloat64) }

// decimal prints a number with a decimal point and no exponent. Nine digits keep a place to a decimetre,
// and drop the noise that a change of units leaves.
func decimal(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 8, 64), 64)
	text := strconv.FormatFloat(x+0, 'f', -1, 64) // adding zero clears the sign of -0
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

// isoTime prints a time in UTC with a fixed number of decimals, rounded so that 59.9996 s carries into the minute.
func isoTime(t time.Time, decimals int) string {
	return t.UTC().Round(time.Duration(math.Pow10(9 - decimals))).Format("2006-01-02T15:04:05." + strings.Repeat("0", decimals) + "Z")
}

// wrapDeg returns the same direction from lo up to lo + 360.
func wrapDeg(deg, lo float64) float64 { return deg - 360*math.Floor((deg-lo)/360) }

// direction returns a pick's back-azimuth and slowness, the corrected ones if it has them.
func direction(p *message.Pick) (backazimuthDeg, slownessSKm *float64) {
	if deg := scaled(cmp.Or(p.CorrectedBackazimuthDeg, p.BackazimuthDeg), 1); deg != nil {
		backazimuthDeg = new(wrapDeg(*deg, 0))
	}
	return backazimuthDeg, nonNegative(cmp.Or(p.CorrectedSlownessSKm, p.SlownessSKm))
}

// waveType returns P or S for a phase that travels as one, and otherwise nothing.
func waveType(phase string) string {
	switch phase {
	case "P", "Pn", "Pg", "Pb":
		return "P"
	case "S", "Sn", "Sg", "Sb", "Lg":
		return "S"
	}
	return ""
}
