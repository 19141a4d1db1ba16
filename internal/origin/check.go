package origin

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"strings"
	"unicode"

	"rayn/internal/earth"
)

const (
	minDepthKm, maxDepthKm     = -10, 800
	minMagnitude, maxMagnitude = -8, 10
	maxNameBytes               = 512
)

var errNoPlace = errors.New("no latitude or no longitude")

// complete checks an origin, and gives it an id if it has none. A withdrawal needs only its id.
func (o *Origin) complete() error {
	for _, name := range []*string{&o.Agency, &o.ID, &o.MagnitudeType, &o.Type} {
		if len(*name) > maxNameBytes || strings.ContainsFunc(*name, unicode.IsControl) {
			return fmt.Errorf("%.40q is longer than the limit of %d bytes, or holds a control character", *name, maxNameBytes)
		}
		// A copy lets go of the file's text.
		*name = strings.Clone(*name)
	}
	if o.Magnitude != nil && meansNoMagnitude(*o.Magnitude) {
		o.Magnitude = nil
	}
	if o.DepthKm != nil && *o.DepthKm == -999 {
		o.DepthKm = nil
	}
	if o.Magnitude == nil {
		o.MagnitudeType = ""
	}
	switch {
	case o.Withdrawn && o.Time.IsZero() && o.ID != "":
		*o = Origin{Agency: o.Agency, ID: o.ID, Type: o.Type, Withdrawn: true}
		return nil
	case o.Time.IsZero():
		return errors.New("no time")
	case math.Abs(o.Place.LatitudeDeg) > 90:
		return fmt.Errorf("latitude %g is outside -90 to 90: are latitude and longitude swapped?", o.Place.LatitudeDeg)
	case math.Abs(o.Place.LongitudeDeg) > 360:
		return fmt.Errorf("longitude %g is outside -180 to 360", o.Place.LongitudeDeg)
	case o.DepthKm != nil && (*o.DepthKm < minDepthKm || *o.DepthKm > maxDepthKm):
		return fmt.Errorf("a depth of %g km is outside %d to %d: is it in metres, or counted upward?", *o.DepthKm, minDepthKm, maxDepthKm)
	case o.Magnitude != nil && (*o.Magnitude < minMagnitude || *o.Magnitude > maxMagnitude):
		return fmt.Errorf("magnitude %g is outside %d to %d", *o.Magnitude, minMagnitude, maxMagnitude)
	}
	o.Place.LongitudeDeg = math.Remainder(o.Place.LongitudeDeg, 360)
	if o.ID == "" {
		o.ID = o.contentID()
	}
	return nil
}

// meansNoMagnitude knows the figures, such as -999 and 99.9, that older catalogues write for what is not known.
func meansNoMagnitude(m float64) bool { return m <= -9 || m >= 99 && m < 100 || m == 999 }

// place sets the epicentre, which only a withdrawal may lack.
func (o *Origin) place(latitudeDeg, longitudeDeg *float64) error {
	switch {
	case latitudeDeg != nil && longitudeDeg != nil:
		o.Place = earth.Point{LatitudeDeg: *latitudeDeg, LongitudeDeg: *longitudeDeg}
	case o.Withdrawn:
		*o = Origin{Agency: o.Agency, ID: o.ID, Type: o.Type, Withdrawn: true}
	default:
		return errNoPlace
	}
	return nil
}

// contentID names an event by its time and place, however they were spelled.
func (o *Origin) contentID() string {
	where := fmt.Appendf(nil, "%d %d", int(math.Round(o.Place.LatitudeDeg*1e4)), int(math.Round(o.Place.LongitudeDeg*1e4)))
	return fmt.Sprintf("%s-%08x", o.Time.Format("20060102T150405.000"), crc32.ChecksumIEEE(where))
}

// meansWithdrawn knows QuakeML's event type for a false event, and the status that the USGS gives one.
func meansWithdrawn(word string) bool {
	word = strings.ReplaceAll(strings.ToLower(word), "_", " ")
	return word == "not existing" || word == "deleted" || word == "withdrawn"
}
