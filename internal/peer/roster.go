package peer

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/bus"
)

// The subjects lie outside the stream's, so nothing here is stored.
const helloSubject, askPrefix = "raynconsole.hello", "raynconsole.ask."

const (
	// A daemon is away when it has missed three hellos, which a reload does not take.
	helloEvery, awayAfter = 2 * time.Second, 7 * time.Second
	// helloPause gathers the hellos that greet several newcomers into one.
	helloPause = 100 * time.Millisecond
	// forbiddenPause keeps an account that may not say hello from filling its own log and the server's.
	forbiddenPause = 10 * time.Minute
	forgetAfter    = 24 * time.Hour
	cardLimit      = 20 * time.Second
	maxPeers       = 256
)

// validID is one token of a subject.
var validID = regexp.MustCompile(`^[A-Za-z0-9]{1,64}$`)

// hello says that a daemon is there. Card is its card's digest, which tells when to fetch that anew.
type hello struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Name    string `json:"name"`
	Card    string `json:"card"`
}

type member struct {
	Daemon
	// digest is that of Card, and refused that of the last card that could not be had, of which the log has told.
	digest, refused string
	fetching        bool
	met, heard      time.Time
}

// Roster remembers the other daemons. It may serve one Run after another, so that a reload forgets no daemon that is away.
// It is safe for concurrent use.
type Roster struct {
	id, name string

	mu      sync.Mutex
	members map[string]*member
}

// NewRoster returns the roster of the daemon that has a data folder. Its name is the host's with a mark of that folder,
// and so outlasts a restart.
func NewRoster(dataDir string) *Roster {
	host, _ := os.Hostname() // the mark alone will do
	if whole, err := filepath.Abs(dataDir); err == nil {
		dataDir = whole
	}
	return &Roster{id: rand.Text(), name: host + "-" + digest(dataDir)[:4], members: map[string]*member{}}
}

// Name is what the others call this daemon.
func (r *Roster) Name() string { return r.name }

// Others returns the other daemons as of a time: those that are there first, and then by name.
func (r *Roster) Others(now time.Time) (others []Daemon) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.review(now)
	for _, m := range r.members {
		if m.Card != nil {
			others = append(others, m.Daemon)
		}
	}
	slices.SortFunc(others, func(a, b Daemon) int {
		switch {
		case a.Away == b.Away:
			return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
		case a.Away:
			return 1
		}
		return -1
	})
	return others
}

// review marks those that are away, and forgets those of them that had no sites, have started anew, or are long gone.
func (r *Roster) review(now time.Time) {
	for id, m := range r.members {
		if m.Away = now.Sub(m.heard) > awayAfter; !m.Away {
			continue
		}
		gone := m.Card == nil || len(m.Card.Sites) == 0 || now.Sub(m.heard) > forgetAfter
		for _, next := range r.members {
			gone = gone || next.Name == m.Name && next.Card != nil && next.met.After(m.heard)
		}
		if gone {
			delete(r.members, id)
		}
	}
}

// meet notes a hello. It returns the member if its card is to be fetched, and whether it is new or back.
func (r *Roster) meet(h hello, now time.Time) (stale *member, arrived bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	m := r.members[h.ID]
	if m == nil {
		if r.review(now); len(r.members) >= maxPeers {
			return nil, false
		}
		m = &member{Daemon: Daemon{ID: h.ID, Name: h.Name}, met: now}
		r.members[h.ID] = m
	}
	arrived, m.heard = now.Sub(m.heard) > awayAfter, now
	if m.fetching || m.Card != nil && m.digest == h.Card {
		return nil, arrived
	}
	m.fetching = true
	return m, arrived
}

// Run tells the others of this daemon's card, learns of theirs, and lets them GET from a handler, until ctx ends.
// The card function must return the same pointer for as long as nothing has changed.
func (r *Roster) Run(ctx context.Context, b *bus.Bus, card func() *Card, handler http.Handler, log *zap.Logger) error {
	mux := http.NewServeMux()
	mux.Handle("/", handler)
	mux.HandleFunc(cardPath, func(w http.ResponseWriter, _ *http.Request) {
		if err := json.NewEncoder(w).Encode(card()); err != nil {
			panic(http.ErrAbortHandler)
		}
	})
	stopServing, err := b.Serve(askPrefix+r.id, responder(mux, log))
	if err != nil {
		return err
	}
	defer stopServing()

	var fetches sync.WaitGroup
	defer fetches.Wait()
	greet := make(chan struct{}, 1)
	var warned sync.Once
	stopListening, err := b.Listen(helloSubject, func(data []byte) {
		var h hello
		if err := json.Unmarshal(data, &h); err != nil || h.Version != Version || !validID.MatchString(h.ID) || !named(h.Name) || !named(h.Card) {
			warned.Do(func() {
				log.Warn("the console passes over a daemon whose hello it cannot read", zap.Int("its_version", h.Version), zap.Int("version", Version))
			})
			return
		}
		if h.ID == r.id {
			return
		}
		stale, arrived := r.meet(h, time.Now())
		if stale != nil {
			fetches.Go(func() { r.fetch(ctx, b, stale, h, log) })
		}
		if arrived && len(greet) == 0 {
			greet <- struct{}{}
		}
	})
	if err != nil {
		return err
	}
	defer stopListening()
	r.sayHello(ctx, b, card, greet, log)
	return nil
}

func (r *Roster) sayHello(ctx context.Context, b *bus.Bus, card func() *Card, greet <-chan struct{}, log *zap.Logger) {
	var told *Card
	var data []byte
	var refusal error
	for ctx.Err() == nil {
		if now := card(); now != told {
			told = now
			data, _ = json.Marshal(hello{Version, r.id, r.name, digest(now)}) // strings can be written
		}
		_ = b.Announce(helloSubject, data) // the bus reports an outage
		select {
		case <-greet:
			time.Sleep(helloPause)
		case <-time.After(helloEvery):
		case <-ctx.Done():
		}
		if err := b.Forbidden(helloSubject); err != nil && !errors.Is(err, refusal) {
			if refusal == nil {
				log.Warn("other daemons' consoles will not show this one's sites, as its NATS account may not publish on "+helloSubject, zap.Error(err))
			}
			refusal = err
			select {
			case <-time.After(forbiddenPause):
			case <-ctx.Done():
			}
		}
	}
}

// fetch gets a member's card. If it fails, the old one stays, and the next hello tries again.
func (r *Roster) fetch(ctx context.Context, b *bus.Bus, m *member, h hello, log *zap.Logger) {
	patience, cancel := context.WithTimeout(ctx, cardLimit)
	defer cancel()
	var card *Card
	data, err := Read(patience, b, h.ID, cardPath, maxCardBytes)
	if err == nil {
		card, err = readCard(data)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch m.fetching = false; {
	case err == nil:
		if m.Card == nil {
			log.Info("the console shows another daemon's sites", zap.String("daemon", h.Name), zap.Int("sites", len(card.Sites)))
		}
		m.Card, m.digest = card, h.Card
	case ctx.Err() == nil && m.refused != h.Card:
		m.refused = h.Card
		log.Warn("the console cannot get another daemon's sites", zap.String("daemon", h.Name), zap.Error(err))
	}
}
