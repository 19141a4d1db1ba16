// Package console serves the duty console and its HTTP API. It learns of messages from the bus alone, as any subscriber does.
package console

import (
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/bus"
	"rayn/internal/export"
	"rayn/internal/health"
	"rayn/internal/history"
	"rayn/internal/inventory"
	"rayn/internal/noise"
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
}

// Console serves the API. It checks no credentials: put an access.Guard before it.
type Console struct {
	Options
	mux *http.ServeMux
	hub *hub
}

// New returns a console, whose live view needs Run.
func New(opts Options) *Console {
	c := &Console{Options: opts, mux: http.NewServeMux(), hub: newHub()}
	c.handle("GET /api/v1/live", c.streamLive)
	for pattern, serve := range map[string]route{
		"GET /api/v1/setup":                 c.showSetup,
		"GET /api/v1/channels":              c.showChannels,
		"GET /api/v1/messages":              c.searchMessages,
		"GET /api/v1/messages/{id}":         c.showMessage,
		"GET /api/v1/messages/{id}/quakeml": c.offerQuakeML,
		"POST /api/v1/picks/{id}/revisions": c.revisePick,
		"GET /api/v1/waveforms":             c.showWaveforms,
		"GET /api/v1/miniseed":              c.offerMiniSEED,
		"GET /api/v1/noise/{channel}":       c.showNoise,
		"GET /api/v1/thresholds":            c.showThresholds,
	} {
		c.handle(pattern, limited(serve))
	}
	c.handle("/", c.refuseRoute)
	return c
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

func (c *Console) handle(pattern string, serve route) {
	c.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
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
