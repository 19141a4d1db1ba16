package daemon

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/slwire"
	"rayn/seedlink/mseed"
)

// pastSlice is how much of the archive is in memory at a time.
const pastSlice = 5 * time.Minute

// past gives new detectors the records that the pipeline has had, from the archive. It is of use until the next step.
type past struct {
	archive *archive.Archive
	servers []config.SeedLink
	ends    map[string]map[string]time.Time
	// longest bounds a read, whatever date a wrong clock has left in ends.
	longest time.Duration
	beat    func()
}

func (d *Daemon) past() past {
	return past{d.stores.archive, d.servers, d.state.Progress.Ends, seconds(2*d.Config.Assembly.MaxBacklogS) + time.Hour, d.health.beat}
}

func (p past) Asks(station string) bool {
	codes := slwire.SplitID(strings.ToUpper(station))
	return slices.ContainsFunc(p.servers, func(server config.SeedLink) bool {
		return len(server.Streams) == 0 || slices.ContainsFunc(server.Streams, func(glob string) bool {
			wanted := slwire.SplitID(strings.ToUpper(glob))
			return slwire.Match(wanted.Network, codes.Network) && (wanted.Station == "" || slwire.Match(wanted.Station, codes.Station))
		})
	})
}

func (p past) Records(stations []string, from time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		var ids []string
		ends, until := map[string]time.Time{}, from
		for _, station := range stations {
			for id, end := range p.ends[station] {
				if ids, ends[id] = append(ids, id), end; end.After(until) {
					until = end
				}
			}
		}
		ctx, cancel := context.WithTimeout(context.Background(), hangLimit/4)
		defer cancel()
		if err := p.archive.Flush(ctx); err != nil {
			yield(mseed.Record{}, err)
			return
		}
		for at := from; at.Before(until) && at.Sub(from) < p.longest; at = at.Add(pastSlice) {
			p.beat()
			records, err := p.archive.Read(context.Background(), ids, at, at.Add(pastSlice))
			if err != nil {
				yield(mseed.Record{}, err)
				return
			}
			for _, stored := range records {
				// The archive is ahead of the pipeline by what is queued.
				rec, err := mseed.Decode(stored.Raw)
				fresh := at.Equal(from) || !stored.Start.Before(at)
				if err == nil && fresh && rec.End().Sub(ends[rec.ID]) < time.Millisecond && !yield(rec, nil) {
					return
				}
			}
		}
	}
}
