package console

import (
	"context"
	"errors"
	"net/http"
	"time"

	"go.uber.org/zap"

	"rayn/internal/analysis"
	"rayn/internal/archive"
)

const (
	longestMiniSEEDS = 3600
	// downloadLimit is for a download that has begun, whose pace is the client's.
	downloadLimit = 2 * time.Minute
)

// offerMiniSEED sends one channel after another, so that it holds little, and keeps no turn while a client is slow.
func (c *Console) offerMiniSEED(w http.ResponseWriter, r *http.Request) error {
	q := newQuery(r, "site", "start", "length_s")
	site, window := archiveSpan(q, longestMiniSEEDS)
	if q.err != nil {
		return q.err
	}
	wanted, err := c.stationsOfSite(site)
	if err != nil {
		return err
	}
	ctx, begun := r.Context(), false
	var ids []string
	err = readTurns.take(ctx, func() (err error) {
		ids, err = c.Archive.Channels(ctx, wanted, window.Start, window.End())
		return err
	})
	if err != nil {
		return err
	}
	download, cancel := context.WithTimeout(context.WithoutCancel(ctx), downloadLimit)
	defer cancel()
	for _, id := range ids {
		records, err := c.archivedBytes(ctx, id, window)
		switch {
		case err != nil && begun:
			c.Log.Warn("a download of miniSEED broke off", zap.Error(err))
			panic(http.ErrAbortHandler) // so that the client does not take a part for the whole
		case err != nil:
			return err
		case len(records) == 0:
			continue
		case !begun:
			ctx, begun = download, true
			offerFile(w, site+"_"+window.Start.UTC().Format("20060102T150405Z")+".mseed", "application/vnd.fdsn.mseed")
		}
		if _, err := w.Write(records); err != nil {
			break // the client has gone
		}
	}
	if !begun {
		return refusef(http.StatusNotFound, "the archive has no records of %s from %v", site, window)
	}
	return nil
}

func (c *Console) archivedBytes(ctx context.Context, id string, w analysis.Window) (raw []byte, err error) {
	err = readTurns.take(ctx, func() error {
		records, err := c.Archive.Read(ctx, []string{id}, w.Start, w.End())
		for _, rec := range records {
			raw = append(raw, rec.Raw...)
		}
		return err
	})
	if errors.Is(err, archive.ErrTooMuch) {
		err = refusef(http.StatusBadRequest, "%v", err)
	}
	return raw, err
}
