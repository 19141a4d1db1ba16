package table

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// dateOrder is a set of the orders in which a table writes dates that end with the year.
type dateOrder int

const (
	dayFirst dateOrder = 1 << iota
	monthFirst
)

const zonePattern = `(?:Z|UTC?|GMT)?\s*(?:([+-])(\d\d?)(?::?(\d\d))?)?(?: UTC)?`

// The patterns are for upper case. Those of dates leave the rest of the text in their last group.
var (
	yearFirst    = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)($|\D.*)`)
	yearLast     = regexp.MustCompile(`^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})($|\D.*)`)
	shortYear    = regexp.MustCompile(`^\d\d?[-/.]\w{1,3}[-/.]\d\d($|\D)`)
	dayOfYear    = regexp.MustCompile(`^(\d{4})[-/.,](\d{3})($|[T ,].*)`)
	compactDate  = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)($|[T _-].*|\d{6}(?:\D.*)?)$`)
	dayThenName  = regexp.MustCompile(`^(?:[A-Z]+,? )?(\d\d?)(?:ST|ND|RD|TH|\.)?[- /]?([A-Z]{3,9})\.?[- /,]*(\d{4})($|\D.*)`)
	nameThenDay  = regexp.MustCompile(`^(?:[A-Z]+,? )?([A-Z]{3,9})\.?[- /](\d\d?)(?:ST|ND|RD|TH)?[- /,]+(\d{4})($|\D.*)`)
	yearThenName = regexp.MustCompile(`^(\d{4})[- /]([A-Z]{3,9})[- /](\d\d?)($|\D.*)`)
	epoch        = regexp.MustCompile(`^(\d{9,10}|\d{13})(?:[.,](\d+))?$`)
	clock        = regexp.MustCompile(`^(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d*))?)?\s*([AP]M)?\s*` + zonePattern + `$`)
	compactClock = regexp.MustCompile(`^(\d\d)(\d\d)(\d\d)(?:[.,](\d*))?()\s*` + zonePattern + `$`)
	clockOnly    = regexp.MustCompile(`^\d\d?:\d`)
	dayCount     = regexp.MustCompile(`^\d{5}(?:[.,]\d+)?$`)
	midnight     = regexp.MustCompile(`[T ]0?0:00(?::00(?:\.0+)?)?Z?$`)
)

var errNoTime = errors.New("is not a time such as 2019-01-31T12:00:00")

// ParseTime reads a time or a date that stands alone. It is UTC unless it has a zone.
func ParseTime(text string) (time.Time, error) {
	t, _, err := parseTime(text, 0)
	return t, err
}

// ParseMoment is ParseTime for the time of an event, for which a date alone will not do.
func ParseMoment(text string) (time.Time, error) { return parseMoment(text, 0) }

func parseMoment(text string, order dateOrder) (time.Time, error) {
	t, hasClock, err := parseTime(text, order)
	if err == nil && !hasClock {
		return time.Time{}, fmt.Errorf("%.40q has no time of day", text)
	}
	return t, err
}

func parseTime(text string, order dateOrder) (t time.Time, hasClock bool, err error) {
	field := strings.ToUpper(toASCII(trim(text)))
	if m := epoch.FindStringSubmatch(field); m != nil {
		count, _ := strconv.ParseInt(m[1], 10, 64)
		if len(m[1]) == len("1000000000000") {
			return time.UnixMilli(count).Add(fraction(m[2]) / 1000).UTC(), true, nil
		}
		return time.Unix(count, 0).Add(fraction(m[2])).UTC(), true, nil
	}
	t, rest, err := cutDate(field, order)
	var sinceMidnight time.Duration
	if err == nil && rest != "" && rest != "Z" && rest != " UTC" {
		sinceMidnight, err = parseClock(strings.TrimLeft(rest, "T _,-"))
		// A date with a zone, as XML Schema allows, would pass for a time of day.
		if hasClock = true; rest[0] == '-' && len(rest) == len("-05:00") {
			err = errNoTime
		}
	}
	if err != nil {
		return time.Time{}, false, fmt.Errorf("%.40q %w", trim(text), err)
	}
	return t.Add(sinceMidnight), hasClock, nil
}

