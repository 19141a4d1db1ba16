package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Row is one row of a table. Its methods take a Column's Name, and keep the first error for Err.
type Row struct {
	Line   int
	header *header
	habits *habits
	cells  []string
	err    error
}

// Err returns the first error met in reading the row's values. It names the column but not the line.
func (r *Row) Err() error { return r.err }

func (r *Row) fail(name string, err error) {
	if err != nil && r.err == nil {
		r.err = fmt.Errorf("%s: %w", name, err)
	}
}

// Has reports whether the row's header has a column.
func (r *Row) Has(name string) bool { return r.header.find(name) >= 0 }

// Heading returns the letters and digits of a column's heading, in lower case.
func (r *Row) Heading(name string) string {
	if i := r.header.find(name); i >= 0 {
		return letters(r.header.headings[r.header.slots[i].field])
	}
	return ""
}

// Text returns a cell as it was written, or "" if there is no such column. It keeps the table's text in memory.
func (r *Row) Text(name string) string {
	if i := r.header.find(name); i >= 0 {
		return r.cells[i]
	}
	return ""
}

var blankWords = []string{"", "-", "--", "\u2013", "\u2014", "?", "none", "null", "nan", "nat", "na", "n/a", "#n/a"}

// IsBlank reports whether a cell says nothing, in any of the ways that people and scripts write that.
func IsBlank(cell string) bool {
	return len(cell) <= len("null") && slices.Contains(blankWords, strings.ToLower(cell))
}

// Number returns a cell's value in the column's own unit. It returns false if the cell is blank or unreadable.
func (r *Row) Number(name string) (float64, bool) {
	i := r.header.find(name)
	if i < 0 || IsBlank(r.cells[i]) {
		return 0, false
	}
	s := r.header.slots[i]
	value, err := r.habits.number(r.cells[i], s.column.Units, s.unit)
	r.fail(name, err)
	return value, err == nil
}

// Time returns a cell's time, which may be a date alone. It returns the zero time if the cell is blank or unreadable.
func (r *Row) Time(name string) time.Time {
	if IsBlank(r.Text(name)) {
		return time.Time{}
	}
	t, _, err := parseTime(r.Text(name), r.order(name))
	r.fail(name, err)
	return t
}

// order returns the order of day and month that a heading such as "Date (dd/mm/yyyy)" states, or else the table shows.
func (r *Row) order(name string) dateOrder {
	var stated dateOrder
	switch unit := r.header.slots[r.header.find(name)].unit; {
	case strings.HasPrefix(unit, "ddmm"):
		stated = dayFirst
	case strings.HasPrefix(unit, "mmdd"):
		stated = monthFirst
	}
	return cmp.Or(stated, r.habits.order)
}

// habits is what a whole table shows of its writer's conventions.
type habits struct {
	// point is a number with a point in it, and comma one whose comma can only be decimal.
	point, comma string
	order        dateOrder
	// localLine is that of a title that speaks of local time, or zero.
	localLine int
}

func (h *habits) learn(r *Row) {
	for i, cell := range r.cells {
		switch column := r.header.slots[i].column; column.Kind {
		case Number:
			figures, _ := cutFigures(cell)
			point, comma := strings.LastIndex(figures, "."), strings.LastIndex(figures, ",")
			if point > comma {
				h.point = cmp.Or(h.point, cell)
			} else if comma > point && (column.Units.areDegrees() || !mayBeThousands(figures)) {
				h.comma = cmp.Or(h.comma, cell)
			}
		case Time:
			h.order |= orderShown(cell)
		case Text:
		}
	}
}
