package table

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Kind is what a column holds.
type Kind int

// The kinds of column.
const (
	Text Kind = iota
	Number
	Time
)

// Column is one column that a format knows. Headings are compared by their letters and digits, in either case.
type Column struct {
	Name string
	// Aliases lists other headings, in lower case and separated by spaces. Of several in a header, the earliest here is used;
	// Name comes first unless it is listed.
	Aliases string
	Kind    Kind
	// Units are those that a Number may have, in its heading or after its figures.
	Units Units
}

// Units maps a unit's letters and digits, in lower case, to how many of it make one of the unit that is returned.
type Units map[string]float64

// areDegrees tells the units of a coordinate, which never reaches a thousand.
func (u Units) areDegrees() bool { return u["deg"] != 0 }

const metresPerFoot = 0.3048

// Kilometres, Metres, KilometresPerSecond and GramsPerCm3 convert to what they are named for.
var (
	Kilometres          = lengths(1000)
	Metres              = lengths(1)
	KilometresPerSecond = Units{"kms": 1, "kms1": 1, "kmsec": 1, "kmps": 1, "kmpers": 1, "ms": 1000, "ms1": 1000, "msec": 1000, "mps": 1000, "mpers": 1000}
	GramsPerCm3         = Units{"gcm3": 1, "gcc": 1, "gmcc": 1, "gmcm3": 1, "tm3": 1, "kgm3": 1000}
)

// Latitude and Longitude are in degrees north and east.
var (
	Latitude  = Column{Name: "latitude", Aliases: "lat evla stla", Kind: Number, Units: degrees("north", "south")}
	Longitude = Column{Name: "longitude", Aliases: "lon long lng evlo stlo", Kind: Number, Units: degrees("east", "west")}
)

func lengths(unitM float64) Units {
	units := Units{}
	for words, m := range map[string]float64{
		"m metres meters": 1, "km kilometres kilometers": 1000, "ft feet": metresPerFoot, "mi miles": 5280 * metresPerFoot,
	} {
		for word := range strings.FieldsSeq(words) {
			for _, datum := range []string{"", "asl", "bsl", "amsl"} {
				units[word+datum] = unitM / m
			}
		}
	}
	return units
}

func degrees(positive, negative string) Units {
	units := Units{}
	for _, word := range []string{"", "deg", "degree", "degrees", "decimal", "decimaldegrees", "dd", "wgs84"} {
		units[word], units[word+positive], units[word+positive[:1]] = 1, 1, 1
		units[word+negative], units[word+negative[:1]] = -1, -1
		// "Lat N/S" leaves the side to the values.
		units[word+positive[:1]+negative[:1]] = 1
	}
	return units
}

// timeUnits may follow the heading of a time. The order of a date is told by its pattern.
var timeUnits = strings.Fields("utc gmt ut z iso iso8601 epoch unix s ms")

// letters keeps a heading's letters and digits, in lower case. The ordinal sign is a common stand-in for that of degrees.
func letters(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(strings.ReplaceAll(heading, "º", "")))
}

// meaning is what a heading says.
type meaning struct {
	column *Column
	// rank is the place of the heading among its column's names.
	rank int
	unit string
}

// names maps every heading that a format knows, with and without units.
type names map[string]meaning

// headings returns a column's names, the best first. Beside "event_latitude", a plain latitude is another's.
func (c *Column) headings(subjects string) (all []string) {
	plain := strings.Fields(c.Name + " " + c.Aliases)
	for subject := range strings.FieldsSeq(subjects) {
		for _, name := range plain {
			if c.Kind == Number {
				all = append(all, subject+name)
			}
		}
	}
	return append(all, plain...)
}

func indexNames(format Format) names {
	index := names{}
	for _, withUnits := range []bool{true, false} {
		for i := range format.Columns {
			c := &format.Columns[i]
			for rank, name := range c.headings(format.Subjects) {
				if name = letters(name); !withUnits {
					index[name] = meaning{c, rank, ""}
					continue
				}
				for unit := range c.Units {
					index[name+unit] = meaning{c, rank, unit}
				}
				for _, unit := range timeUnits {
					if c.Kind == Time {
						index[name+unit], index[unit+name] = meaning{c, rank, unit}, meaning{c, rank, unit}
					}
				}
			}
		}
	}
	return index
}

// seaLevel matches the words of a heading that say only what is assumed anyway.
var seaLevel = regexp.MustCompile(`(?i)(?:above|below)[ _](?:mean[ _])?sea[ _-]?level`)

// lookUp returns a heading's meaning, in which the unit is whatever stands in brackets, known or not.
func (n names) lookUp(heading string) (meaning, bool) {
	heading = seaLevel.ReplaceAllString(heading, "")
	if m, ok := n[letters(heading)]; ok {
		// "Lats" is a plural, and "Lat S" and "LatS" are in the south.
		if plural := trim(heading); m.unit == "s" && len(plural) == len(letters(plural)) && (plural == strings.ToUpper(plural) || strings.HasSuffix(plural, "s")) {
			m.unit = ""
		}
		return m, true
	}
	for _, opener := range []string{"(", "[", "/", " in "} {
		if name, unit, found := strings.Cut(strings.ToLower(heading), opener); found {
			if m, ok := n[letters(name)]; ok {
				m.unit = letters(unit)
				return m, true
			}
		}
	}
	return meaning{}, false
}

// understood reports whether values can be converted from the unit. In a column that has no units, it is a remark.
func (m meaning) understood() bool {
	if m.column.Kind == Time {
		return timeUnit.MatchString(m.unit)
	}
	return m.unit == "" || m.column.Units == nil || m.column.Units[m.unit] != 0
}
