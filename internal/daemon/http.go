package daemon

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/internal/access"
	"rayn/internal/console"
)

// routes puts the guard before all that holds data.
func (d *Daemon) routes() http.Handler {
	mux := http.NewServeMux()
	clients, metrics := d.clients, d.metrics()
	d.addStateMetrics(metrics)
	mux.Handle("/metrics", d.guard.Protect(metrics.Handler()))
	mux.Handle("/healthz", probe(d.guard, d.health.check))
	mux.Handle("/readyz", probe(d.guard, func() error { return d.ready(clients) }))
	mux.Handle("POST /api/v1/login", d.guard.Login())
	mux.Handle("POST /api/v1/logout", d.guard.Logout())
	mux.Handle("/api/", d.guard.Protect(d.console))
	mux.Handle("/", console.Pages())
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		mux.ServeHTTP(w, r)
	})
}

// router serves the routes of the present configuration.
type router struct {
	routes atomic.Pointer[http.Handler]
	routed chan struct{} // closed once there are any
	hung   func() error
}

func (ro *router) route(routes http.Handler) {
	if ro.routes.Swap(&routes) == nil {
		close(ro.routed)
	}
}

// ServeHTTP answers only the probes while the daemon resumes, lest a supervisor cut that short. Other requests wait.
func (ro *router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch resuming := ro.routes.Load() == nil; {
	case resuming && r.URL.Path == "/healthz":
		if ro.hung() != nil {
			http.Error(w, "resuming has hung; --fresh discards the saved state", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	case resuming && r.URL.Path == "/readyz":
		http.Error(w, "starting", http.StatusServiceUnavailable)
	default:
		select {
		case <-ro.routed:
			(*ro.routes.Load()).ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	}
}

// serveHTTP serves until stop is called.
func (d *Daemon) serveHTTP(listener net.Listener) (stop func()) {
	server := &http.Server{
		Handler:        &d.http,
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   2 * time.Minute,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       zap.NewStdLog(d.Log.Named("http")),
	}
	go d.runStage("HTTP server", func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	return func() { server.Close() }
}

// probe answers 200, or 503. Supervisors show no token, so it keeps only the reasons from those who have none.
func probe(guard *access.Guard, check func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := check(); err != nil {
			if !guard.MayLook(r) {
				err = errors.New("failing; the token would show why")
			}
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}
