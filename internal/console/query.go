package console

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"rayn/internal/table"
)

// query reads a request's parameters, and keeps the first problem with them. An empty parameter counts as absent.
type query struct {
	values url.Values
	err    error
}

// newQuery refuses parameters other than those named, since a misspelt filter would else give a wrong answer.
func newQuery(r *http.Request, names ...string) *query {
	values, err := url.ParseQuery(r.URL.RawQuery)
	q := &query{values: values}
	if err != nil {
		q.refuse("the query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(names, name) {
			q.refuse("%q is no parameter of this route, which takes: %s", name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	return q
}

func (q *query) refuse(format string, args ...any) {
	if q.err == nil {
		q.err = refusef(http.StatusBadRequest, format, args...)
	}
}

func (q *query) require(names ...string) {
	for _, name := range names {
		if q.text(name) == "" {
			q.refuse("%s is missing", name)
		}
	}
}

// text refuses two values for one parameter, as either might be the one that was meant.
func (q *query) text(name string) (text string) {
	for _, value := range q.values[name] {
		if value = strings.TrimSpace(value); text == "" {
			text = value
		} else if value != "" && value != text {
			q.refuse("%s is given as both %q and %q, and takes one value", name, text, value)
		}
	}
	return text
}

// list takes values with commas between them, or a repeated parameter.
func (q *query) list(name string) (items []string) {
	for item := range strings.SplitSeq(strings.Join(q.values[name], ","), ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func (q *query) number(name string, least, most float64) *float64 {
	text := q.text(name)
	if text == "" {
		return nil
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || x < least || x > most {
		q.refuse("%s is %q, and should be a number from %g to %g", name, text, least, most)
		return nil
	}
	return &x
}

func (q *query) flag(name string) bool {
	text := q.text(name)
	set, err := strconv.ParseBool(text)
	if err != nil && text != "" {
		q.refuse("%s is %q, and should be true or false", name, text)
	}
	return set
}

// time returns zero for a parameter that is absent.
func (q *query) time(name string) time.Time {
	text := q.text(name)
	if text == "" {
		return time.Time{}
	}
	t, err := table.ParseTime(text)
	if err == nil {
		return t
	}
	// A URL reads the plus of an offset as a space, unless it was written as %2B.
	if i := strings.LastIndex(text, " "); i >= 0 {
		if t, err := table.ParseTime(text[:i] + "+" + text[i+1:]); err == nil {
			return t
		}
	}
	q.refuse("%s: %v", name, err)
	return time.Time{}
}