func cutDate(field string, order dateOrder) (date time.Time, rest string, err error) {
	on := func(year string, month int, day, rest string) (time.Time, string, error) {
		date := time.Date(whole(year), time.Month(month), whole(day), 0, 0, 0, 0, time.UTC)
		if int(date.Month()) != month || date.Day() != whole(day) {
			return date, "", errors.New("is not a day of the calendar")
		}
		return date, rest, nil
	}
	for _, pattern := range []*regexp.Regexp{yearFirst, compactDate} {
		if m := pattern.FindStringSubmatch(field); m != nil {
			return on(m[1], whole(m[2]), m[3], m[4])
		}
	}
	if m := yearLast.FindStringSubmatch(field); m != nil {
		switch order |= orderShown(field); {
		case order == dayFirst || whole(m[1]) == whole(m[2]):
			return on(m[3], whole(m[2]), m[1], m[4])
		case order == monthFirst:
			return on(m[3], whole(m[1]), m[2], m[4])
		case order == 0:
			return date, "", errors.New("may have the day or the month first: write the year first, as in 2019-01-31")
		}
		return date, "", errors.New("is among dates of which some have the day first and some the month: write the year first, as in 2019-01-31")
	}
	if m := dayThenName.FindStringSubmatch(field); m != nil {
		return on(m[3], monthNamed(m[2]), m[1], m[4])
	}
	if m := nameThenDay.FindStringSubmatch(field); m != nil {
		return on(m[3], monthNamed(m[1]), m[2], m[4])
	}
	if m := yearThenName.FindStringSubmatch(field); m != nil {
		return on(m[1], monthNamed(m[2]), m[3], m[4])
	}
	if m := dayOfYear.FindStringSubmatch(field); m != nil {
		if date = time.Date(whole(m[1]), 1, whole(m[2]), 0, 0, 0, 0, time.UTC); date.Year() == whole(m[1]) {
			return date, m[3], nil
		}
	}
	switch {
	case shortYear.MatchString(field):
		return date, "", errors.New("has a year of two digits: write it in full and first, as in 2019-01-31")
	case dayCount.MatchString(field):
		return date, "", errors.New("may be a spreadsheet's count of days: give the column the format yyyy-mm-dd hh:mm:ss.000 and save it again")
	case clockOnly.MatchString(field):
		return date, "", errors.New("has no date: add a date column, or have the spreadsheet show the whole time")
	}
	return date, "", errNoTime
}

// orderShown returns the order that a date proves by a figure above 12, or zero.
func orderShown(cell string) dateOrder {
	switch m := yearLast.FindStringSubmatch(toASCII(cell)); {
	case m == nil:
	case whole(m[1]) > 12:
		return dayFirst
	case whole(m[2]) > 12:
		return monthFirst
	}
	return 0
}

// parseClock returns the time from UTC midnight. A second of 60, from a leap or from rounding, runs on into the next minute.
func parseClock(text string) (time.Duration, error) {
	m := clock.FindStringSubmatch(text)
	if m == nil {
		m = compactClock.FindStringSubmatch(text)
	}
	if m == nil {
		return 0, errors.New("does not end in a time of day such as 12:00:00.5, in UTC or with an offset such as +03:00")
	}
	hour, minute, second, half := whole(m[1]), whole(m[2]), whole(m[3]), m[5]
	if hour > 24 || hour == 24 && minute+second > 0 || minute > 59 || second > 60 || half != "" && hour > 12 || whole(m[7]) > 14 || whole(m[8]) > 59 {
		return 0, errors.New("is not a time of the clock")
	}
	if half != "" {
		hour %= 12
	}
	if half == "PM" {
		hour += 12
	}
	offset := time.Duration(whole(m[7])*60+whole(m[8])) * time.Minute
	if m[6] == "-" {
		offset = -offset
	}
	return time.Duration(hour*3600+minute*60+second)*time.Second + fraction(m[4]) - offset, nil
}

// whole reads the digits that a pattern matched. None give zero.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// fraction reads the decimals of a second.
func fraction(digits string) time.Duration { return time.Duration(whole((digits + "000000000")[:9])) }

// monthNamed returns the month whose English name starts with a word, or zero.
func monthNamed(word string) int {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToUpper(month.String()), word) {
			return int(month)
		}
	}
	return 0
}
