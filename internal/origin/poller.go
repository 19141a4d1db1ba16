package origin

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/config"
)

const (
	maxPages = 100
	// maxRemembered bounds the events of one round, and those kept to tell a revision from a repeat.
	maxRemembered = 100_000
	// clockSlack keeps a slow clock from hiding the newest events.
	clockSlack = time.Hour
)

// Poller asks an FDSN event service for recent origins, again and again. Each round asks for the whole
// span and compares, since updatedafter is optional and means different things to different servers.
type Poller struct {
	settings      config.EventService
	address       *url.URL
	client        *http.Client
	log           *zap.Logger
	maxReplyBytes int64
	now           func() time.Time
	// sleep returns false if the context ended first.
	sleep func(context.Context, time.Duration) bool

	// unpaged is set once the server has shown that it cannot page.
	unpaged bool
	// longestPage is the most events that a page has had.
	longestPage int
	known       map[string]Origin
	// complaint is the last one logged, so that a lasting fault is logged once.
	complaint string

	mu    sync.Mutex
	stats PollerStats
}

// PollerStats counts a poller's work since it was made.
type PollerStats struct {
	// Polls counts the rounds of questions, and Failures those that were given up.
	Polls, Failures uint64
	// Requests counts HTTP requests, of which Retries repeated one that failed.
	Requests, Retries uint64
	// Origins counts the new and changed origins passed on, and Unreadable the events left out of replies.
	Origins, Unreadable uint64
	// Truncated counts the rounds that ended at the limit of pages or events.
	Truncated uint64
	// LastSuccess is when a round last ended well. It is zero until then.
	LastSuccess time.Time
}

// NewPoller returns a poller for a service whose URL is set. It connects to nothing until Run.
func NewPoller(settings config.EventService, log *zap.Logger) (*Poller, error) {
	address, err := queryURL(settings.URL)
	if err != nil {
		return nil, err
	}
	// An event's own agency may change with its preferred origin, and its name must not.
	settings.Agency = cmp.Or(settings.Agency, address.Hostname())
	return &Poller{
		settings: settings, address: address, client: new(http.Client), log: log.With(zap.String("event_service", address.Host)),
		maxReplyBytes: maxReplyBytes, now: time.Now, sleep: sleep, known: map[string]Origin{},
	}, nil
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return ctx.Err() == nil
	}
}

// Run polls at once and then at the set interval, until ctx ends. It calls deliver, from its own goroutine, with each
// origin that is new or has changed; deliver may block. Failures are logged and counted, and never end it.
func (p *Poller) Run(ctx context.Context, deliver func(Origin)) {
	for {
		err := p.poll(ctx, deliver)
		if !p.sleep(ctx, max(seconds(p.settings.IntervalS), retryAfter(err))) {
			return
		}
	}
}

// Stats returns the counters. It may be called while Run runs.
func (p *Poller) Stats() PollerStats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stats
}

func (p *Poller) count(change func(*PollerStats)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.stats)
}

// round is what one poll has gathered.
type round struct {
	origins map[string]Origin
	// problems are those of single events.
	problems  []error
	truncated bool
}

// poll passes on what one round brings, oldest first, even if its last pages failed.
func (p *Poller) poll(ctx context.Context, deliver func(Origin)) error {
	now := p.now().UTC()
	from := now.Add(-seconds(p.settings.LookBackH * 3600))
	query := p.address.Query()
	for _, own := range []string{"start", "end", "limit", "offset"} {
		query.Del(own)
	}
	query.Set("starttime", from.Format(queryTime))
	query.Set("endtime", now.Add(clockSlack).Format(queryTime))
	r := round{origins: map[string]Origin{}}
	err := p.gather(ctx, query, &r)

	// An event that is missing from one reply is remembered until its time is out of the span.
	crowded := len(p.known)+len(r.origins) > 2*maxRemembered
	maps.DeleteFunc(p.known, func(id string, o Origin) bool {
		_, listed := r.origins[id]
		return !listed && (crowded || err == nil && o.Time.Before(from))
	})
	oldestFirst := func(a, b Origin) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.ID, b.ID)) }
	for _, o := range slices.SortedFunc(maps.Values(r.origins), oldestFirst) {
		if ctx.Err() == nil && !reflect.DeepEqual(p.known[o.ID], o) {
			p.known[o.ID] = o
			p.count(func(s *PollerStats) { s.Origins++ })
			deliver(o)
		}
	}
	if ctx.Err() == nil {
		p.report(&r, err, now)
	}
	return err
}

var errNoPaging = errors.New("the service ignores offset")

func (p *Poller) gather(ctx context.Context, query url.Values, r *round) error {
	if !p.unpaged {
		// The specification makes limit and offset optional.
		if err := p.gatherPages(ctx, maps.Clone(query), r); !errors.Is(err, errNoPaging) && !rejectsParameters(err) {
			return err
		}
		r.problems = nil
	}
	page, err := p.ask(ctx, query)
	p.take(page, r)
	if err == nil && !p.unpaged {
		p.log.Info("the event service cannot page, so each poll is one request")
	}
	// After a failure, paging gets another chance.
	p.unpaged = err == nil
	return err
}

// gatherPages reads in the service's own order, by default newest first, so that the limits cost the oldest events.
func (p *Poller) gatherPages(ctx context.Context, query url.Values, r *round) error {
	size := p.settings.PageSize
	query.Set("limit", strconv.Itoa(size))
	for pages, offset := 0, 1; pages < maxPages && !r.truncated; pages++ {
		page, err := p.ask(ctx, query)
		if err != nil {
			return err
		}
		before := len(r.origins)
		p.take(page, r)
		// A server may have a lower limit of its own, so only a page shorter than another is surely the last.
		events := page.events()
		p.longestPage = min(max(p.longestPage, events), size)
		switch {
		// A longer page is from a server that ignores the limit, and is complete too.
		case events != p.longestPage || events < 2:
			return nil
		case pages > 0 && len(r.origins) == before && len(page.Origins) > 1:
			return errNoPaging
		}
		// The offset counts from 1. Pages overlap by one event, so that none is lost if a server counts from 0.
		offset += events - 1
		query.Set("offset", strconv.Itoa(offset))
	}
	r.truncated = true
	return nil
}

func (p *Poller) take(page Catalogue, r *round) {
	r.problems = append(r.problems, page.problems[:min(len(page.problems), maxRemembered-len(r.problems))]...)
	for _, o := range page.Origins {
		if len(r.origins) >= maxRemembered {
			r.truncated = true
			return
		}
		o.Agency = p.settings.Agency
		r.origins[o.ID] = o
	}
}

func (p *Poller) report(r *round, err error, began time.Time) {
	p.count(func(s *PollerStats) {
		s.Polls++
		s.Unreadable += uint64(len(r.problems))
		if r.truncated {
			s.Truncated++
		}
		if err != nil {
			s.Failures++
		} else {
			s.LastSuccess = began
		}
	})
	complaint := ""
	switch {
	case err != nil:
		complaint = "the event service failed, and will be asked again"
	case r.truncated:
		complaint = "the event service has more events than one poll takes: raise page_size, or narrow the query"
	case len(r.problems) > 0:
		complaint, err = "leaving out events of the event service that cannot be read", r.problems[0]
	}
	switch complaint {
	case p.complaint:
	case "":
		p.log.Info("the event service answers well again")
	default:
		p.log.Warn(complaint, zap.Error(err))
	}
	p.complaint = complaint
}
