package console

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"rayn/internal/export"
	"rayn/internal/history"
	"rayn/message"
)

// lookupPatience is how long a look-up waits for the catalogue to store what the live view has already shown.
const lookupPatience = 2 * time.Second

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
		Format: export.QuakeML, Agency: c.Config.Agency, Sites: c.exportSites(), OnlyEvents: head.Type == message.TypeEvent,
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
