package export

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"rayn/internal/earth"
	"rayn/message"
)

// Format names a kind of file.
type Format string

// The formats.
const (
	QuakeML Format = "quakeml"
	NLLoc   Format = "nlloc"
	HypoDD  Format = "hypodd"
	CSV     Format = "csv"
	USGS    Format = "usgs"
)

// maxHeld bounds the picks and events that wait to be written, and those that are remembered afterwards.
const maxHeld = 200_000

// Options says what a Writer writes.
type Options struct {
	Format Format
	// Agency names the observatory.
	Agency string
	Sites  *Sites
	// Crust tells where Pg and Lg are first arrivals.
	Crust earth.Crust
	// OnlyPicks ignores events. OnlyEvents leaves out the picks that are in no event, and makes CSV a table of events.
	OnlyPicks, OnlyEvents bool
	// Wants, unless nil, chooses sites. An event of a chosen site comes with all its picks, and any other with those
	// of chosen sites, if it has any.
	Wants func(site string) bool
	// Note, unless nil, is told what the file's user should know and the file cannot say.
	Note func(text string)
}

func (o *Options) notef(format string, args ...any) {
	if o.Note != nil {
		o.Note(fmt.Sprintf(format, args...))
	}
}

// agencyOf names whoever found an origin.
func (o *Options) agencyOf(event *message.Event) string { return cmp.Or(event.Agency, o.Agency) }

func (o *Options) wants(site string) bool { return o.Wants == nil || o.Wants(site) }

// encoder is one format.
type encoder interface {
	// frame returns the text that opens a file and that which closes it.
	frame() (head, tail string)
	// encode may leave the output's errors to Flush, which repeats them.
	encode(out *bufio.Writer, groups []group) error
}

// Writer turns a stream of revisions into a file that has each pick and each earthquake once, in its winning revision.
// It holds messages until Flush or Close, or until there are too many, and then writes the older half.
// One goroutine uses it.
type Writer struct {
	options Options
	out     *bufio.Writer
	encoder encoder
	labels  *labels
	held    *holding
	begun   bool
	// guessed is set once the user has been told of an array whose network is not known.
	guessed bool
	// leftOut counts what the format has no place for.
	leftOut struct{ picks, rejected, events int }
}

// NewWriter returns a writer, which has written nothing yet.
func NewWriter(out io.Writer, options Options) (*Writer, error) {
	w := &Writer{options: options, out: bufio.NewWriterSize(out, 1<<16), held: newHolding(maxHeld)}
	o := &w.options
	switch o.Format {
	case QuakeML:
		w.labels = newLabels(o, quakeMLCodeLength, true)
		w.encoder = quakeMLEncoder{o, w.labels}
	case NLLoc:
		w.labels = newLabels(o, nllocLabelLength, false)
		w.encoder = nllocEncoder{o, w.labels, &w.leftOut.events}
	case HypoDD:
		w.labels = newLabels(o, hypoDDLabelLength, false)
		w.encoder = &hypoDDEncoder{o, w.labels, newRecent[int64, bool](maxHeld), &w.leftOut.picks, &w.leftOut.events}
	case CSV:
		w.encoder = csvEncoder{o, &w.leftOut.events}
	case USGS:
		w.encoder = usgsEncoder{o}
	default:
		return nil, fmt.Errorf("unknown format %q", o.Format)
	}
	return w, nil
}

// Add takes a message, which must not change afterwards, and ignores all but picks and events. Received is only
// handed back to Flush's caller. A message that no format can hold is skipped with a note, so an error is the output's.
func (w *Writer) Add(msg message.Message, received time.Time) error {
	switch msg.(type) {
	case *message.Pick:
	case *message.Event:
		if w.options.OnlyPicks {
			return nil
		}
	default:
		return nil
	}
	if err := check(msg); err != nil {
		w.options.notef("skipped a message: %v", err)
		return nil
	}
	if pick, ok := msg.(*message.Pick); ok {
		w.meet(pick)
	}
	w.held.add(msg, received)
	return w.write(w.held.takeExcess())
}

