package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The names of the columns that Moment joins.
const (
	Date      = "date"
	TimeOfDay = "time"
	Year      = "year"
	Month     = "month"
	Day       = "day"
	Hour      = "hour"
	Minute    = "minute"
	Second    = "second"
	Zone      = "time_zone"
)

// TimeParts are the columns of a time that is spread from the year to the second, and that of its zone.
var TimeParts = []Column{
	{Name: Year, Aliases: "yr yyyy yy"}, {Name: Month, Aliases: "mo mon mm"}, {Name: Day, Aliases: "dy dd da"},
	{Name: Hour, Aliases: "hr hh"}, {Name: Minute, Aliases: "min mi mn"}, {Name: Second, Aliases: "sec seconds secs ss sc"},
	{Name: Zone, Aliases: "tz utcoffset"},
}

var (
	endsInZone = regexp.MustCompile(`(?i)(?:Z|UTC?|GMT|(?::\d|T\d{6}).*[+-]\d+(?::\d\d)?)$`)
	// An offset needs its sign: a bare figure may count hours or minutes, either way round.
	zoneCell   = regexp.MustCompile(`(?i)^(?:(?:ETC/)?(?:Z|UTC?|GMT)|0+|(?:UTC?|GMT)? ?([+-]\d\d?(?::?\d\d)?))$`)
	localTitle = regexp.MustCompile(`(?i)\blocal times?\b|\btimes?\b.{0,20}(?:\blocal\s*(?:$|[^\w\s])|\b(?:UTC|GMT) ?[+-] ?0?[1-9])`)
	utcTitle   = regexp.MustCompile(`(?i)\b(?:UTC|GMT) ?(?:$|[^ +-])`)
)

func speaksOfLocalTime(title string) bool {
	return localTitle.MatchString(title) && !utcTitle.MatchString(title)
}

// Moment returns the time in the columns Date and TimeOfDay, of which either may hold it whole, or else in the TimeParts.
// A date alone is an error. It returns the zero time if they are blank or unreadable.
func (r *Row) Moment() time.Time {
	name, text := r.momentText()
	if text == "" {
		return time.Time{}
	}
	zone, err := r.zone(text)
	if err != nil {
		r.fail(TimeOfDay, err)
		return time.Time{}
	}
	t, err := parseMoment(text+zone, r.order(name))
	if name == Year {
		r.fail("year, month, day, hour, minute and second", err)
	}
	r.fail(TimeOfDay, err)
	return t
}

// momentText joins a row's time into one text, and names the column that its date is from.
func (r *Row) momentText() (name, text string) {
	date, clock := r.Text(Date), r.Text(TimeOfDay)
	onlyClock := clockOnly.MatchString(clock) || compactClock.MatchString(clock)
	// Scripts write whole numbers as 2009.0.
	part := func(name string) string { return strings.TrimSuffix(r.Text(name), ".0") }
	switch {
	case r.Has(Year) && !r.Has(Date) && (onlyClock || !r.Has(TimeOfDay)):
		if !onlyClock {
			clock = part(Hour) + ":" + part(Minute) + ":" + r.Text(Second)
		}
		return Year, fmt.Sprintf("%s-%s-%s %s", part(Year), part(Month), part(Day), clock)
	case IsBlank(date) && IsBlank(clock):
		return "", ""
	case IsBlank(clock) && r.Has(Hour) && r.Has(Minute) && !strings.Contains(date, ":"):
		return Date, date + " " + part(Hour) + ":" + part(Minute) + ":" + r.Text(Second)
	case IsBlank(clock):
		return Date, date
	case !IsBlank(date) && onlyClock:
		// A spreadsheet adds midnight to a date.
		return Date, midnight.ReplaceAllString(date, "") + " " + clock
	}
	return TimeOfDay, clock
}

// zone returns the offset that a time lacks and the table states elsewhere, or "" for UTC.
func (r *Row) zone(text string) (string, error) {
	headedUTC := slices.ContainsFunc(r.header.slots, func(s slot) bool {
		return s.column.Kind == Time && slices.ContainsFunc([]string{"ut", "gmt", "z"}, func(word string) bool { return strings.Contains(s.unit, word) })
	})
	cell := r.Text(Zone)
	switch m := zoneCell.FindStringSubmatch(toASCII(cell)); {
	case headedUTC || endsInZone.MatchString(text) || epoch.MatchString(text):
	case m != nil:
		return m[1], nil
	case !IsBlank(cell):
		return "", fmt.Errorf("the time zone is %.40q: give UTC, or an offset such as +03:00", cell)
	case r.habits.localLine > 0:
		return "", fmt.Errorf("line %d speaks of local time: write the offset after each time, as in +03:00, or give UTC and head the column time_utc", r.habits.localLine)
	}
	return "", nil
}
