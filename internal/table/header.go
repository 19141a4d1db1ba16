package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// timeUnit admits UTC and patterns such as dd/mm/yyyy hh:mm, and so refuses local time.
var timeUnit = regexp.MustCompile(`^(?:` + strings.Join(timeUnits, "|") + `|dd|mm|yy|hh|ss|t)*$`)

// header says which field of a row holds which column.
type header struct {
	line      int
	separator rune
	commented bool
	// headings lacks the empty ones at the end, which width counts.
	headings []string
	width    int
	slots    []slot
	// sides are the fields that may hold N, S, E or W apart from the degrees.
	sides []int
	known int
	rows  int
	err   error
}

// slot is a known column's place.
type slot struct {
	meaning
	field int
}

func (n names) match(fields []string, separator rune, line int) *header {
	if separator == blanks {
		fields = n.joinWords(fields)
	}
	h := &header{line: line, separator: separator, headings: trimEmpty(fields, 0), width: len(fields)}
	for i, heading := range h.headings {
		if h.namesSide(i) {
			h.sides = append(h.sides, i)
			continue
		}
		m, ok := n.lookUp(h.spelledOut(i))
		if !ok {
			continue
		}
		h.known++
		switch j := h.find(m.column.Name); {
		case j < 0:
			h.slots = append(h.slots, slot{m, i})
		case h.slots[j].meaning == m && m.column.Kind != Text:
			h.err = cmp.Or(h.err, fmt.Errorf("two columns are headed %.40q: rename one", heading))
		case m.understood() && (m.rank < h.slots[j].rank || !h.slots[j].understood()):
			h.slots[j] = slot{m, i}
		}
	}
	for _, s := range h.slots {
		if !s.understood() {
			h.err = cmp.Or(h.err, unitError(s.column, h.headings[s.field]))
		}
	}
	return h
}

var sideHeading = regexp.MustCompile(`^(lat|latitude|lon|long|longitude)?(ns|sn|ew|we|hem|hemi|hemisphere|dir|direction)?$`)

// namesSide reports whether a field is headed as one of hemispheres is, given the columns before it.
func (h *header) namesSide(field int) bool {
	m := sideHeading.FindStringSubmatch(letters(h.headings[field]))
	switch {
	case m == nil:
		return false
	case m[1] == "":
		// A plain direction may be that from the nearest town.
		return !strings.HasPrefix(m[2], "dir")
	case len(m[2]) == len("ns"):
		// "Lat N/S" heads the degrees themselves, unless those have come.
		return h.find(Latitude.Name) >= 0 && m[1][1] == 'a' || h.find(Longitude.Name) >= 0 && m[1][1] == 'o'
	}
	return m[2] != ""
}

// spelledOut returns a heading, with the MM that follows an hour told from that of a month.
func (h *header) spelledOut(field int) string {
	if hour := h.find(Hour); hour >= 0 && h.slots[hour].field == field-1 && letters(h.headings[field]) == "mm" {
		return Minute
	}
	return h.headings[field]
}

func unitError(c *Column, heading string) error {
	if c.Kind == Time {
		return fmt.Errorf("the heading %.40q does not say UTC: give UTC, or write the zone after each time, as in +03:00", heading)
	}
	return fmt.Errorf("the unit in %.40q is not one that %s may have", heading, c.Name)
}

// joinWords mends the headings that blanks cut in two, such as "Depth (km)" and "Origin time".
func (n names) joinWords(words []string) []string {
	const longestHeading = 60
	var headings []string
	for i, word := range words {
		if i == 0 && letters(word) == "" {
			continue // the mark of a comment
		}
		if last := len(headings) - 1; last >= 0 && len(headings[last]) < longestHeading {
			_, first := n[letters(headings[last])]
			_, second := n[letters(word)]
			_, both := n[letters(headings[last]+word)]
			open := strings.Count(headings[last], "(") > strings.Count(headings[last], ")")
			if both && (!first || !second) || open || strings.HasPrefix(word, "(") || strings.HasPrefix(word, "[") {
				headings[last] += " " + word
				continue
			}
		}
		headings = append(headings, word)
	}
	return headings
}

// find returns the index of a column's slot, or -1.
func (h *header) find(name string) int {
	return slices.IndexFunc(h.slots, func(s slot) bool { return s.column.Name == name })
}

// missing returns the first group of needed columns of which the header has none.
func (h *header) missing(format Format) []string {
	for _, group := range format.Needs {
		if !slices.ContainsFunc(group, func(name string) bool { return h.find(name) >= 0 }) {
			return group
		}
	}
	return nil
}

