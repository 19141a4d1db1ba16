package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// signs maps the dashes of word processors, and the marks of Arabic text, to ASCII.
	signs = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2010", "-", "\u2011", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ",
		"\u2019", "'", "\u066b", ".", "\u066c", "'")
	leadingFigures = regexp.MustCompile(`^[+-]?[.,]?\d(?:[\d.,]|[ ']\d{3}\b)*(?:[eE][+-]?\d+)?`)
	oneGroup       = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped        = regexp.MustCompile(`^([+-]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?:[ ']\d{3})+))([.,]\d+)?$`)
)

// toASCII also converts full-width forms, and Arabic-Indic and Persian digits.
func toASCII(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		return text
	}
	return strings.Map(func(r rune) rune {
		if r >= '\uff01' && r <= '\uff5e' {
			return r - '\uff01' + '!'
		}
		for _, zero := range []rune{'\u0660', '\u06f0'} {
			if r >= zero && r <= zero+9 {
				return '0' + r - zero
			}
		}
		return r
	}, signs.Replace(text))
}

// cutFigures splits a cell into its number and what follows, less any comment.
func cutFigures(cell string) (figures, rest string) {
	if !strings.ContainsFunc(cell, func(r rune) bool { return (r < '0' || r > '9') && r != '.' && r != '-' }) {
		return cell, ""
	}
	cell, _, _ = strings.Cut(toASCII(cell), " #")
	figures = leadingFigures.FindString(cell)
	return figures, strings.TrimSpace(cell[len(figures):])
}

func mayBeThousands(figures string) bool { return oneGroup.MatchString(figures) }

// ParseNumber reads a number that stands alone, with a decimal point or comma. It refuses 1,000, which may be a thousand.
func ParseNumber(text string) (float64, error) {
	if text = trim(text); strings.Contains(text, ",") && mayBeThousands(text) {
		return 0, fmt.Errorf("the comma in %q may be decimal or mark thousands: use a decimal point, or no mark", text)
	}
	return new(habits).number(text, nil, "")
}

// number reads a cell whose heading states a unit, or "".
func (h *habits) number(cell string, units Units, unit string) (float64, error) {
	figures, rest := cutFigures(cell)
	other := h.comma
	if strings.Contains(figures, ",") {
		other = h.point
	}
	if other != "" && !units.areDegrees() && mayBeThousands(figures) {
		return 0, fmt.Errorf("the mark in %.40q may be decimal or stand for thousands, as the table also has %.40q: use one decimal mark, and none for thousands", cell, other)
	}
	value, err := strconv.ParseFloat(withDecimalPoint(figures), 64)
	own := letters(rest)
	switch {
	case err == nil && units.areDegrees() && strings.ContainsAny(rest, "0123456789"):
		return 0, fmt.Errorf("%.40q is not in decimal degrees: convert the minutes and seconds", cell)
	case err != nil, math.IsInf(value, 0), rest != "" && units[own] == 0, own == "" && strings.Trim(rest, "°º") != "":
		return 0, fmt.Errorf("%.40q is not a number", cell)
	}
	per := cmp.Or(units[cmp.Or(own, unit)], 1)
	if per < 0 && value < 0 {
		return 0, fmt.Errorf("%.40q is negative and also marked south or west: keep one of the two", cell)
	}
	return value / per, nil
}

// withDecimalPoint drops marks that can only be those of thousands, and makes a decimal comma a point.
func withDecimalPoint(figures string) string {
	if !strings.ContainsAny(figures, ", '") && strings.Count(figures, ".") < 2 {
		return figures
	}
	if match := grouped.FindStringSubmatch(figures); match != nil && !mayBeThousands(figures) {
		whole, fraction := match[1], match[2]
		if mark := whole[len(whole)-4:][:1]; !strings.HasPrefix(fraction, mark) {
			figures = strings.ReplaceAll(whole, mark, "") + fraction
		}
	}
	return strings.Replace(figures, ",", ".", 1)
}
