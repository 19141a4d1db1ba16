package console

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strings"

	"rayn/internal/history"
	"rayn/message"
)

const (
	defaultSearchLimit, maxSearchLimit = 100, 5000
	maxSearchSites, maxSearchPhases    = 1000, 32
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
