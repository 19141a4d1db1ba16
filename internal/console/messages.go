package console

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"rayn/internal/export"
	"rayn/internal/history"
	"rayn/message"
)

const (
	defaultSearchLimit, maxSearchLimit = 100, 5000
	maxSearchSites, maxSearchPhases    = 1000, 32
	// lookupPatience is how long a look-up waits for the catalogue to store what the live view has already shown.
	lookupPatience = 2 * time.Second
)

func (c *Console) searchMessages(w http.ResponseWriter, r *http.Request) error {
	search, asCSV, err := readSearch(r)
	if err != nil {
		return err
	}
	if asCSV {
		return c.offerTable(w, r, search)
	}
	search.Limit = cmp.Or(search.Limit, defaultSearchLimit)
	page, err := c.History.Search(r.Context(), search)
	if err != nil {
		return explainCatalogue(err)
	}
	w.Header().Set("Content-Type", "application/json")
	writeSearchPage(w, page)
	return nil
}

// readSearch leaves the limit zero if the request has none.
func readSearch(r *http.Request) (search history.Query, asCSV bool, err error) {
	q := newQuery(r, "type", "from", "to", "site", "phase", "min_magnitude", "max_magnitude", "all", "brief", "limit", "cursor", "format")
	search = history.Query{
		Types: q.list("type"), Sites: q.list("site"), Phases: q.list("phase"), From: q.time("from"), To: q.time("to"),
		MinMagnitude: q.number("min_magnitude", -20, 20), MaxMagnitude: q.number("max_magnitude", -20, 20), All: q.flag("all"), Brief: q.flag("brief"),
	}
	if len(search.Types) == 0 {
		search.Types = []string{message.TypeEvent}
	}
	search.Types = slices.Compact(slices.Sorted(slices.Values(search.Types)))
	for _, typ := range search.Types {
		if !slices.Contains(history.Types, typ) {
			q.refuse("type is %q, and should be among: %s", typ, strings.Join(history.Types, ", "))
		}
	}
	if limit := q.number("limit", 1, maxSearchLimit); limit != nil {
		if search.Limit = int(*limit); *limit != math.Trunc(*limit) {
			q.refuse("limit is %g, and should be a whole number", *limit)
		}
	}
	if search.After, err = history.ParseCursor(q.text("cursor")); err != nil {
		q.refuse("cursor: %v", err)
	}
	// No two phases differ by their case alone, among those that a pick can have.
	for i, phase := range search.Phases {
		if known := slices.IndexFunc(reviewPhases, func(p string) bool { return strings.EqualFold(p, phase) }); known >= 0 {
			search.Phases[i] = reviewPhases[known]
		}
	}
	format := strings.ToLower(q.text("format"))
	switch {
	case len(search.Sites) > maxSearchSites || len(search.Phases) > maxSearchPhases:
		q.refuse("a search takes up to %d sites and %d phases", maxSearchSites, maxSearchPhases)
	case !search.To.IsZero() && search.To.Before(search.From):
		q.refuse("to lies before from")
	case search.MinMagnitude != nil && search.MaxMagnitude != nil && *search.MaxMagnitude < *search.MinMagnitude:
		q.refuse("max_magnitude is less than min_magnitude")
	case format != "" && format != "json" && format != "csv":
		q.refuse("format is %q, and should be json or csv", format)
	case format == "csv" && (len(search.Types) > 1 || search.Types[0] != message.TypeEvent && search.Types[0] != message.TypePick):
		q.refuse("a table is either of events or of picks; give type=event or type=pick")
	}
	return search, format == "csv", q.err
}

// writeSearchPage joins messages that were checked when they were stored. Package json would take longer to check them again than the search took.
func writeSearchPage(w io.Writer, page history.Page) {
	out := bufio.NewWriterSize(w, 64<<10)
	join := func(messages []json.RawMessage) {
		for i, msg := range messages {
			if i > 0 {
				fmt.Fprint(out, ",")
			}
			_, _ = out.Write(msg) // Flush repeats the error
		}
	}
	fmt.Fprint(out, `{"messages":[`)
	join(page.Messages)
	fmt.Fprint(out, `],"tags":[`)
	join(page.Tags)
	fmt.Fprint(out, "]")
	if next := page.Next.String(); next != "" {
		fmt.Fprintf(out, `,"next":%q`, next)
	}
	fmt.Fprintln(out, "}")
	_ = out.Flush() // a client that has gone needs no answer
}

func explainCatalogue(err error) error {
	if errors.Is(err, history.ErrUnavailable) {
		return refusef(http.StatusServiceUnavailable, "the catalogue cannot be read now; the daemon's log has the cause")
	}
	return err
}

// lookUpMessage finds the message that a request's path names, as of now if the stream can be reached.
func (c *Console) lookUpMessage(r *http.Request) (history.Entry, error) {
	if q := newQuery(r); q.err != nil {
		return history.Entry{}, q.err
	}
	patience, cancel := context.WithTimeout(r.Context(), lookupPatience)
	defer cancel()
	behind := errors.Is(c.History.CatchUp(patience, c.Bus), history.ErrBehind)
	entry, err := c.History.Lookup(r.Context(), r.PathValue("id"))
	switch {
	case !errors.Is(err, history.ErrNotFound):
		return entry, explainCatalogue(err)
	case behind:
		return entry, refusef(http.StatusServiceUnavailable, "the catalogue is behind the stream, and has no message %.64q so far; try again", r.PathValue("id"))
	}
	return entry, refusef(http.StatusNotFound, "the catalogue has no message %.64q", r.PathValue("id"))
}

func (c *Console) showMessage(w http.ResponseWriter, r *http.Request) error {
	entry, err := c.lookUpMessage(r)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, entry)
}

func (c *Console) offerQuakeML(w http.ResponseWriter, r *http.Request) error {
	entry, err := c.lookUpMessage(r)
	if err != nil {
		return err
	}
	head, records := entry.Message.Head(), []history.Record{entry.Message}
	switch m := entry.Message.Message.(type) {
	case *message.Pick:
	case *message.Event:
		if m.Withdrawn {
			return refusef(http.StatusConflict, "event %q has been withdrawn, so it is no earthquake to export", m.ID)
		}
		estimates := []*message.Event{m}
		for _, other := range entry.Events {
			if event, ok := other.Message.(*message.Event); ok {
				estimates = append(estimates, event)
			}
		}
		picks, err := c.History.Picks(r.Context(), estimates...)
		if err != nil {
			return explainCatalogue(err)
		}
		records = slices.Concat(records, entry.Events, picks)
	default:
		return refusef(http.StatusBadRequest, "QuakeML holds events and picks, and %q is of type %s", head.ID, head.Type)
	}
	var document bytes.Buffer
	writer, err := export.NewWriter(&document, export.Options{
		Format: export.QuakeML, Agency: c.Config.Agency, Sites: c.Sites, OnlyEvents: head.Type == message.TypeEvent,
	})
	if err != nil {
		return err
	}
	for _, record := range records {
		err = errors.Join(err, writer.Add(record.Message, time.Time{}))
	}
	if err := errors.Join(err, writer.Close()); err != nil {
		return err
	}
	offerFile(w, head.Type+"-"+head.ID+".xml", "application/xml")
	_, _ = document.WriteTo(w) // a client that has gone needs no answer
	return nil
}
