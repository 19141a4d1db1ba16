// Package console serves the duty console and its HTTP API. It learns of messages from the bus alone, as any subscriber does,
// and asks other daemons over the bus for the data of their sites.
package console

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/singleflight"

	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/bus"
	"rayn/internal/export"
	"rayn/internal/health"
	"rayn/internal/history"
	"rayn/internal/inventory"
	"rayn/internal/noise"
	"rayn/internal/peer"
)

// requestLimit is how long a request other than the live stream may work.
const requestLimit = 20 * time.Second

// Options are what a console shows.
type Options struct {
	Config    *config.Config
	Inventory *inventory.Inventory
	Sites     *export.Sites
	Log       *zap.Logger
	Version   string
	// Simulated makes every page say that its earthquakes are not real.
	Simulated bool
	// NetworkOf holds the network of each station that is in one.
	NetworkOf map[string]string

	Bus      *bus.Bus
	History  *history.Store
	Archive  *archive.Archive
	Noise    *noise.Monitor
	Channels func() []health.Channel
	// Structures is nil if the back end is disabled.
	Structures Structures
	// Peers may be nil. One that is handed from a console to its successor keeps the sites of daemons that are away.
	Peers *peer.Roster
}

// Console serves the API. It checks no credentials: put an access.Guard before it.
type Console struct {
	Options
	mux       *http.ServeMux
	hub       *hub
	known     knownSites
	gathering singleflight.Group
}

// New returns a console, whose live view and whose knowledge of other daemons need Run.
func New(opts Options) *Console {
	c := &Console{Options: opts, mux: http.NewServeMux(), hub: newHub()}
	if c.Peers == nil {
		c.Peers = peer.NewRoster(cmp.Or(c.Config, new(config.Config)).Data)
	}
	c.mux.Handle("GET /api/v1/live", c.handler(c.streamLive))
	for pattern, serve := range map[string]route{
		"GET /api/v1/setup":                 c.showSetup,
		"GET /api/v1/messages":              c.searchMessages,
		"GET /api/v1/messages/{id}":         c.showMessage,
		"GET /api/v1/messages/{id}/quakeml": c.offerQuakeML,
		"POST /api/v1/picks/{id}/revisions": c.revisePick,
		"GET /api/v1/structure":             c.showStructures,
		"GET /api/v1/structure/{station}":   c.showStructure,
		"GET " + channelsPath:               c.showChannels,
		"GET " + waveformsPath:              c.showWaveforms,
		"GET " + miniSEEDPath:               c.offerMiniSEED(c.anyMiniSEED),
		"GET " + noisePattern:               c.showNoise,
		"GET " + thresholdsPath:             c.showThresholds,
	} {
		c.mux.Handle(pattern, c.handler(limited(serve)))
	}
	c.mux.Handle("/", c.handler(c.refuseRoute))
	return c
}

// Run follows the bus for the open consoles, and answers the other daemons, until ctx ends. It then disconnects
// the consoles, and returns when it has no more use for the stores. Call it once.
func (c *Console) Run(ctx context.Context) error {
	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return c.followBus(ctx) })
	parts.Go(func() error { return c.Peers.Run(ctx, c.Bus, c.ownCard, c.peerRoutes(), c.Log) })
	c.watchSites(ctx)
	return parts.Wait()
}

// refuseRoute stands in for the mux's own refusals, which are not JSON.
func (c *Console) refuseRoute(w http.ResponseWriter, r *http.Request) error {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if _, pattern := c.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			w.Header().Set("Allow", method)
			return refusef(http.StatusMethodNotAllowed, "%.100s takes %s, not %.20s", r.URL.Path, method, r.Method)
		}
	}
	return refusef(http.StatusNotFound, "the API has no route %s %.100s", r.Method, r.URL.Path)
}

func (c *Console) handler(serve route) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		if err := serve(w, r); err != nil {
			c.fail(w, r, err)
		}
	})
}

func limited(serve route) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), requestLimit)
		defer cancel()
		return serve(w, r.WithContext(ctx))
	}
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) { c.mux.ServeHTTP(w, r) }