func (w *Writer) meet(pick *message.Pick) {
	o := &w.options
	if w.labels != nil {
		w.labels.meet(o.Sites.codes(pick))
	}
	needsNetwork := o.Format == QuakeML || o.Format == USGS
	if needsNetwork && !w.guessed && !strings.Contains(pick.Site, ".") && !o.Sites.isArray(pick.Site) && o.wants(pick.Site) {
		w.guessed = true
		o.notef("array %q is written with network %s and no coordinates; to have its own, give the daemon's configuration or its inventory and arrays",
			pick.Site, unknownNetwork)
	}
}

// Flush writes the earthquakes, and the runs of other picks, whose messages have all settled.
// What it has written stays as it is: later revisions are only counted.
func (w *Writer) Flush(settled func(knownAt, received time.Time) bool) error {
	if err := w.begin(); err != nil {
		return err
	}
	return w.write(w.held.take(func(e *entry) bool { return settled(e.msg.Head().KnownAt, e.received) }))
}

// Close writes all that is held, and ends the file. It does not close the output.
func (w *Writer) Close() error {
	if err := w.Flush(func(_, _ time.Time) bool { return true }); err != nil {
		return err
	}
	if w.held.late > 0 {
		w.options.notef("revisions left out because their pick or earthquake had been written: %d", w.held.late)
	}
	if w.leftOut.rejected > 0 {
		w.options.notef("picks left out because they were rejected: %d", w.leftOut.rejected)
	}
	if w.leftOut.picks > 0 {
		w.options.notef("picks left out because they are no event's first P or S: %d", w.leftOut.picks)
	}
	if w.leftOut.events > 0 {
		w.options.notef("events left out because they have no pick to write: %d", w.leftOut.events)
	}
	_, tail := w.encoder.frame()
	return w.print(tail)
}

func (w *Writer) begin() error {
	if w.begun {
		return nil
	}
	w.begun = true
	head, _ := w.encoder.frame()
	return w.print(head)
}

func (w *Writer) print(text string) error {
	if _, err := w.out.WriteString(text); err != nil {
		return err
	}
	return w.out.Flush()
}

func (w *Writer) write(groups []group) error {
	if groups = w.dropRejected(w.options.choose(groups)); len(groups) == 0 {
		return nil
	}
	if err := w.begin(); err != nil {
		return err
	}
	if err := w.encoder.encode(w.out, groups); err != nil {
		return err
	}
	return w.out.Flush()
}

// dropRejected keeps rejected picks from locators. Only QuakeML has a way to mark them.
func (w *Writer) dropRejected(groups []group) []group {
	if w.options.Format == QuakeML {
		return groups
	}
	for i := range groups {
		g := &groups[i]
		for _, r := range g.readings {
			if r.rejected() && !r.written {
				w.leftOut.rejected++
			}
		}
		g.readings = slices.DeleteFunc(g.readings, reading.rejected)
	}
	return slices.DeleteFunc(groups, func(g group) bool { return len(g.origins)+len(g.readings) == 0 })
}

// check refuses a message that no format can hold.
func check(msg message.Message) error {
	h := msg.Head()
	event, isEvent := msg.(*message.Event)
	switch {
	case h.ID == "":
		return fmt.Errorf("a %s has no id", h.Type)
	case isEvent && event.Withdrawn:
	case !datable(h.Time):
		return fmt.Errorf("%s %q has no usable time", h.Type, h.ID)
	case !isEvent && h.Site == "":
		return fmt.Errorf("%s %q has no site", h.Type, h.ID)
	case isEvent && (within(&event.LatitudeDeg, -90, 90) == nil || within(&event.LongitudeDeg, -360, 360) == nil):
		return fmt.Errorf("event %q is at latitude %g and longitude %g", h.ID, event.LatitudeDeg, event.LongitudeDeg)
	}
	return nil
}

// datable reports whether a time's year has four digits, however it is rounded.
func datable(t time.Time) bool { return t.Year() > 1000 && t.Year() < 9999 }
