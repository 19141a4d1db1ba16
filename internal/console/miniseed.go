package console

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/analysis"
	"rayn/internal/archive"
	"rayn/internal/peer"
)

const (
	longestMiniSEEDS = 3600
	// downloadLimit is for a download that has begun, whose pace is the client's.
	downloadLimit = 2 * time.Minute
)

// download is an answer of miniSEED, which begins with its first record.
type download struct {
	w      http.ResponseWriter
	site   string
	window analysis.Window
	// ctx is the request's until the download has begun, and lasting from then on.
	ctx, lasting context.Context
	begun        bool
}

func (d *download) Write(records []byte) (int, error) {
	if len(records) == 0 {
		return 0, nil
	}
	if !d.begun {
		d.ctx, d.begun = d.lasting, true
		offerFile(d.w, d.site+"_"+d.window.Start.UTC().Format("20060102T150405Z")+".mseed", "application/vnd.fdsn.mseed")
	}
	return d.w.Write(records)
}

// offerMiniSEED returns a route that has a source fill a download.
func (c *Console) offerMiniSEED(source func(d *download, site string) error) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		q := newQuery(r, "site", "start", "length_s")
		d := &download{w: w, ctx: r.Context()}
		if d.site, d.window = archiveSpan(q, longestMiniSEEDS); q.err != nil {
			return q.err
		}
		var cancel context.CancelFunc
		d.lasting, cancel = context.WithTimeout(context.WithoutCancel(d.ctx), downloadLimit)
		defer cancel()
		switch err := source(d, d.site); {
		case err != nil && d.begun:
			c.Log.Warn("a download of miniSEED broke off", zap.Error(err))
			panic(http.ErrAbortHandler) // so that the client does not take a part for the whole
		case err == nil && !d.begun:
			return d.noRecords(d.site)
		default:
			return err
		}
	}
}

func (d *download) noRecords(site string) error {
	return refusef(http.StatusNotFound, "the archive has no records of %s from %v", site, d.window)
}

// ownMiniSEED sends one channel after another, so that it holds little, and keeps no turn while a client is slow.
func (c *Console) ownMiniSEED(d *download, site string) error {
	wanted, err := c.stationsOfSite(site)
	if err != nil {
		return err
	}
	var ids []string
	err = readTurns.take(d.ctx, func() (err error) {
		ids, err = c.Archive.Channels(d.ctx, wanted, d.window.Start, d.window.End())
		return err
	})
	sent := 0
	for i := 0; i < len(ids) && err == nil; i++ {
		var records []byte
		if records, err = c.archivedBytes(d.ctx, ids[i], d.window); err == nil {
			_, err = d.Write(records)
			sent += len(records)
		}
	}
	if err == nil && sent == 0 {
		return d.noRecords(site)
	}
	return afterSending(int64(sent), err)
}

// anyMiniSEED sends the records of any daemon's site. Several may each have a part of a network, which then goes station by station.
func (c *Console) anyMiniSEED(d *download, site string) error {
	all := c.directory()
	i := slices.IndexFunc(all.Sites, func(s peer.Site) bool { return s.Name == site && s.Kind == peer.KindNetwork })
	if _, likely := all.Holders(site); i < 0 || likely < 2 {
		return c.heldMiniSEED(d, all, site)
	}
	for _, station := range all.Sites[i].Stations {
		if err := c.heldMiniSEED(d, all, station); err != nil && statusOf(err) != http.StatusNotFound {
			return err
		}
	}
	return nil
}

func (c *Console) heldMiniSEED(d *download, all *peer.Directory, site string) error {
	target := miniSEEDPath + "?" + url.Values{
		"site": {site}, "start": {d.window.Start.UTC().Format(time.RFC3339Nano)}, "length_s": {fmt.Sprint(d.window.Length.Seconds())},
	}.Encode()
	return askHolders(all, site, func() error { return c.ownMiniSEED(d, site) }, func(id string) error {
		ctx, cancel := context.WithCancel(d.lasting)
		defer cancel()
		opened := context.AfterFunc(d.ctx, cancel)
		records, err := peer.Open(ctx, c.Bus, id, target, maxRelayedMiniSEEDBytes)
		if opened(); err != nil {
			return err
		}
		defer records.Close()
		return afterSending(io.Copy(d, records))
	})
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
