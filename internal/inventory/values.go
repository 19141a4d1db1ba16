package inventory

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"rayn/internal/table"
)

// number is a value that a file may leave out, leave empty or give as NaN.
type number struct {
	value  float64
	stated bool
}

func stated(value float64) *number { return &number{value, true} }

func (n *number) UnmarshalText(text []byte) error {
	field := strings.TrimSpace(string(text))
	if field == "" {
		return nil
	}
	value, err := strconv.ParseFloat(strings.Replace(field, "\u2212", "-", 1), 64)
	switch {
	case err != nil && strings.Contains(field, ","):
		return fmt.Errorf("%.40q is not a number: use a decimal point and no commas", field)
	case err != nil || math.IsInf(value, 0):
		return fmt.Errorf("%.40q is not a finite number", field)
	case !math.IsNaN(value):
		*n = number{value, true}
	}
	return nil
}

func (n *number) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, n.value, 'g', -1, 64), nil
}

func (n *number) known() bool { return n != nil && n.stated }

func (n *number) or(fallback float64) float64 {
	if n.known() {
		return n.value
	}
	return fallback
}

func (n *number) pointer() *float64 {
	if n.known() {
		return new(n.value)
	}
	return nil
}

// parseTime returns the zero time for blank text.
func parseTime(text string) (time.Time, error) {
	if table.IsBlank(strings.TrimSpace(text)) {
		return time.Time{}, nil
	}
	return table.ParseTime(text)
}

func parseSpan(startText, endText string) (start, end time.Time, err error) {
	if start, err = parseTime(startText); err == nil {
		end, err = parseTime(endText)
	}
	return start, end, err
}

// position checks a pair of coordinates, and brings a longitude counted to 360 within ±180.
func position(latitude, longitude *number) (latitudeDeg, longitudeDeg float64, err error) {
	switch {
	case !latitude.known() || !longitude.known():
		return 0, 0, errors.New("no latitude or no longitude")
	case math.Abs(latitude.value) > 90:
		return 0, 0, fmt.Errorf("latitude %g is outside -90 to 90", latitude.value)
	case math.Abs(longitude.value) > 360:
		return 0, 0, fmt.Errorf("longitude %g is outside -180 to 360", longitude.value)
	}
	return latitude.value, math.Remainder(longitude.value, 360), nil
}
