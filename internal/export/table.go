package export

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"rayn/message"
)

// Table writes CSV with a row for each message that it is given, in that order. Unlike a Writer it joins nothing and
// leaves nothing out, so it has further columns for what was withdrawn or rejected. One goroutine uses it.
type Table struct {
	encoder csvEncoder
	rows    *csv.Writer
}

// NewTable returns a table of picks, or with OnlyEvents of events. Of the other options it uses Agency and Sites.
func NewTable(out io.Writer, options Options) *Table {
	t := &Table{csvEncoder{Options: &options}, csv.NewWriter(out)}
	head, _ := t.encoder.frame()
	more := []string{"review", "comment"}
	if options.OnlyEvents {
		more = []string{"same_as", "withdrawn"}
	}
	t.add(strings.Split(strings.TrimSpace(head), ","), more)
	return t
}

// Event adds a row to a table of events.
func (t *Table) Event(event *message.Event) {
	g := group{origins: []*message.Event{event}, readings: make([]reading, len(arrivalsOf(event)))}
	t.add(t.encoder.eventRow(g), []string{csvText(event.SameAs), strconv.FormatBool(event.Withdrawn)})
}

// Pick adds a row to a table of picks. The event is the one that uses the pick, or nil.
func (t *Table) Pick(pick *message.Pick, event *message.Event) {
	r, origin := reading{pick: pick, origin: event}, make([]string, csvOriginColumns)
	if event != nil {
		origin = csvOrigin(group{origins: []*message.Event{event}})
		if i := slices.IndexFunc(event.Arrivals, func(a message.Arrival) bool { return a.Pick == pick.ID }); i >= 0 {
			r.arrival = event.Arrivals[i]
		}
	}
	t.add(t.encoder.pickCells(r), origin, []string{csvText(pick.Review), csvText(pick.Comment)})
}

func (t *Table) add(cells ...[]string) {
	_ = t.rows.Write(slices.Concat(cells...)) // Flush repeats the error
}

// Flush writes what is held, and returns the first error of the output.
func (t *Table) Flush() error {
	t.rows.Flush()
	return t.rows.Error()
}