// takeUnits reads a row of units right under the header, and reports whether it was one.
func (h *header) takeUnits(fields []string) bool {
	if h.rows > 0 || slices.ContainsFunc(fields, isFigure) || h.separator == blanks && len(fields) != len(h.headings) {
		return false
	}
	slots, units, words := slices.Clone(h.slots), 0, 0
	for i := range slots {
		s := &slots[i]
		switch {
		case s.field >= len(fields) || letters(fields[s.field]) == "":
		case s.column.Kind == Text:
			words++
		default:
			if s.unit = letters(fields[s.field]); !s.understood() {
				return false
			}
			units += min(len(s.column.Units), 1)
		}
	}
	// With neither units nor words, the row speaks only of columns that are not read.
	if units == 0 && words > 0 {
		return false
	}
	h.slots = slots
	return true
}

// resemblesRow reports whether fields fit the header, with figures under at least two of its numbers and times.
func (h *header) resemblesRow(fields []string) bool {
	cells, err := h.cells(fields, false)
	figures := 0
	for i, cell := range cells {
		switch {
		case h.slots[i].column.Kind == Text:
		case isFigure(cell):
			figures++
		case !IsBlank(cell):
			return false
		}
	}
	return err == nil && figures >= 2
}

// cells returns the fields of the known columns. Unended says that the text stops in this row.
func (h *header) cells(fields []string, unended bool) ([]string, error) {
	want, given := len(h.headings), len(fields)
	if h.separator == blanks {
		fields = h.joinFields(fields)
	}
	fields = trimEmpty(fields, want)
	if h.separator == '\t' && len(fields) > want {
		fields = slices.DeleteFunc(slices.Clone(fields), func(field string) bool { return field == "" })
	}
	hint := ""
	switch {
	// Empty fields at the end may hide that decimal commas have pushed the others along.
	case h.separator == ',' && (len(fields) > want || given > h.width+1):
		hint = "put quotes around a field with a comma in it, or with decimal commas separate the fields by semicolons"
	case len(fields) > want, h.separator == '\t' && given > want && len(fields) < want:
		hint = "put quotes around a field that holds the separator"
	case len(fields) == 1 && want > 1:
		hint = "use the header's separator, or start a note with #"
	case len(fields) < want && h.separator == blanks:
		hint = "write - for a value that is not known"
	case len(fields) < want-1 && unended:
		hint = "the file seems to be cut short"
	}
	if hint != "" {
		return nil, fmt.Errorf("%d fields separated by %q, where the header has %d: %s", given, h.separator, want, hint)
	}
	cells := make([]string, len(h.slots))
	for i, s := range h.slots {
		if s.field < len(fields) {
			cells[i] = fields[s.field]
		}
		for _, side := range h.sides {
			if units := s.column.Units; units.areDegrees() && side < len(fields) && !IsBlank(cells[i]) && units[letters(fields[side])] != 0 && letters(fields[side]) != "" {
				cells[i] += " " + fields[side]
			}
		}
	}
	return cells, nil
}

// joinFields mends what blanks cut apart in a row: a date and its time of day, and words in the last column.
func (h *header) joinFields(fields []string) []string {
	if i := slices.IndexFunc(fields, isComment); i > 0 {
		fields = fields[:i]
	}
	fields = slices.Clone(fields)
	kindAt := func(field int) Kind {
		if i := slices.IndexFunc(h.slots, func(s slot) bool { return s.field == field }); i >= 0 {
			return h.slots[i].column.Kind
		}
		return Text
	}
	for i := 0; i+1 < len(fields) && i < len(h.headings); i++ {
		// A time of day that is not joined would shift every later field by one.
		if kindAt(i) == Time && !strings.Contains(fields[i], ":") && clockOnly.MatchString(fields[i+1]) && !h.holdsClock(i+1) {
			fields = slices.Replace(fields, i, i+2, fields[i]+" "+fields[i+1])
		}
	}
	if last := len(h.headings) - 1; len(fields) > last+1 && kindAt(last) == Text && !isFigure(fields[last]) {
		fields = append(fields[:last], strings.Join(fields[last:], " "))
	}
	return fields
}

// holdsClock reports whether a field is the time of day that goes with a column of dates.
func (h *header) holdsClock(field int) bool {
	clock := h.find(TimeOfDay)
	return clock >= 0 && h.slots[clock].field == field && h.find(Date) >= 0
}
