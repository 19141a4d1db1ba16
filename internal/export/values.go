package export

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"rayn/message"
)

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

// number prints an optional value times a factor, or nothing.
func number(x *float64, factor float64) string {
	if x = scaled(x, factor); x == nil {
		return ""
	}
	return decimal(*x)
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

const (
	// defaultTimeErrorS stands in where a format needs a pick's error and the pick has none.
	defaultTimeErrorS = 0.2
	// fullWeightErrorS is the error up to which a pick has the weight 1.
	fullWeightErrorS = 0.05
)

// timeErrorS is never zero, which a locator would divide by.
func timeErrorS(p *message.Pick) float64 {
	if errorS := nonNegative(p.TimeErrorS); errorS != nil {
		return max(*errorS, 0.001)
	}
	return defaultTimeErrorS
}

// weight is inverse to a pick's error, from 1 down to 0.01.
func weight(p *message.Pick) float64 { return min(max(fullWeightErrorS/timeErrorS(p), 0.01), 1) }

// valueOr returns an optional value, or a stand-in if it is absent or no finite number.
func valueOr(x *float64, standIn float64) float64 {
	if x = scaled(x, 1); x != nil {
		return *x
	}
	return standIn
}

func isLetter(r rune) bool { return r >= 'A' && r <= 'Z' || r >= 'a' && r <= 'z' }

func isPlain(r rune) bool { return isLetter(r) || r >= '0' && r <= '9' || r == '-' || r == '_' }

// plain keeps the ASCII letters, digits, hyphens and underscores of a text, up to a length.
// Any other character means something to one of the programs that split lines into words.
func plain(text string, length int) string {
	text = strings.Map(func(r rune) rune {
		if isPlain(r) {
			return r
		}
		return -1
	}, text)
	return text[:min(len(text), length)]
}

// authorName names the program as well as the message's author, for files that mix those of many programs.
func authorName(h *message.Header) string { return "rayn-" + cmp.Or(h.Author, message.AuthorDaemon) }
