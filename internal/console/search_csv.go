package console

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"

	"rayn/internal/export"
	"rayn/internal/history"
	"rayn/message"
)

const (
	maxTableRows  = 200_000
	tablePageRows = 2000
	// tableLimit replaces requestLimit, in which a busy machine or a slow link would not finish the largest table.
	tableLimit = 3 * time.Minute
)

// offerTable writes all that a search finds, or with a limit one page and a link to the next.
func (c *Console) offerTable(w http.ResponseWriter, r *http.Request, search history.Query) error {
	// A client that has gone shows in the next write.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), tableLimit)
	defer cancel()
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(tableLimit)) // a writer without deadlines has none to extend
	whole := search.Limit == 0
	if whole {
		all := search
		all.Limit = maxTableRows + 1
		if count, err := c.History.Count(ctx, all); err != nil {
			return explainCatalogue(err)
		} else if count > maxTableRows {
			return refusef(http.StatusBadRequest, "a table has up to %d rows, and this search finds more; ask for a shorter time", maxTableRows)
		}
	}
	search.Brief, search.Limit = false, cmp.Or(search.Limit, tablePageRows)
	page, err := c.History.Search(ctx, search)
	if err != nil {
		return explainCatalogue(err)
	}
	if next := page.Next.String(); !whole && next != "" {
		values := r.URL.Query()
		values.Set("cursor", next)
		w.Header().Set("Link", "<?"+values.Encode()+`>; rel="next"`)
	}
	offerFile(w, search.Types[0]+"s.csv", "text/csv; charset=utf-8")
	table := export.NewTable(w, export.Options{Agency: c.Config.Agency, Sites: c.exportSites(), OnlyEvents: search.Types[0] == message.TypeEvent})
	for err == nil {
		if err = c.addTableRows(ctx, table, page); err != nil {
			break
		}
		if search.After = page.Next; !whole || page.Next == (history.Cursor{}) {
			return nil
		}
		page, err = c.History.Search(ctx, search)
	}
	c.Log.Warn("a table was broken off", zap.Error(err))
	// The status has gone out. Only a broken connection now tells the client that its file is not whole.
	panic(http.ErrAbortHandler)
}

func (c *Console) addTableRows(ctx context.Context, table *export.Table, page history.Page) error {
	var picks []*message.Pick
	var ids []string
	for _, body := range page.Messages {
		switch msg, err := message.Decode(body); m := msg.(type) {
		case nil:
			return err
		case *message.Event:
			table.Event(m)
		case *message.Pick:
			picks, ids = append(picks, m), append(ids, m.ID)
		}
	}
	events, err := c.History.EventsOf(ctx, ids)
	if err != nil {
		return err
	}
	for _, pick := range picks {
		table.Pick(pick, events[pick.ID])
	}
	return table.Flush()
}
